#include "plugin/report.hpp"

#include "support/text.hpp"

namespace srj {
namespace {

PetscBool cited = PETSC_FALSE;

constexpr const char *citations = R"(@article{adsuara2016srj,
  author  = {J. E. Adsuara and I. Cordero-Carri{\'o}n and P. Cerd{\'a}-Dur{\'a}n and M. A. Aloy},
  title   = {Scheduled Relaxation {J}acobi method: improvements and applications},
  journal = {Journal of Computational Physics},
  volume  = {321},
  year    = {2016}
}
@article{adsuara2017chebyshev,
  author  = {J. E. Adsuara and I. Cordero-Carri{\'o}n and P. Cerd{\'a}-Dur{\'a}n and V. Mewes and M. A. Aloy},
  title   = {On the equivalence between the Scheduled Relaxation {J}acobi method and {R}ichardson's non-stationary method},
  journal = {Journal of Computational Physics},
  volume  = {332},
  year    = {2017}
}
)";

std::string origin_of(const Engine &engine) {
  const Tracker &tracker = engine.tracker();
  const std::string refined = tracker.refinements() > 0 ? ", then refined from the cycles" : "";
  if (engine.settings.eigenvalues)
    return engine.spectrum().origin == Origin::estimate
               ? "given by the user, then widened by SLEPc because the residual grew"
               : "given by the user";
  switch (engine.spectrum().origin) {
    case Origin::grid:
      return "closed form for the grid";
    case Origin::gershgorin:
      return "Gershgorin";
    case Origin::slepc:
      return "converged by SLEPc" + refined;
    default:
      return "estimated by SLEPc" + refined +
             (tracker.is_carried_over() ? ", carried over from an earlier operator" : "");
  }
}

std::vector<std::string> settings_lines(const Engine &engine) {
  std::vector<std::string> lines{"settings:"};
  for (const std::string &entry : describe(engine.settings, engine.role)) {
    if (lines.back().size() + entry.size() > 100) lines.emplace_back(" ");
    lines.back() += " " + entry + ";";
  }
  return lines;
}

std::string prediction(const Engine &engine, double rtol) {
  const Cycle &cycle = engine.cycle;
  const bool repeats_one_cycle = engine.settings.levels > 0 || engine.spectrum().is_complex();
  const double sweeps = repeats_one_cycle ? static_cast<double>(cycle.legs.sweeps()) *
                                                std::ceil(std::log(rtol) / std::log(cycle.legs.promise))
                                          : static_cast<double>(sweeps_for(cycle.band, rtol));
  return text("predicted sweeps: ", sweeps, " for a reduction of ", rtol);
}

}  // namespace

std::string explanation(Fault fault) {
  switch (fault) {
    case Fault::not_finite:
      return "the matrix, the right-hand side or the initial guess holds a NaN or an infinity; check their assembly";
    case Fault::pc_failed:
      return "the preconditioner could not be set up or applied; try -pc_type jacobi";
    case Fault::indefinite:
      return "the preconditioned operator is indefinite (it has eigenvalues on both sides of zero; a zero on the "
             "diagonal is one cause), so no schedule converges; try -ksp_type minres or gmres";
    case Fault::growth:
      return "the residual kept growing: the weights do not suit the operator, or it has eigenvalues outside the right "
             "half-plane; drop any weights of your own, or try -ksp_type gmres or another -pc_type";
    case Fault::round_off:
      return "the residual has stalled at round-off; try a larger -ksp_rtol";
    case Fault::inconsistent:
      return "the matrix is singular and the system inconsistent; make the right-hand side consistent, or attach the "
             "null spaces with MatSetNullSpace() and MatSetTransposeNullSpace()";
    case Fault::no_progress:
      return "the residual has stopped falling; the operator may be nearly singular, or the bounds given far off; try "
             "a stronger -pc_type, or -ksp_type gmres";
    default:
      return "";
  }
}

void inform(PetscObject owner, const std::string &message) { SRJ_CALL(PetscInfo(owner, "SRJ: %s\n", message.c_str())); }

void view(const Engine &engine, PetscViewer viewer, double rtol) {
  if (!has_type(viewer, {PETSCVIEWERASCII})) return;
  std::vector<std::string> lines = settings_lines(engine);
  const Interval bounds = engine.reported_bounds();
  const Cycle &cycle = engine.cycle;
  if (bounds.max != 0) {
    lines.push_back(text("eigenvalue bounds: ", bounds.min, ", ", bounds.max, " (", origin_of(engine), ")"));
    if (bounds.ratio() > 0) lines.push_back(text("effective N: ", effective_n(bounds)));
  } else {
    lines.emplace_back(engine.settings.weights.empty() ? "eigenvalue bounds: not found yet"
                                                       : "eigenvalue bounds: not needed");
  }
  if (engine.spectrum().is_complex())
    lines.push_back(text("complex spectrum: imaginary parts up to ", engine.spectrum().height()));
  if (!cycle.legs.steps.empty()) {
    lines.push_back(text("scheme: ", cycle.scheme));
    lines.push_back(text("last cycle: ", cycle.legs.sweeps(), " sweeps",
                         cycle.band.max > 0 ? text(" on ", cycle.band.min, ", ", cycle.band.max) : ""));
    if (rtol > 0 && cycle.band.max > 0 && cycle.legs.promise < 1) lines.push_back(prediction(engine, rtol));
  }
  if (engine.has_sweeper()) lines.push_back("kernel: " + engine.sweeper().description());
  if (engine.float_failed) lines.emplace_back("float sweeps stopped paying, and gave way to double");
  if (engine.fault != Fault::none) lines.push_back("failure: " + explanation(engine.fault));
  for (const std::string &line : lines) SRJ_CALL(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
}

void cite() { SRJ_CALL(PetscCitationsRegister(citations, &cited)); }

void reset_citations() { cited = PETSC_FALSE; }

}  // namespace srj
