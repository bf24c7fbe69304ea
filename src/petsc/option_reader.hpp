// PETSc's typed readers, with complaints that name the option and its range, which theirs do not.
#pragma once

#include <clocale>

#include "solve/settings.hpp"
#include "support/compat.hpp"

namespace srj {

// Of a longer list, -help shows only the start, and the viewer the ends.
constexpr std::size_t longest_list = 8;

struct Option {
  const char *key, *setter, *help;
  std::string valid{};  // "must be …"
};

[[noreturn]] void reject(const Owner &owner, const Option &option, const std::string &value,
                         SourceLine at = SourceLine::here());

// The value of an option as it was typed.
std::optional<std::string> typed_value(PetscObject object, const std::string &name);

// Each function prints its line of -help, with the current value, and returns the new one if the option is given.
class OptionReader {
 public:
  OptionReader(const Owner &owner, OptionItems items);
  OptionReader(const OptionReader &) = delete;
  OptionReader &operator=(const OptionReader &) = delete;
  ~OptionReader();

  // Whole numbers are read as reals too, so that 1e3 is one.
  std::optional<double> number(const Option &option, double current);
  // "none" is the empty list.
  std::optional<std::vector<double>> numbers(const Option &option, const std::vector<double> &current);
  // The same, with PETSc's ranges such as 1-4.
  std::optional<std::vector<double>> whole_numbers(const Option &option, const std::vector<double> &current);
  std::optional<bool> flag(const Option &option, bool current);
  std::optional<int> choice(const Option &option, std::vector<const char *> names, int current);

 private:
  template <class Read>
  bool read(const Option &option, bool needs_value, Read typed_reader);
  std::optional<std::string> trimmed_value(const Option &option) const;

  Owner owner_;
  OptionItems PetscOptionsObject;  // PETSc's macros need this name
  // Options have a decimal point, whatever the program's locale has.
  locale_t plain_locale_, programs_locale_;
};

}  // namespace srj
