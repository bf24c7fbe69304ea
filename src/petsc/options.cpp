#include "petsc/options.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <climits>
#include "petsc/option_reader.hpp"

namespace srj {
namespace {

// The last level's inverse takes the cube of this many operations.
constexpr int largest_coarse_limit = 1000;

enum class Kind { number, list, whole_list, flag, choice };

struct Parameter {
  Option option;
  Kind kind;
  std::function<Values(const Settings &)> get;          // empty if it is not set
  std::function<bool(Settings &, const Values &)> set;  // returns whether the values are valid
  std::vector<const char *> names{};                    // of the choices
  std::optional<Role> only_for{};
};

bool is_whole(double number, double least, double most) {
  return number >= least && number <= most && number == std::floor(number);
}

template <class Value>
Value &field_of(Settings &settings, Value Settings::*member) {
  return settings.*member;
}
template <class Value>
Value &field_of(Settings &settings, Value MultigridParameters::*member) {
  return settings.multigrid.*member;
}

// A member that holds one value from 0 to `most`.
template <class Value, class Holder>
Parameter scalar(Option option, Value Holder::*member, double most, Kind kind = Kind::number) {
  if (option.valid.empty()) option.valid = text("a whole number from 0 to ", static_cast<std::int64_t>(most));
  return {std::move(option), kind,
          [=](Settings settings) { return Values{static_cast<double>(field_of(settings, member))}; },
          [=](Settings &settings, const Values &values) {
            const double value = values[0];
            if (!(std::is_floating_point_v<Value> ? value >= 0 && value <= most : is_whole(value, 0, most)))
              return false;
            field_of(settings, member) =
                static_cast<Value>(static_cast<std::conditional_t<std::is_enum_v<Value>, int, double>>(value));
            return true;
          }};
}

template <class Member, class Names>
Parameter choice(const char *key, const char *setter, const char *help, Member member, const Names &names) {
  Parameter parameter = scalar({key, setter, help, alternatives(names)}, member, names.size() - 1, Kind::choice);
  parameter.names.assign(names.begin(), names.end());
  return parameter;
}

Parameter only_for(Role role, Parameter parameter) {
  parameter.only_for = role;
  return parameter;
}

bool set_weights(Settings &settings, const Values &weights) {
  settings.weights = weights;
  return weights.size() <= max_cycle_sweeps &&
         std::all_of(weights.begin(), weights.end(), [](double weight) { return weight > 0 && std::isfinite(weight); });
}

bool set_repeats(Settings &settings, const Values &repeats) {
  const auto is_valid = [](double count) { return is_whole(count, 1, max_cycle_sweeps); };
  if (!std::all_of(repeats.begin(), repeats.end(), is_valid) ||
      std::accumulate(repeats.begin(), repeats.end(), 0.0) > max_cycle_sweeps)
    return false;
  settings.repeats.assign(repeats.begin(), repeats.end());
  return true;
}

bool set_eigenvalues(Settings &settings, const Values &ends) {
  Interval &given = settings.eigenvalues.emplace(ends.size() == 2 ? Interval{ends[0], ends[1]} : Interval{});
  // Negative bounds come nearer to zero first from the getters, and in ascending order from people.
  if (given.min < given.max && given.max < 0) std::swap(given.min, given.max);
  return is_valid(given.max < 0 ? Interval{-given.min, -given.max} : given);
}

Parameter source_of_bounds() {
  Parameter parameter =
      choice("bounds", "SetBounds", "Source of the spectral bounds", &Settings::bounds, bounds_source_names);
  parameter.set = [set = parameter.set](Settings &settings, const Values &values) {
    settings.eigenvalues.reset();
    return set(settings, values);
  };
  return parameter;
}

// They are read in this order, so given bounds win over a source.
const std::vector<Parameter> &parameters() {
  using Levels = MultigridParameters;
  static const std::vector<Parameter> table{
      choice("coarse", "SetCoarse", "Whether to add a coarse correction", &Settings::coarse, coarse_choice_names),
      choice("coarsening", "SetCoarsening", "How the multigrid levels are made", &Levels::coarsening, coarsening_names),
      choice("grid_pc", "SetGridPC", "The PC in the sweeps on the multigrid levels", &Levels::grid_pc, grid_pc_names),
      scalar({"grid_sweeps", "SetGridSweeps", "Sweeps before and after each coarse correction; 0 chooses them"},
             &Levels::sweeps, longest_safe_product),
      scalar({"visits", "SetVisits", "Visits to each coarse multigrid level; 0 chooses them", "0, 1 or 2"},
             &Levels::visits, 2),
      scalar({"threshold", "SetThreshold",
              "Aggregates follow couplings from this share of a row's strongest; 0 chooses it", "a number from 0 to 1"},
             &Levels::threshold, 1),
      scalar({"coarse_eq_limit", "SetCoarseEqLim",
              "A multigrid level with no more unknowns is solved directly; 0 chooses it"},
             &Levels::coarse_eq_limit, largest_coarse_limit),
      scalar({"process_eq_limit", "SetProcEqLim",
              "A multigrid level with fewer unknowns a rank moves to fewer ranks; 0 chooses it"},
             &Levels::process_eq_limit, INT_MAX),
      only_for(Role::pc, scalar({"sweeps", "SetSweeps", "Sweeps in one application; 0 chooses them from the operator"},
                                &Settings::sweeps, max_cycle_sweeps)),
      scalar({"levels", "SetLevels",
              "The paper's P levels, 1 to 32 weights on one grid; 0 for Chebyshev. This is not -pc_mg_levels"},
             &Settings::levels, max_levels),
      only_for(Role::ksp,
               choice("rounding", "SetRounding", "Whole counts for the P levels", &Settings::rounding, rounding_names)),
      {{"weights", "SetWeights", "Your own weights",
        text("a list of 1 to ", max_cycle_sweeps, " finite numbers above 0")},
       Kind::list,
       [](const Settings &now) { return now.weights; },
       set_weights},
      {{"repeats", "SetRepeats", "How often an M-cycle uses each of your weights",
        text("a list of whole numbers of at least 1 whose sum is at most 1e7 (", max_cycle_sweeps, ")")},
       Kind::whole_list,
       [](const Settings &now) { return Values(now.repeats.begin(), now.repeats.end()); },
       set_repeats},
      only_for(Role::ksp, source_of_bounds()),
      only_for(Role::ksp,
               {{"effective_n", "SetEffectiveN", "Known bounds, as the paper's N", "a number from 1 to 1110720"},
                Kind::number,
                [](const Settings &now) { return now.eigenvalues ? Values{effective_n(*now.eigenvalues)} : Values{}; },
                [](Settings &settings, const Values &n) { return settings.eigenvalues = model_interval(n[0]), true; }}),
      {{"eigenvalues", "SetEigenvalues", "Known bounds min,max of the preconditioned spectrum",
        "two numbers min,max with 0 < min <= max and max/min <= 1e12, or their negatives"},
       Kind::list,
       [](const Settings &now) {
         return now.eigenvalues ? Values{now.eigenvalues->min, now.eigenvalues->max} : Values{};
       },
       set_eigenvalues},
      only_for(Role::ksp,
               {{"smoother", "SetSmoother", "Damp the upper spectrum only; on by default on multigrid levels",
                 "true or false"},
                Kind::flag,
                [](const Settings &now) { return now.smoother ? Values{*now.smoother ? 1.0 : 0.0} : Values{}; },
                [](Settings &settings, const Values &flag) { return settings.smoother = flag[0] != 0, true; }}),
      choice("kernel", "SetKernel", "Whether to use the tuned kernels", &Settings::kernel, kernel_choice_names),
      choice("precision", "SetPrecision", "Whether sweeps may run in float", &Settings::precision,
             precision_choice_names),
      only_for(Role::ksp, scalar({"monitor_sweeps", "SetMonitorSweeps", "Call the monitors after every sweep (slow)",
                                  "true or false"},
                                 &Settings::monitor_sweeps, 1, Kind::flag)),
  };
  return table;
}

bool belongs_to(const Parameter &parameter, const Owner &owner) {
  return parameter.only_for.value_or(owner.role) == owner.role;
}

std::optional<Values> read(OptionReader &reader, const Parameter &parameter, const Values &now) {
  const auto as_list = [](const auto &value) {
    return value ? std::optional(Values{static_cast<double>(*value)}) : std::nullopt;
  };
  const double first = now.empty() ? 0 : now[0];
  switch (parameter.kind) {
    case Kind::list:
      return reader.numbers(parameter.option, now);
    case Kind::whole_list:
      return reader.whole_numbers(parameter.option, now);
    case Kind::flag:
      return as_list(reader.flag(parameter.option, first != 0));
    case Kind::choice:
      return as_list(reader.choice(parameter.option, parameter.names, static_cast<int>(first)));
    default:
      return as_list(reader.number(parameter.option, first));
  }
}

std::string shown(const Parameter &parameter, const Values &now) {
  if (parameter.kind == Kind::flag) return now.empty() ? "default" : now[0] != 0 ? "true" : "false";
  if (parameter.kind == Kind::choice) return parameter.names[static_cast<int>(now[0])];
  const auto list = [&](const auto &numbers) {
    return numbers.size() > longest_list ? text(numbers.front(), ",...,", numbers.back()) : listed(numbers, 6);
  };
  const bool are_whole = std::all_of(now.begin(), now.end(), [](double value) { return is_whole(value, 0, INT_MAX); });
  return now.empty() ? "none" : are_whole ? list(std::vector<int>(now.begin(), now.end())) : list(now);
}

PetscErrorCode print_heading(OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "SRJ options");
  PetscFunctionReturn(success);
}

}  // namespace

Settings with_value(const Owner &owner, Settings settings, const std::string &key, const Values &values) {
  for (const Parameter &parameter : parameters())
    if (key == parameter.option.key &&
        !with_name_on_errors(owner.option(key), [&] { return parameter.set(settings, values); }))
      reject(owner, parameter.option, parameter.kind == Kind::whole_list ? listed(values) : listed(values, 6));
  return settings;
}

Settings with_options(const Owner &owner, Settings settings, OptionItems items) {
  SRJ_CALL(print_heading(items));
  OptionReader reader(owner, items);
  for (const Parameter &parameter : parameters())
    if (const auto values =
            belongs_to(parameter, owner) ? read(reader, parameter, parameter.get(settings)) : std::nullopt)
      settings = with_value(owner, std::move(settings), parameter.option.key, *values);
  return settings;
}

std::vector<std::string> listed_settings(const Owner &owner, const Settings &settings) {
  std::vector<std::string> entries;
  for (const Parameter &parameter : parameters())
    if (belongs_to(parameter, owner))
      entries.push_back(text(parameter.option.key, " ", shown(parameter, parameter.get(settings))));
  return entries;
}

void require_consistent(const Settings &settings, const Owner &owner) {
  if (!settings.repeats.empty() && settings.repeats.size() != settings.weights.size())
    throw InvalidArgument(text(owner.option("repeats"), " must have the same length as ", owner.option("weights"),
                               ", which is ", settings.weights.size(), ", not ", settings.repeats.size()));
  if (settings.levels != 0 && settings.has_weights())
    throw InvalidArgument(
        text(owner.option("levels"), " must be 0 when ", owner.option("weights"), " gives the scheme"));
}

}  // namespace srj
