#include "petsc/options.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "petsc/option_reader.hpp"

namespace srj {
namespace {

// Float could not carry the growth within a longer product of weights.
constexpr int most_grid_sweeps = 32;

namespace option {

const Option sweeps{"sweeps", "SetSweeps", "Sweeps in one application; 0 chooses them from the operator",
                    text("a whole number from 0 to ", max_cycle_sweeps)};
const Option levels{"levels", "SetLevels",
                    "The paper's P levels, 1 to 32 weights on one grid; 0 for Chebyshev. This is not -pc_mg_levels",
                    text("a whole number from 0 to ", max_levels)};
const Option rounding{"rounding", "SetRounding", "Whole counts for the P levels", alternatives(rounding_names)};
const Option weights{"weights", "SetWeights", "Your own weights",
                     text("a list of 1 to ", max_cycle_sweeps, " finite numbers above 0")};
const Option repeats{"repeats", "SetRepeats", "How often an M-cycle uses each of your weights",
                     text("a list of whole numbers of at least 1 whose sum is at most 1e7 (", max_cycle_sweeps, ")")};
const Option bounds{"bounds", "SetBounds", "Source of the spectral bounds", alternatives(bounds_source_names)};
const Option effective_n{"effective_n", "SetEffectiveN", "Known bounds, as the paper's N",
                         "a number from 1 to 1110720"};
const Option eigenvalues{"eigenvalues", "SetEigenvalues", "Known bounds min,max of the preconditioned spectrum",
                         "two numbers min,max with 0 < min <= max and max/min <= 1e12, or their negatives"};
const Option smoother{"smoother", "SetSmoother", "Damp the upper spectrum only; on by default on multigrid levels",
                      "true or false"};
const Option kernel{"kernel", "SetKernel", "Whether to use the tuned kernels", alternatives(kernel_choice_names)};
const Option precision{"precision", "SetPrecision", "Whether sweeps may run in float",
                       alternatives(precision_choice_names)};
const Option coarse{"coarse", "SetCoarse", "Whether to add a coarse correction", alternatives(coarse_choice_names)};
const Option coarsening{"coarsening", "SetCoarsening", "How the multigrid levels are made",
                        alternatives(coarsening_names)};
const Option grid_sweeps{"grid_sweeps", "SetGridSweeps",
                         "Sweeps before and after each coarse correction; 0 chooses them",
                         text("a whole number from 0 to ", most_grid_sweeps)};
const Option visits{"visits", "SetVisits", "Visits to each coarse multigrid level; 0 chooses them", "0, 1 or 2"};
const Option monitor_sweeps{"monitor_sweeps", "SetMonitorSweeps", "Call the monitors after every sweep (slow)",
                            "true or false"};

}  // namespace option

bool is_whole(double number, double least, double most) {
  return number >= least && number <= most && number == std::floor(number);
}

template <class Enumeration, class Names>
Enumeration chosen(const Owner &owner, const Option &option, const Names &names, int choice) {
  if (!is_whole(choice, 0, names.size() - 1)) reject(owner, option, text(choice));
  return static_cast<Enumeration>(choice);
}

PetscErrorCode print_heading(OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "SRJ options");
  PetscFunctionReturn(success);
}

}  // namespace

void SettingsEditor::set_sweeps(double sweeps) {
  if (!is_whole(sweeps, 0, max_cycle_sweeps)) reject(owner_, option::sweeps, text(sweeps));
  settings_.sweeps = static_cast<SweepCount>(sweeps);
}

void SettingsEditor::set_levels(double levels) {
  if (!is_whole(levels, 0, max_levels)) reject(owner_, option::levels, text(levels));
  settings_.levels = static_cast<int>(levels);
}

void SettingsEditor::set_weights(std::vector<double> weights) {
  const auto is_valid = [](double weight) { return weight > 0 && std::isfinite(weight); };
  if (weights.size() > max_cycle_sweeps || !std::all_of(weights.begin(), weights.end(), is_valid))
    reject(owner_, option::weights, listed(weights, 6));
  settings_.weights = std::move(weights);
}

void SettingsEditor::set_repeats(const std::vector<double> &repeats) {
  const auto is_valid = [](double count) { return is_whole(count, 1, max_cycle_sweeps); };
  if (!std::all_of(repeats.begin(), repeats.end(), is_valid) ||
      std::accumulate(repeats.begin(), repeats.end(), 0.0) > max_cycle_sweeps)
    reject(owner_, option::repeats, listed(repeats));
  settings_.repeats.assign(repeats.begin(), repeats.end());
}

void SettingsEditor::set_eigenvalues(const std::vector<double> &ends) {
  Interval given = ends.size() == 2 ? Interval{ends[0], ends[1]} : Interval{};
  // Negative bounds come nearer to zero first from the getters, and in ascending order from people.
  if (given.min < given.max && given.max < 0) std::swap(given.min, given.max);
  if (!is_valid(given.max < 0 ? Interval{-given.min, -given.max} : given))
    reject(owner_, option::eigenvalues, listed(ends, 6));
  settings_.eigenvalues = given;
}

void SettingsEditor::set_effective_n(double n) {
  settings_.eigenvalues =
      with_name_on_errors(owner_.option(option::effective_n.key), [&] { return model_interval(n); });
}

void SettingsEditor::set_rounding(int choice) {
  settings_.rounding = chosen<Rounding>(owner_, option::rounding, rounding_names, choice);
}

void SettingsEditor::set_bounds(int choice) {
  settings_.bounds = chosen<BoundsSource>(owner_, option::bounds, bounds_source_names, choice);
  settings_.eigenvalues.reset();
}

void SettingsEditor::set_kernel(int choice) {
  settings_.kernel = chosen<KernelChoice>(owner_, option::kernel, kernel_choice_names, choice);
}

void SettingsEditor::set_precision(int choice) {
  settings_.precision = chosen<PrecisionChoice>(owner_, option::precision, precision_choice_names, choice);
}

void SettingsEditor::set_coarse(int choice) {
  settings_.coarse = chosen<CoarseChoice>(owner_, option::coarse, coarse_choice_names, choice);
}

void SettingsEditor::set_coarsening(int choice) {
  settings_.multigrid.coarsening = chosen<CoarseningChoice>(owner_, option::coarsening, coarsening_names, choice);
}

void SettingsEditor::set_grid_sweeps(double sweeps) {
  if (!is_whole(sweeps, 0, most_grid_sweeps)) reject(owner_, option::grid_sweeps, text(sweeps));
  settings_.multigrid.sweeps = static_cast<SweepCount>(sweeps);
}

void SettingsEditor::set_visits(double visits) {
  if (!is_whole(visits, 0, 2)) reject(owner_, option::visits, text(visits));
  settings_.multigrid.visits = static_cast<int>(visits);
}

// Later options override earlier ones, so given bounds win over a source.
void SettingsEditor::read_options(OptionItems items) {
  SRJ_CALL(print_heading(items));
  OptionReader reader(owner_, items);
  const auto apply = [&](auto setter, const auto &value) {
    if (value) (this->*setter)(*value);
  };
  const auto choice = [&](const Option &option, const auto &names, auto current) {
    return reader.choice(option, {names.begin(), names.end()}, static_cast<int>(current));
  };
  using Editor = SettingsEditor;
  const Settings &now = settings_;
  const bool is_ksp = owner_.role == Role::ksp;
  apply(&Editor::set_coarse, choice(option::coarse, coarse_choice_names, now.coarse));
  apply(&Editor::set_coarsening, choice(option::coarsening, coarsening_names, now.multigrid.coarsening));
  apply(&Editor::set_grid_sweeps, reader.number(option::grid_sweeps, static_cast<double>(now.multigrid.sweeps)));
  apply(&Editor::set_visits, reader.number(option::visits, now.multigrid.visits));
  if (!is_ksp) apply(&Editor::set_sweeps, reader.number(option::sweeps, static_cast<double>(now.sweeps)));
  apply(&Editor::set_levels, reader.number(option::levels, now.levels));
  apply(&Editor::set_weights, reader.numbers(option::weights, now.weights));
  apply(&Editor::set_repeats, reader.whole_numbers(option::repeats, {now.repeats.begin(), now.repeats.end()}));
  if (is_ksp) {
    apply(&Editor::set_rounding, choice(option::rounding, rounding_names, now.rounding));
    apply(&Editor::set_bounds, choice(option::bounds, bounds_source_names, now.bounds));
    apply(&Editor::set_effective_n,
          reader.number(option::effective_n, now.eigenvalues ? effective_n(*now.eigenvalues) : 0));
    apply(&Editor::set_smoother, reader.flag(option::smoother, now.smoother.value_or(false)));
    apply(&Editor::set_monitor_sweeps, reader.flag(option::monitor_sweeps, now.monitor_sweeps));
  }
  const Interval given = now.eigenvalues.value_or(Interval{});
  apply(&Editor::set_eigenvalues, reader.numbers(option::eigenvalues, {given.min, given.max}));
  apply(&Editor::set_kernel, choice(option::kernel, kernel_choice_names, now.kernel));
  apply(&Editor::set_precision, choice(option::precision, precision_choice_names, now.precision));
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
