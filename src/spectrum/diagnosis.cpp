#include "spectrum/diagnosis.hpp"

#include <cmath>

#include "spectrum/estimator.hpp"

namespace srj {
namespace {

// Growth by this factor is no transient.
constexpr double clear_growth = 10;
// If a residual that grew so lies above this share of the top, it shows only that the top was too low.
constexpr double upper_spectrum = 0.05;
// Round-off is noise, of which a cycle keeps much less than this share of what it seemed to keep.
constexpr double kept_of_noise = 0.3;
// The power iteration goes on while |BA v| falls by this factor. Tenfold cycles reach round-off within the limit.
constexpr double still_falling = 0.7;
constexpr int most_powers = 14;
// The cosine between v and BA v for an eigenvector.
constexpr double parallel = 0.99;

// The search for a null vector v runs cycles of this reduction.
constexpr double search_reduction = 1e-2;
// It widens their band whenever |BA v| falls by less than this factor.
constexpr double slowest_search = 0.1;
// It ends without one if less than this share of v is left.
constexpr double least_null_share = 0.1;
// The ratio of the first band's ends, which takes about 25 sweeps.
constexpr double first_band_ratio = 100;
// Each wider band doubles the sweeps.
constexpr double band_step = 4;

// Noise goes through a cycle this often; the first times weed out the modes that are damped.
constexpr int noise_powers = 4;
// Most of the noise lies in the band, so a sound cycle keeps less than this share at once.
constexpr double kept_at_first = 0.7;
// From then on the error never grows by more than this factor.
constexpr double harmless_growth = 1.05;

}  // namespace

Fault diagnose(Sweeper &sweeper, bool transposed, const Spectrum &spectrum, const Steps &steps, double ratio,
               Vec vector) {
  const OwnedVec image = vector_like(vector), work = vector_like(vector);
  // |BA v| for a unit v: as the power iteration goes on, it falls to the eigenvalue that is left.
  const auto image_norm = [&] {
    sweeper.op(transposed).apply(vector, image, work);
    return norm(image);
  };
  if (!std::isnormal(normalize(vector))) return Fault::none;
  double last = image_norm();
  const double scale = spectrum.interval.max > 0 ? spectrum.interval.max : 1 / std::abs(steps.back().weight);
  if (ratio > clear_growth && last > upper_spectrum * scale) return Fault::none;

  for (int power = 0; power < most_powers; power++) {
    filter(sweeper, transposed, steps, vector);
    const double kept = normalize(vector);
    if (power == 0 && kept < kept_of_noise * std::min(ratio, 1.0)) return Fault::round_off;
    if (!std::isnormal(kept)) return Fault::none;
    const double now = image_norm();
    if (now < clearly_nonzero * scale) return Fault::inconsistent;
    if (spectrum.sign * real_dot(vector, image) < -parallel * now) return Fault::indefinite;
    if (now > still_falling * last) break;
    last = now;
  }
  return Fault::none;
}

bool is_mostly_null(Sweeper &sweeper, bool transposed, const Spectrum &spectrum, Vec vector, SweepCount &budget) {
  const OwnedVec image = vector_like(vector), work = vector_like(vector);
  Interval band{spectrum.interval.max / first_band_ratio, spectrum.interval.max};
  if (!std::isnormal(normalize(vector))) return false;
  for (double last = HUGE_VAL; band.ratio() < max_interval_ratio;) {
    budget -= sweeps_for(band, search_reduction);
    if (budget < 0) return false;
    filter(sweeper, transposed,
           with_sign(chebyshev_recurrence(foci_of(band), sweeps_for(band, search_reduction)), spectrum.sign), vector);
    const double size = norm(vector);
    if (!(size > least_null_share && size < clear_growth)) return false;
    sweeper.op(transposed).apply(vector, image, work);
    const double now = norm(image);
    if (now < clearly_nonzero * band.max * size) return true;
    if (now > slowest_search * last) band.min /= band_step;
    last = now;
  }
  return false;
}

bool amplifies(Sweeper &sweeper, const Steps &steps, bool count_transients) {
  const OwnedVec vector = sweeper.new_vector();
  fill_with_noise(sweeper.op().matrix, vector, 3);
  double growth = 0;
  for (int power = 0; power < noise_powers && std::isnormal(normalize(vector)); power++) {
    filter(sweeper, false, steps, vector);
    growth = norm(vector);
    if (count_transients && growth > (power == 0 ? kept_at_first : 1)) return true;
  }
  return !(growth <= harmless_growth);
}

}  // namespace srj
