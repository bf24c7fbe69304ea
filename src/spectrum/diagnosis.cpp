#include "spectrum/diagnosis.hpp"

#include <cmath>

#include "spectrum/estimator.hpp"

namespace srj {

Fault diagnose(Sweeper &sweeper, bool transposed, const Spectrum &spectrum, const Steps &steps, double ratio,
               Vec vector) {
  const OwnedVec image = vector_like(vector), work = vector_like(vector);
  // |BA v| for a unit v: as the power iteration goes on, it falls to the eigenvalue that is left.
  const auto stretch = [&] {
    sweeper.op(transposed).apply(vector, image, work);
    return norm(image);
  };
  if (!std::isnormal(normalize(vector))) return Fault::none;
  double last = stretch();
  const double scale = spectrum.interval.max > 0 ? spectrum.interval.max : 1 / std::abs(steps.back().weight);
  if (ratio > 10 && last > 0.05 * scale) return Fault::none;

  for (int pass = 0; pass < 14; pass++) {
    filter(sweeper, transposed, steps, vector);
    const double kept = normalize(vector);
    if (pass == 0 && kept < 0.3 * std::min(ratio, 1.0)) return Fault::round_off;
    if (!std::isnormal(kept)) return Fault::none;
    const double now = stretch();
    if (now < 100 * null_threshold * scale) return Fault::inconsistent;
    if (spectrum.sign * real_dot(vector, image) < -0.99 * now) return Fault::indefinite;
    if (now > 0.7 * last) break;
    last = now;
  }
  return Fault::none;
}

bool amplifies(Sweeper &sweeper, const Steps &steps, bool count_transients) {
  const OwnedVec vector = vector_for(sweeper.op().matrix);
  fill_with_noise(sweeper.op().matrix, vector, 3);
  double growth = 0;
  // The first passes weed out the modes that are damped.
  for (int pass = 0; pass < 4 && std::isnormal(normalize(vector)); pass++) {
    filter(sweeper, false, steps, vector);
    growth = norm(vector);
    if (count_transients && growth > (pass == 0 ? 0.7 : 1)) return true;
  }
  return !(growth <= 1.05);
}

}  // namespace srj
