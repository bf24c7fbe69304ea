// Numbers as text, the same in every locale.
#pragma once

#include <locale>
#include <sstream>
#include <string>
#include <vector>

#include "support/exceptions.hpp"

namespace srj {

// Joins its arguments as a stream prints them.
template <class... Parts>
std::string text(const Parts &...parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

// Numbers with commas between; by default with enough digits to read back the same.
template <class Number>
std::string listed(const std::vector<Number> &numbers, int digits = 17) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.precision(digits);
  for (std::size_t i = 0; i < numbers.size(); i++) out << (i > 0 ? "," : "") << numbers[i];
  return out.str();
}

// "a, b or c"
template <class Names>
std::string alternatives(const Names &names) {
  std::string joined;
  for (std::size_t i = 0; i < names.size(); i++)
    joined += text(i == 0 ? "" : i + 1 == names.size() ? " or " : ", ", names[i]);
  return joined;
}

// A bad value for an error, cut so that the message fits a line.
inline std::string in_quotes(const std::string &value) {
  constexpr std::size_t longest = 60;
  return "'" + value.substr(0, longest) + (value.size() > longest ? "...'" : "'");
}

}  // namespace srj
