#include "petsc/view.hpp"

#include "petsc/option_reader.hpp"
#include "petsc/options.hpp"

namespace srj {
namespace {

using Report = std::vector<std::string>;  // its lines

// As wide as the lines of PETSc's own viewers.
constexpr std::size_t line_width = 100;

template <class Names, class Enumeration>
const char *name_in(const Names &names, Enumeration value) {
  return names[static_cast<std::size_t>(value)];
}

void add_settings(const Method &method, Report &lines) {
  lines.emplace_back("settings:");
  for (const std::string &entry : listed_settings(method.owner(), method.settings())) {
    if (lines.back().size() + entry.size() + 2 > line_width) lines.emplace_back(" ");
    lines.back() += " " + entry + ";";
  }
}

void add_overrides(const Method &method, Report &lines) {
  const Settings &settings = method.settings();
  const Owner &owner = method.owner();
  const auto note = [&](bool holds, const char *ignored, const char *why) {
    if (holds) lines.push_back(text("ignored: ", owner.option(ignored), ", overridden by ", owner.option(why)));
  };
  const auto is_typed = [&](const char *key) { return typed_value(owner.object, owner.bare_option(key)).has_value(); };
  const bool has_source = settings.bounds != BoundsSource::automatic;
  const bool has_n = owner.role == Role::ksp && is_typed("effective_n"),
             has_n_alone = has_n && !is_typed("eigenvalues");
  const char *given = has_n_alone ? "effective_n" : "eigenvalues";
  note(settings.eigenvalues && has_n && !has_n_alone, "effective_n", "eigenvalues");
  note(settings.has_weights() && settings.eigenvalues, given, "weights");
  note(has_source && (settings.has_weights() || settings.eigenvalues), "bounds",
       settings.has_weights() ? "weights" : given);
  const bool is_forced = settings.coarse == CoarseChoice::always;
  note(is_forced && settings.eigenvalues, given, "coarse");
  note(is_forced && has_source && !settings.eigenvalues, "bounds", "coarse");
  if (settings.rounding != Rounding::equalize && settings.levels == 0)
    lines.push_back(text("ignored: ", owner.option("rounding"), ", which needs ", owner.option("levels")));
}

std::string origin_of(const Method &method) {
  if (method.coarse_use().is_active())
    return method.coarse_use().is_measured ? "measured with the multigrid cycle, for this view" : "Gershgorin";
  if (method.coarse_use().is_plain()) return "Ritz values of the Krylov steps";
  const Tracker &tracker = method.system().tracker();
  const Origin origin = method.system().spectrum().origin;
  if (method.settings().eigenvalues)
    return text(name_in(origin_names, Origin::given),
                origin == Origin::estimate ? ", then widened by SLEPc because the residual grew" : "");
  return text(name_in(origin_names, origin), tracker.refinements() > 0 ? ", then refined from the cycles" : "",
              tracker.is_carried_over() ? ", carried over from an earlier operator" : "");
}

void add_bounds(const Method &method, Report &lines) {
  const Interval bounds = signed_bounds(method);
  const Spectrum &spectrum = method.system().spectrum();
  if (bounds.max == 0)
    return lines.push_back(text("eigenvalue bounds: ", method.settings().has_weights()
                                                           ? "not needed"
                                                           : name_in(origin_names, Origin::unknown)));
  lines.push_back(text("eigenvalue bounds: ", bounds.min, ", ", bounds.max, " (", origin_of(method), ")"));
  if (bounds.min != 0) lines.push_back(text("effective N: ", effective_n(bounds)));
  if (spectrum.is_complex()) lines.push_back(text("complex spectrum: imaginary parts up to ", spectrum.height()));
}

void add_cycle(const Method &method, double rtol, Report &lines) {
  const Cycle &cycle = method.cycle();
  const Spectrum &spectrum = method.system().spectrum();
  if (cycle.inner.steps.empty()) return;
  lines.push_back(text("scheme: ", cycle.scheme));
  if (method.settings().levels > 0 && !cycle.has_p_levels)
    lines.push_back(text(
        "ignored: ", method.owner().option("levels"), ", as ",
        spectrum.is_complex() ? "P levels need a real spectrum" : "the sweeps that were left hold no whole M-cycle"));
  lines.push_back(text(method.coarse_use().is_active() ? "fine level in a multigrid cycle: " : "last M-cycle: ",
                       cycle.inner.sweeps(), " sweeps"));
  if (cycle.band.max == 0) return;
  lines.push_back(text("band: ", spectrum.sign * cycle.band.min, ", ", spectrum.sign * cycle.band.max, " (",
                       cycle.band == spectrum.interval                ? "the bounds"
                       : rtol > 0 && !method.coarse_use().is_active() ? "the bounds when the M-cycle was planned"
                                                                      : "the upper spectrum that this many sweeps damp",
                       ")"));
  if (!(rtol > 0 && cycle.inner.predicted < 1)) return;
  const bool repeats_one_cycle = method.settings().levels > 0 || spectrum.is_complex();
  const double sweeps = repeats_one_cycle ? static_cast<double>(cycle.inner.sweeps()) *
                                                std::ceil(std::log(rtol) / std::log(cycle.inner.predicted))
                                          : static_cast<double>(sweeps_for(cycle.band, rtol));
  lines.push_back(text("predicted sweeps: ", sweeps, " for a reduction of ", rtol));
}

std::string level_line(const MultigridCycle &cycle, std::size_t index) {
  const Level &level = cycle.level(index).level;
  const LevelSchedule &schedule = cycle.schedule()[index];
  const std::string size = text("  multigrid level ", index, ": ", static_cast<std::int64_t>(level.unknowns),
                                " unknowns on ", level.ranks, level.ranks == 1 ? " rank, " : " ranks, ");
  if (level.is_solved_directly) return size + "solved directly";
  return text(size, "kernel by ", cycle.level(index).op->kernel(), ", ", schedule.steps.size(),
              index + 1 < cycle.schedule().size() ? text(" + ", schedule.steps.size()) : "", " sweeps",
              level.smoother.name, " on ", schedule.band.min, ", ", schedule.band.max,
              schedule.weights.size() > 1 ? text(", visited twice with weights ", listed(schedule.weights, 3)) : "");
}

void add_multigrid(const Multigrid &multigrid, Report &lines) {
  const Hierarchy &hierarchy = multigrid.hierarchy();
  const std::size_t levels = multigrid.levels_in_use();
  lines.push_back(text(
      "coarse correction: ",
      levels > 1 ? text(levels, " multigrid levels of ", method_of(hierarchy.coarsening()).made_of) : "none would help",
      ", for a ",
      !hierarchy.is_symmetric()          ? "nonsymmetric operator"
      : multigrid.prepared().row_scale() ? "symmetric operator with scaled rows"
                                         : "symmetric operator"));
  if (const RealForm &form = multigrid.prepared().source().form(); form.kind != RealForm::itself)
    lines.push_back(form.kind == RealForm::interleaved
                        ? "  the levels hold the real and the imaginary part of each unknown"
                        : text("  the levels are built from the real part of the matrix, turned by ",
                               std::round(std::arg(form.phase) * 180 / M_PI) + 0.0, " degrees"));
  if (multigrid.has_old_coarse_levels())
    lines.emplace_back("  the coarse levels are carried over from an earlier operator");
  if (const double constraints = multigrid.prepared().constraints(); constraints > 0)
    lines.push_back(text("  boundary rows eliminated as constraints: ", static_cast<std::int64_t>(constraints)));
  if (!multigrid.has_cycle())
    return void(lines.emplace_back("  the multigrid cycle is built at the first application"));
  for (std::size_t index = 0; index < levels; index++) lines.push_back(level_line(multigrid.cycle(), index));
  const CycleForm &form = multigrid.cycle().form();
  lines.push_back(form.on_mats ? "kernel: generic"
                               : text("kernel: tuned ", hierarchy.levels().front().planes ? "stencil, " : "sparse, ",
                                      form.in_float ? "float" : "double", ", ", form.machine.kernels->name));
}

void add_grids(const Method &method, Report &lines) {
  const CoarseUse &use = method.coarse_use();
  const System &system = method.system();
  if (use.is_active() || use.is_plain())
    for (const Verdict &verdict : system.plan().verdicts) lines.push_back(words_for(verdict));
  if (const Multigrid *multigrid = system.cache().if_any(); use.is_active() && multigrid) {
    add_multigrid(*multigrid, lines);
    if (use.cycles > 0) lines.push_back(text("multigrid cycles in the last solve: ", use.cycles));
    return;
  }
  if (use.one_grid_because)
    lines.push_back("coarse correction: none, one grid because " + use.one_grid_because.words());
  if (system.has_sweeper() && !use.is_plain()) lines.push_back("kernel: " + system.sweeper().description());
}

// A program that sets its PC in code keeps it under -ksp_type srj, which its user may not know.
void add_advice(const Method &method, Report &lines) {
  const std::string &type = method.system().pc_type(), dash = "-" + prefix_of(method.owner().object);
  if (method.owner().role == Role::pc || type.empty() || type == PCJACOBI || type == PCPBJACOBI || type == PCNONE ||
      type == "srj")
    return;
  lines.push_back(text("advice: the PC, ", type, ", is doing the work; ", dash, "pc_type srj hands it to SRJ"));
}

void print(const Report &lines, PetscViewer viewer) {
  for (const std::string &line : lines) SRJ_CALL(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
}

}  // namespace

void view_settings(const Method &method, PetscViewer viewer) {
  Report lines;
  add_settings(method, lines);
  print(lines, viewer);
}

Interval signed_bounds(const Method &method) {
  if (method.coarse_use().is_active()) return method.coarse_use().bounds;
  if (method.coarse_use().is_plain()) return method.coarse_use().plain_bounds;
  const Spectrum &known = method.system().spectrum();
  if (method.settings().eigenvalues && known.origin != Origin::estimate) return *method.settings().eigenvalues;
  return known.interval.max > 0 ? Interval{known.sign * known.interval.min, known.sign * known.interval.max}
                                : Interval{};
}

void view(Method &method, PetscViewer viewer, double rtol, const std::string &failure) {
  if (!has_type(viewer, {PETSCVIEWERASCII})) return;
  method.measure_bounds();
  Report lines;
  add_settings(method, lines);
  add_overrides(method, lines);
  add_bounds(method, lines);
  add_cycle(method, rtol, lines);
  add_grids(method, lines);
  add_advice(method, lines);
  if (method.system().gave_up_float()) lines.emplace_back("float sweeps stopped paying, and gave way to double");
  if (!failure.empty()) lines.push_back("failure: " + failure);
  print(lines, viewer);
}

}  // namespace srj
