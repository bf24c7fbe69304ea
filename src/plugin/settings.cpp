#include "plugin/settings.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "support/parse.hpp"

namespace srj {
namespace {

enum Roles { for_ksp = 1, for_pc = 2, for_both = 3 };

struct Option {
  const char *key, *setter;
  Roles roles;
  const char *help;
  void (*read)(Settings &, const OptionValue &);
  std::string (*show)(const Settings &);

  bool serves(Role role) const { return (roles & (role == Role::ksp ? for_ksp : for_pc)) != 0; }
};

// In the order of the enumerations in petscsrj.h.
const std::map<std::string, std::vector<std::string>> choices{{"rounding", {"equalize", "floor"}},
                                                              {"bounds", {"auto", "grid", "slepc"}},
                                                              {"kernel", {"auto", "generic"}},
                                                              {"precision", {"auto", "double"}}};
constexpr const char *unset = "none";

bool truth(const OptionValue &option) {
  return option.value.empty() || option.choice({"true", "false", "1", "0", "yes", "no", "on", "off"}) % 2 == 0;
}

std::string shown(bool value) { return value ? "true" : "false"; }

template <class Number>
std::string shown(const std::vector<Number> &numbers) {
  constexpr std::size_t most = 8;
  if (numbers.empty()) return unset;
  return numbers.size() > most ? text(numbers.front(), ",...,", numbers.back()) : listed(numbers, 6);
}

void read_weights(Settings &settings, const OptionValue &option) {
  const std::string valid = text("a list of 1 to ", max_cycle_sweeps, " finite numbers above 0");
  std::vector<double> weights = option.value == unset ? std::vector<double>() : option.numbers(0, valid);
  if (weights.size() > max_cycle_sweeps ||
      std::any_of(weights.begin(), weights.end(), [](double weight) { return weight <= 0; }))
    option.reject(valid);
  settings.weights = std::move(weights);
}

void read_repeats(Settings &settings, const OptionValue &option) {
  const std::string valid =
      text("a list of whole numbers of at least 1 whose sum is at most 1e7 (", max_cycle_sweeps, ")");
  std::vector<SweepCount> repeats =
      option.value == unset ? std::vector<SweepCount>() : option.integers(0, 1, max_cycle_sweeps, valid);
  if (std::accumulate(repeats.begin(), repeats.end(), SweepCount{0}) > max_cycle_sweeps) option.reject(valid);
  settings.repeats = std::move(repeats);
}

// Later rows override earlier ones, so given bounds win over a source.
const std::vector<Option> table{
    {"sweeps", "SetSweeps", for_pc, "Sweeps in one application; 0 chooses them from the operator",
     [](Settings &s, const OptionValue &option) { s.sweeps = option.integer(0, max_cycle_sweeps); },
     [](const Settings &s) { return text(s.sweeps); }},
    {"levels", "SetLevels", for_both, "Distinct weights in the optimal scheme, 1 to 32; 0 makes all weights distinct",
     [](Settings &s, const OptionValue &option) { s.levels = static_cast<int>(option.integer(0, max_levels)); },
     [](const Settings &s) { return text(s.levels); }},
    {"rounding", "SetRounding", for_ksp, "Whole counts for the levels: equalize or floor",
     [](Settings &s, const OptionValue &option) {
       s.rounding = static_cast<Rounding>(option.choice(choices.at("rounding")));
     },
     [](const Settings &s) { return choice_name("rounding", static_cast<int>(s.rounding)); }},
    {"weights", "SetWeights", for_both, "Your own weights", read_weights,
     [](const Settings &s) { return shown(s.weights); }},
    {"repeats", "SetRepeats", for_both, "How often a cycle uses each of your weights", read_repeats,
     [](const Settings &s) { return shown(s.repeats); }},
    {"bounds", "SetBounds", for_ksp, "Source of the spectral bounds: auto, grid or slepc",
     [](Settings &s, const OptionValue &option) {
       s.bounds = static_cast<BoundsSource>(option.choice(choices.at("bounds")));
       s.eigenvalues.reset();
     },
     [](const Settings &s) { return choice_name("bounds", static_cast<int>(s.bounds)); }},
    {"effective_n", "SetEffectiveN", for_ksp, "Known bounds, as the paper's N",
     [](Settings &s, const OptionValue &option) { s.eigenvalues = option.interval_of_n(); },
     [](const Settings &s) { return s.eigenvalues ? text(effective_n(*s.eigenvalues)) : unset; }},
    {"eigenvalues", "SetEigenvalues", for_both, "Known bounds min,max of the preconditioned spectrum",
     [](Settings &s, const OptionValue &option) { s.eigenvalues = option.interval(); },
     [](const Settings &s) { return s.eigenvalues ? text(s.eigenvalues->min, ",", s.eigenvalues->max) : unset; }},
    {"smoother", "SetSmoother", for_ksp, "Damp the upper spectrum only; on by default on multigrid levels",
     [](Settings &s, const OptionValue &option) { s.smoother = truth(option); },
     [](const Settings &s) { return s.smoother ? shown(*s.smoother) : "default"; }},
    {"kernel", "SetKernel", for_both, "auto, or generic to turn the tuned kernels off",
     [](Settings &s, const OptionValue &option) { s.allow_tuned = option.choice(choices.at("kernel")) == 0; },
     [](const Settings &s) { return choice_name("kernel", s.allow_tuned ? 0 : 1); }},
    {"precision", "SetPrecision", for_both, "auto, or double to forbid float sweeps",
     [](Settings &s, const OptionValue &option) { s.allow_float = option.choice(choices.at("precision")) == 0; },
     [](const Settings &s) { return choice_name("precision", s.allow_float ? 0 : 1); }},
    {"monitor_sweeps", "SetMonitorSweeps", for_ksp, "Call the monitors after every sweep (slow)",
     [](Settings &s, const OptionValue &option) { s.monitor_sweeps = truth(option); },
     [](const Settings &s) { return shown(s.monitor_sweeps); }},
};

std::string bare_name(Role role, const std::string &key) {
  return (role == Role::ksp ? "-ksp_srj_" : "-pc_srj_") + key;
}

PetscErrorCode print_help(const Settings &settings, Role role, OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "SRJ options");
  for (const Option &option : table) {
    if (!option.serves(role)) continue;
    std::array<char, 256> ignored{};
    const std::string name = bare_name(role, option.key),
                      setter = text(role == Role::ksp ? "KSPSRJ" : "PCSRJ", option.setter),
                      current = option.show(settings);
    PetscCall(PetscOptionsString(name.c_str(), option.help, setter.c_str(), current.c_str(), ignored.data(),
                                 ignored.size(), nullptr));
  }
  PetscOptionsHeadEnd();
  PetscFunctionReturn(success);
}

}  // namespace

std::string option_name(PetscObject owner, Role role, const std::string &key) {
  return "-" + prefix_of(owner) + bare_name(role, key).substr(1);
}

void set(Settings &settings, PetscObject owner, Role role, const std::string &key, const std::string &value) {
  const auto option = std::find_if(table.begin(), table.end(), [&](const Option &row) { return key == row.key; });
  option->read(settings, {option_name(owner, role, key), value});
}

std::string choice_name(const std::string &key, int choice) {
  const std::vector<std::string> &names = choices.at(key);
  return choice >= 0 && choice < static_cast<int>(names.size()) ? names[choice] : text(choice);
}

void read_options(Settings &settings, PetscObject owner, Role role, OptionItems items) {
  SRJ_CALL(print_help(settings, role, items));
  for (const Option &option : table)
    if (option.serves(role))
      if (const auto value = find_option(options_of(owner), prefix_of(owner), bare_name(role, option.key)))
        option.read(settings, *value);
}

void require_consistent(const Settings &settings, PetscObject owner, Role role) {
  const auto name = [&](const char *key) { return option_name(owner, role, key); };
  if (!settings.repeats.empty() && settings.repeats.size() != settings.weights.size())
    throw std::invalid_argument(text(name("repeats"), " must have the same length as ", name("weights"), ", which is ",
                                     settings.weights.size(), ", not ", settings.repeats.size()));
  if (settings.levels != 0 && !settings.weights.empty())
    throw std::invalid_argument(text(name("levels"), " must be 0 when ", name("weights"), " gives the scheme"));
}

std::vector<std::string> describe(const Settings &settings, Role role) {
  std::vector<std::string> entries;
  for (const Option &option : table)
    if (option.serves(role)) entries.push_back(text(option.key, " ", option.show(settings)));
  return entries;
}

}  // namespace srj
