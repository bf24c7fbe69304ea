#include "multigrid/self_test.hpp"

#include "multigrid/level_spectrum.hpp"
#include "support/noise.hpp"
#include "support/vectors.hpp"

namespace srj {
namespace {

// Float may be wrong by this share of a smooth field's image and of its energy. It is usually below 1e-5, and CG can
// break down from 1e-2.
constexpr double largest_error = 1e-3;
// A sound M D is at least about as large as a Jacobi sweep.
constexpr double least_inverse = 0.01;
// It is at most the inverse of round-off.
constexpr double largest_inverse = 1e14;
// A sound M A changes the size of noise by much less than this factor.
constexpr double largest_gain = 100;

double cycles_for_a_digit(const Eigenvalues &estimates) {
  if (is_beyond_damping(estimates)) return HUGE_VAL;
  const auto [least, most] =
      std::minmax_element(estimates.begin(), estimates.end(), [](auto a, auto b) { return std::abs(a) < std::abs(b); });
  const double root = std::sqrt(std::abs(*most) / std::abs(*least));
  return -1 / std::log10((root - 1) / (root + 1));
}

// After a product from x to spare, where x is a smooth field that was made from a source of that squared size. How far
// the product and its energy are from those of the rows in double.
double rounding_error(const Hierarchy &hierarchy, CycleLevel &fine, double source) {
  Operator &op = *fine.op;
  const Level &level = fine.level;
  if (!op.is_in_float() && !hierarchy.has_rounded_entries()) return 0;
  // Each flux is right to its last bit, and the squares of the fluxes add up to no more than the energy.
  if (level.planes && level.block_size == 1 && level.summary.positive_share < few_positive_couplings)
    return std::numeric_limits<float>::epsilon() * std::sqrt(std::abs(op.dot(op.x, op.spare)) / source);
  const std::shared_ptr<const Rows> rows = hierarchy.rows_of(level);
  std::vector<double> field = fine.values_of(op.x), weights(fine.count);
  const std::vector<double> product = fine.values_of(op.spare);
  field.resize(fine.count + rows->ghost_count);
  level.ghosts->update(field.data(), field.data() + fine.count);
  fine.weights_of(0, fine.count, weights.data());
  double image_error = 0, energy = 0, energy_error = 0;
  for (int row = 0; row < fine.count; row++) {
    double image = 0;
    rows->prefetch_after(row);
    rows->for_each_entry(row, [&](PetscInt column, double value) { image += value * field[column]; });
    image *= level.summary.inverse_diagonal[row];
    const double error = product[row] - image;
    image_error += weights[row] * error * error;
    energy += weights[row] * field[row] * image;
    energy_error += weights[row] * field[row] * error;
  }
  sum_all_over(rows->comm, {&image_error, &energy, &energy_error});
  return std::max(std::sqrt(image_error / source), std::abs(energy_error / energy));
}

}  // namespace

Trial try_out(const Multigrid &multigrid, bool predicts_cycles) {
  const Hierarchy &hierarchy = multigrid.hierarchy();
  CycleLevel &fine = multigrid.cycle().level(0);
  Operator &op = *fine.op;
  const auto visit = [&] { multigrid.cycle().apply_from(0); };
  make_smooth_field(fine, visit);
  const double source = op.dot(op.rhs, op.rhs);
  // All rows are Dirichlet rows, and one sweep solves them.
  if (source == 0) return {};
  const double size = std::sqrt(op.dot(op.x, op.x) / source);
  op.run({stage::Multiply{op.x, op.spare}});
  Trial trial{rounding_error(hierarchy, fine, source) < largest_error, size > least_inverse && size < largest_inverse};
  if (predicts_cycles && trial.is_precise)
    trial.cycles_for_a_digit =
        cycles_for_a_digit(hierarchy.is_symmetric() ? lowest_ritz_values(fine, visit, Lowest::if_small)
                                                    : visit_ritz_values(fine, false, visit));
  return trial;
}

bool keeps_size_of_noise(Multigrid &multigrid, Mat matrix, Vec model) {
  const OwnedVec noise = vector_like(model), image = vector_like(model), result = vector_like(model);
  PetscInt first = 0, end = 0;
  SRJ_CALL(VecGetOwnershipRange(model, &first, &end));
  const double *inverse_diagonal = multigrid.prepared().inverse_diagonal_by_user_rows();
  // Scaled unknowns make a sound M A large in the plain norm, and jumps in the norm that the diagonal weighs.
  for (const bool is_weighted : {false, true}) {
    const auto unit = [&](PetscInt i) {
      return is_weighted && inverse_diagonal[i] != 0 ? std::sqrt(std::abs(inverse_diagonal[i])) : 1;
    };
    {
      const WriteArray values(noise);
      for (PetscInt i = 0; i < end - first; i++) values[i] = unit(i) * noise_at(first + i, 0);
    }
    SRJ_CALL(MatMult(matrix, noise, image));
    multigrid.apply(image, result, false);
    const ReadArray before(noise), after(result);
    std::array<double, 2> squares{};
    for (PetscInt i = 0; i < end - first; i++) {
      squares[0] += std::pow(std::abs(before[i]) / unit(i), 2);
      squares[1] += std::pow(std::abs(after[i]) / unit(i), 2);
    }
    reduce(multigrid.prepared().comm(), squares.data(), squares.size(), MPI_SUM);
    if (const double gain = std::sqrt(squares[1] / squares[0]); gain < largest_gain && gain > 1 / largest_gain)
      return true;
  }
  return false;
}

}  // namespace srj
