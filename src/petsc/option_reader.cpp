#include "petsc/option_reader.hpp"

#include <algorithm>

namespace srj {
namespace {

// PETSc expands a range such as 1-4 into an array that we must size beforehand.
constexpr std::size_t room_for_ranges = 4096;

template <class Call>
bool succeeds_quietly(Call call) {
  SRJ_CALL(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = call();
  SRJ_CALL(PetscPopErrorHandler());
  return code == success;
}

// PETSc's readers take no blanks around an item of a list.
std::string without_outer_blanks(const std::string &list) {
  std::string result;
  for (std::size_t begin = 0, end = 0; begin <= list.size(); begin = end + 1) {
    end = std::min(list.find(',', begin), list.size());
    const std::string item = list.substr(begin, end - begin);
    const std::size_t first = item.find_first_not_of(" \t");
    if (first != std::string::npos) result += item.substr(first, item.find_last_not_of(" \t") + 1 - first);
    if (end < list.size()) result += ',';
  }
  return result;
}

}  // namespace

void reject(const Owner &owner, const Option &option, const std::string &value, SourceLine at) {
  throw InvalidArgument(text(owner.option(option.key), " must be ", option.valid, ", not ", in_quotes(value)), at);
}

std::optional<std::string> typed_value(PetscObject object, const std::string &name) {
  const std::string prefix = prefix_of(object);
  const char *value = nullptr;
  PetscBool found = PETSC_FALSE;
  SRJ_CALL(PetscOptionsFindPair(options_of(object), prefix.empty() ? nullptr : prefix.c_str(), name.c_str(), &value,
                                &found));
  if (!found) return std::nullopt;
  return value ? value : "";
}

OptionReader::OptionReader(const Owner &owner, OptionItems items)
    : owner_(owner),
      PetscOptionsObject(items),
      plain_locale_(newlocale(LC_ALL_MASK, "C", nullptr)),
      programs_locale_(uselocale(plain_locale_)) {}

OptionReader::~OptionReader() {
  uselocale(programs_locale_);
  if (plain_locale_) freelocale(plain_locale_);
}

std::optional<std::string> OptionReader::trimmed_value(const Option &option) const {
  const std::optional<std::string> typed = typed_value(owner_.object, owner_.bare_option(option.key));
  if (!typed) return std::nullopt;
  std::string trimmed = without_outer_blanks(*typed);
  if (trimmed != *typed)
    SRJ_CALL(PetscOptionsSetValue(options_of(owner_.object), owner_.option(option.key).c_str(), trimmed.c_str()));
  return trimmed;
}

// Calls typed_reader(name, help, manual page), and returns whether the option is given.
template <class Read>
bool OptionReader::read(const Option &option, bool needs_value, Read typed_reader) {
  const std::optional<std::string> typed = trimmed_value(option);
  const std::string name = owner_.bare_option(option.key),
                    page = text(owner_.role == Role::ksp ? "KSPSRJ" : "PCSRJ", option.setter);
  if ((needs_value && typed && typed->find_first_not_of(',') == std::string::npos) ||
      !succeeds_quietly([&] { return typed_reader(name.c_str(), option.help, page.c_str()); }))
    reject(owner_, option, typed.value_or(""));
  return typed.has_value();
}

std::optional<double> OptionReader::number(const Option &option, double current) {
  PetscReal value = current;
  const auto reader = [&](auto name, auto help, auto page) {
    return PetscOptionsReal(name, help, page, value, &value, nullptr);
  };
  return read(option, true, reader) ? std::optional<double>(value) : std::nullopt;
}

std::optional<std::vector<double>> OptionReader::numbers(const Option &option, const std::vector<double> &current) {
  const std::string typed = trimmed_value(option).value_or("");
  PetscBool is_none = PETSC_FALSE;
  SRJ_CALL(PetscStrcasecmp(typed.c_str(), "none", &is_none));
  if (is_none) return std::vector<double>();
  std::vector<PetscReal> values(current.begin(),
                                current.begin() + static_cast<std::ptrdiff_t>(std::min(current.size(), longest_list)));
  values.resize(std::max<std::size_t>(values.size(), std::count(typed.begin(), typed.end(), ',') + 1));
  auto count = static_cast<PetscInt>(values.size());
  const auto reader = [&](auto name, auto help, auto page) {
    return PetscOptionsRealArray(name, help, page, values.data(), &count, nullptr);
  };
  if (!read(option, true, reader)) return std::nullopt;
  return std::vector<double>(values.begin(), values.begin() + count);
}

std::optional<std::vector<double>> OptionReader::whole_numbers(const Option &option,
                                                               const std::vector<double> &current) {
  const std::string typed = trimmed_value(option).value_or("");
  if (typed.find('-', 1) == std::string::npos) return numbers(option, current);
  std::vector<PetscInt> values(typed.size() + room_for_ranges);
  auto count = static_cast<PetscInt>(values.size());
  const auto reader = [&] {
    return PetscOptionsGetIntArray(options_of(owner_.object), nullptr, owner_.option(option.key).c_str(), values.data(),
                                   &count, nullptr);
  };
  if (!succeeds_quietly(reader)) return numbers(option, current);
  return std::vector<double>(values.begin(), values.begin() + count);
}

std::optional<bool> OptionReader::flag(const Option &option, bool current) {
  PetscBool value = current ? PETSC_TRUE : PETSC_FALSE;
  const auto reader = [&](auto name, auto help, auto page) {
    return PetscOptionsBool(name, help, page, value, &value, nullptr);
  };
  return read(option, false, reader) ? std::optional(value == PETSC_TRUE) : std::nullopt;
}

std::optional<int> OptionReader::choice(const Option &option, std::vector<const char *> names, int current) {
  PetscInt value = current;
  const auto count = static_cast<PetscInt>(names.size());
  // PETSc 3.18 overruns a buffer when it lists the choices in its own error.
  if (const std::optional<std::string> typed = trimmed_value(option)) {
    PetscBool is_known = PETSC_FALSE;
    SRJ_CALL(PetscEListFind(count, names.data(), typed->c_str(), &value, &is_known));
    if (!is_known) reject(owner_, option, *typed);
  }
  const auto reader = [&](auto name, auto help, auto page) {
    return PetscOptionsEList(name, help, page, names.data(), count, names[current], &value, nullptr);
  };
  return read(option, true, reader) ? std::optional(static_cast<int>(value)) : std::nullopt;
}

}  // namespace srj
