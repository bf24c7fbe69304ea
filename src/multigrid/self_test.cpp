#include "multigrid/self_test.hpp"

#include "multigrid/level_spectrum.hpp"

namespace srj {
namespace {

// Float may be wrong by this share of a smooth field's image and of its energy. It is usually below 1e-5, and CG can
// break down from 1e-2.
constexpr double largest_error = 1e-3;
// Up to this ratio of diagonal entries, an M-matrix has no mode that only the fine level sees and float would lose.
constexpr double moderate_contrast = 1e6;
// Positive couplings below this share leave it an M-matrix, as far as these tests go.
constexpr double few_positive = 0.02;

// The first level to try. The fine one takes the longest, and on an M-matrix it is much like the next.
std::size_t level_to_try(const Hierarchy &hierarchy, const std::vector<LevelSchedule> &schedule) {
  const Level &fine = hierarchy.levels().front();
  return schedule.size() > 2 && !fine.transfer->interpolation && fine.summary.positive_share < few_positive &&
                 fine.summary.largest_diagonal < moderate_contrast * fine.summary.smallest_diagonal
             ? 1
             : 0;
}

template <class Real>
bool agrees_with_double(const Hierarchy &hierarchy, MultigridCycle<Real> &cycle) {
  const std::size_t index = level_to_try(hierarchy, cycle.schedule());
  CycleLevel<Real> &here = cycle.level(index);
  SparseFields<Real> &fields = *here.fields;
  here.fill_with_noise(fields.rhs.data());
  cycle.apply_from(index);
  here.sweeper->multiply(fields.x, fields.spare);
  const std::shared_ptr<const Rows> rows = hierarchy.rows_of(here.level);
  const int gap = here.sweeper->layout().padded - here.count;
  const Real *x = fields.x.data();
  std::array<double, 4> sums{};
  auto &[source, image_error, energy, energy_error] = sums;
  for (int row = 0; row < here.count; row++) {
    double image = 0;
    rows->for_each_entry(
        row, [&](PetscInt column, double value) { image += value * x[column + (column < here.count ? 0 : gap)]; });
    image *= real_part(here.level.summary.inverse_diagonal[row]);
    const double weight = here.diagonal[row], error = fields.spare[row] - image;
    source += weight * fields.rhs[row] * fields.rhs[row];
    image_error += weight * error * error;
    energy += weight * x[row] * image;
    energy_error += weight * x[row] * error;
  }
  reduce(here.comm, sums.data(), sums.size(), MPI_SUM);
  return std::sqrt(image_error / source) < largest_error && std::abs(energy_error / energy) < largest_error;
}

}  // namespace

bool is_precise_enough(const Multigrid &multigrid) {
  const FlushSubnormals flush(multigrid.is_in_float());
  return !multigrid.is_in_float() ||
         multigrid.with_cycle([&](auto &cycle) { return agrees_with_double(multigrid.hierarchy(), cycle); });
}

double cycles_for_a_digit(const Multigrid &multigrid) {
  const FlushSubnormals flush(multigrid.is_in_float());
  const bool is_symmetric = multigrid.hierarchy().is_symmetric();
  const Eigenvalues estimates = multigrid.with_cycle([&](auto &cycle) {
    const std::size_t index = level_to_try(multigrid.hierarchy(), cycle.schedule());
    return visit_ritz_values(cycle.level(index), is_symmetric, End::bottom, [&] { cycle.apply_from(index); });
  });
  if (is_beyond_damping(estimates)) return HUGE_VAL;
  const auto [least, most] =
      std::minmax_element(estimates.begin(), estimates.end(), [](auto a, auto b) { return std::abs(a) < std::abs(b); });
  const double root = std::sqrt(std::abs(*most) / std::abs(*least));
  return -1 / std::log10((root - 1) / (root + 1));
}

}  // namespace srj
