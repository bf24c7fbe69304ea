// The tool's command line. It is read strictly, and each complaint is one line that names the option.
#pragma once

#include <cmath>
#include <cstdlib>
#include <optional>
#include <stdexcept>
#include <vector>

#include "scheme/interval.hpp"
#include "support/objects.hpp"
#include "support/text.hpp"

namespace srj {

// An option as it was typed.
struct OptionValue {
  std::string name, value;

  [[noreturn]] void reject(const std::string &valid) const {
    throw InvalidArgument(text(name, " must be ", valid, ", not ", in_quotes(value)));
  }

  // `count` numbers with commas between, or any number of them if it is 0.
  std::vector<double> numbers(std::size_t count, const std::string &valid) const {
    std::vector<double> result;
    for (const char *next = value.c_str();;) {
      char *end = nullptr;
      result.push_back(std::strtod(next, &end));
      if (end == next || !std::isfinite(result.back())) reject(valid);
      while (*end == ' ') end++;
      if (*end == '\0') break;
      if (*end != ',') reject(valid);
      next = end + 1;
    }
    if (count != 0 && result.size() != count) reject(valid);
    return result;
  }

  std::vector<std::int64_t> integers(std::size_t count, std::int64_t least, std::int64_t most,
                                     const std::string &valid) const {
    std::vector<std::int64_t> result;
    for (const double number : numbers(count, valid)) {
      if (number != std::floor(number) || number < static_cast<double>(least) || number > static_cast<double>(most))
        reject(valid);
      result.push_back(static_cast<std::int64_t>(number));
    }
    return result;
  }

  std::int64_t integer(std::int64_t least, std::int64_t most) const {
    return integers(1, least, most, text("a whole number from ", least, " to ", most)).front();
  }

  // The place of the value among the choices.
  template <class Names>
  int choice(const Names &names) const {
    for (std::size_t i = 0; i < names.size(); i++) {
      PetscBool same = PETSC_FALSE;
      SRJ_CALL(PetscStrcasecmp(value.c_str(), names[i], &same));
      if (same) return static_cast<int>(i);
    }
    reject(alternatives(names));
  }

  Interval interval() const {
    const std::vector<double> ends = numbers(2, "two numbers min,max with 0 < min <= max and max/min <= 1e12");
    with_name_on_errors(name, [&] { require_valid({ends[0], ends[1]}); });
    return {ends[0], ends[1]};
  }

  Interval interval_of_n() const {
    const double n = numbers(1, "a number from 1 to 1110720").front();
    return with_name_on_errors(name, [&] { return model_interval(n); });
  }
};

inline std::optional<OptionValue> option(const char *name) {
  const char *value = nullptr;
  PetscBool found = PETSC_FALSE;
  SRJ_CALL(PetscOptionsFindPair(nullptr, nullptr, name, &value, &found));
  if (!found) return std::nullopt;
  return OptionValue{name, value ? value : ""};
}

}  // namespace srj
