#include "plugin/pc_cycle.hpp"

#include <cmath>

#include "spectrum/diagnosis.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// The cycle maps its band to 1 ± ripple, and the few eigenvalues below it to well separated values that CG picks off.
// A band that reached down to κ_m would instead map every peak of the polynomial to the same smallest value.
constexpr double ripple = 0.1;

// The cheaper a sweep is beside the rest of a Krylov iteration, the more of them pay. docs/how-it-works.md has the
// data.
SweepCount default_sweeps(const Sweeper &sweeper) {
  if (!sweeper.is_tuned()) return 4;
  if (!sweeper.stencil()) return 16;
  return sweeper.stencil()->reach[2] > 0 ? 64 : 128;
}

Interval band_of(const Spectrum &spectrum, double top, SweepCount sweeps) {
  return {std::max(band_for(top, sweeps, ripple).min, spectrum.known_min()), top};
}

}  // namespace

PcCycles plan_preconditioner(Engine &engine) {
  const Settings &settings = engine.settings;
  const Spectrum &spectrum = engine.spectrum();
  if (!settings.weights.empty()) return {engine.planner.of_length(spectrum, {}, settings.sweeps), {}};

  SweepCount sweeps = settings.sweeps;
  if (sweeps == 0) {
    sweeps = spectrum.is_complex() ? std::min<SweepCount>(8, default_sweeps(engine.sweeper()))
                                   : default_sweeps(engine.sweeper());
    if (spectrum.known_min() > 0) sweeps = std::min(sweeps, sweeps_for(spectrum.interval, ripple / 2));
  }
  if (settings.levels > 0 && !spectrum.is_complex()) {
    const Interval band = settings.eigenvalues ? spectrum.interval : band_of(spectrum, spectrum.interval.max, sweeps);
    return {engine.planner.of_length(spectrum, band, settings.sweeps), {}};
  }

  // Where the cycle amplifies, the preconditioner is indefinite. Bounds that are not proven are therefore tried out.
  const bool is_safe = spectrum.top_is_proven && !spectrum.nonsymmetric;
  Interval band = band_of(spectrum, spectrum.interval.max, sweeps);
  for (int attempt = 0; attempt < 10; attempt++) {
    PcCycles cycles{engine.planner.of_length(spectrum, band, sweeps), {}};
    const LoggedScope scope(events.estimate);
    if (is_safe || !amplifies(engine.sweeper(), with_sign(cycles.full.joined(), spectrum.sign),
                              spectrum.nonsymmetric && attempt < 5)) {
      if (engine.fastest_precision() != Precision::full && !spectrum.is_complex())
        cycles.single =
            engine.planner.of_length(spectrum, {band.min, band.max * (1 + 1e-5)}, sweeps, Precision::single);
      return cycles;
    }
    // A higher top covers what the estimate missed, and a higher bottom makes the region that is damped fatter.
    band.max *= 1.15;
    if (spectrum.nonsymmetric) {
      if (settings.sweeps == 0) sweeps = (sweeps + 1) / 2;
      band.min = std::min(4 * band.min, band.max);
    }
  }
  engine.fail(Fault::growth);
  return {};
}

}  // namespace srj
