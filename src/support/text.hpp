#pragma once

#include <sstream>
#include <string>
#include <vector>

namespace srj {

// Joins its arguments as a stream prints them.
template <class... Parts>
std::string text(const Parts &...parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

// Numbers with commas between; by default with enough digits to read back the same.
template <class Number>
std::string listed(const std::vector<Number> &numbers, int digits = 17) {
  std::ostringstream out;
  out.precision(digits);
  for (std::size_t i = 0; i < numbers.size(); i++) out << (i > 0 ? "," : "") << numbers[i];
  return out.str();
}

}  // namespace srj
