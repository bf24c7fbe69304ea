#include "coarse/interpolation/near_null_vectors.hpp"

#include <numeric>
#include "coarse/block_factor.hpp"
#include "coarse/block_rows.hpp"
#include "coarse/interpolation/phases.hpp"
#include "operator/redistribute.hpp"
#include "support/noise.hpp"
#include "support/tolerances.hpp"
#include "support/vectors.hpp"

namespace srj {
namespace {

// Enough to spread a wall's effect over an aggregate.
constexpr int sweeps_for_guess = 4;
// Boundaries alone make this share of the rows wrong. Beyond it the guess needs sweeps.
constexpr double wrong_rows = 0.02;
// Walls cannot explain this share of such rows, but scaled unknowns may.
constexpr double rows_wrong_by_scale = 0.25;
// Where the diagonal dominates, sweeps leave nothing of a mode, and where it is weak they diverge. The mode stays
// within this factor of the guess.
constexpr double least_kept = 0.01;

// Gauss-Seidel sweeps, forth and back in turn. They need no bound on the spectrum and no copy of the matrix.
template <class Width>
void relax(const LevelOperator &op, double *x, Width width, int sweeps) {
  const Rows &rows = op.rows;
  const std::ptrdiff_t size = op.block_size, points = rows.count / size;
  const std::unique_ptr<BuiltRows> factor = size > 1 ? block_factor(rows, op.block_size, nullptr) : nullptr;
  std::vector<double> changes(size * width);
  const auto change_of = [&](PetscInt row, double *__restrict sum) {
    const double scale = op.summary.inverse_diagonal[row];
    for (int k = 0; k < width; k++) sum[k] = 0;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      const double entry = scale * value;
      for (int k = 0; k < width; k++) sum[k] += entry * x[std::ptrdiff_t{column} * width + k];
    });
  };
  for (int sweep = 0; sweep < sweeps; sweep++) {
    op.ghosts.update(x, x + std::ptrdiff_t{rows.count} * width, width);
    for (std::ptrdiff_t step = 0; step < points; step++) {
      const std::ptrdiff_t first = (sweep % 2 == 0 ? step : points - 1 - step) * size;
      if constexpr (!std::is_same_v<Width, int>) {
        double change[Width::value];
        change_of(static_cast<PetscInt>(first), change);
        for (int k = 0; k < width; k++) x[first * width + k] -= change[k];
      } else {
        for (int i = 0; i < size; i++) change_of(static_cast<PetscInt>(first + i), &changes[i * width]);
        for (std::ptrdiff_t row = first; row < first + size; row++)
          for (int j = 0; j < size; j++)
            for (int k = 0; k < width; k++)
              x[row * width + k] -= (factor ? factor->own.values[row * size + j] : 1) * changes[j * width + k];
      }
    }
  }
  op.ghosts.update(x, x + std::ptrdiff_t{rows.count} * width, width);
}

// How much a sweep changes the modes in a row, beside the terms that it sums.
struct Defect {
  double mean, share_of_wrong_rows;
};

Defect defect_of(const LevelOperator &op, const NearNullVectors &modes) {
  op.ghosts.update(modes.values.data(), modes.values.data() + std::ptrdiff_t{op.rows.count} * modes.count, modes.count);
  std::array<double, 3> sums{};
  for_each_sampled_row(op.rows, [&](PetscInt row) {
    if (op.summary.strongest[row] < 0) return;
    double change = 0;
    for (int k = 0; k < modes.count; k++) {
      double sum = 0, size = std::numeric_limits<double>::min();
      op.rows.for_each_entry(row, [&](PetscInt column, double value) {
        const double term = value * modes.values[std::ptrdiff_t{column} * modes.count + k];
        sum += term;
        size += std::abs(term);
      });
      change = std::max(change, std::abs(sum) / size);
    }
    sums = {sums[0] + 1, sums[1] + change, sums[2] + (change > clear_change ? 1 : 0)};
  });
  reduce(op.rows.comm, sums.data(), sums.size(), MPI_SUM);
  return {sums[1] / std::max(sums[0], 1.0), sums[2] / std::max(sums[0], 1.0)};
}

NearNullVectors new_modes(const Rows &rows, int count) {
  return {count, AlignedArray<double>(std::size_t(rows.count + rows.ghost_count) * count)};
}

NearNullVectors relaxed(const LevelOperator &op, const NearNullVectors &guess, int sweeps) {
  NearNullVectors mode = new_modes(op.rows, 1);
  std::copy_n(guess.values.data(), op.rows.count, mode.values.data());
  relax(op, mode.values.data(), Fixed<1>(), sweeps);
  for (PetscInt row = 0; row < op.rows.count; row++)
    if (const double share = mode.values[row] / guess.values[row]; !(share > least_kept && share < 1 / least_kept))
      mode.values[row] = (share > 1 ? 1 / least_kept : least_kept) * guess.values[row];
  op.ghosts.update(mode.values.data(), mode.values.data() + op.rows.count);
  return mode;
}

// If the unknowns were scaled by s, the near null vector is 1/s. The diagonal then grows as s² if the rows were scaled
// alike, and as s if they were not, which leaves the matrix nonsymmetric. Each of those is tried beside the guess.
NearNullVectors scalar_mode(const LevelOperator &op, NearNullVectors guess) {
  Defect defect = defect_of(op, guess);
  // With convection, sweeps would spread the boundary's zeros downstream, so a guess that is mostly right is kept.
  if (defect.share_of_wrong_rows <= (op.convection > 0 ? rows_wrong_by_scale : wrong_rows)) return guess;
  const bool is_rough = defect.share_of_wrong_rows > rows_wrong_by_scale;
  for (const bool were_rows_scaled : {true, false}) {
    if (!is_rough || (!were_rows_scaled && op.convection == 0)) break;
    NearNullVectors other = new_modes(op.rows, 1);
    for (PetscInt row = 0; row < op.rows.count; row++) {
      const double ratio = op.diagonal(row) > 0 ? op.summary.smallest_diagonal / op.diagonal(row) : 0;
      other.values[row] = were_rows_scaled ? std::sqrt(ratio) : ratio;
    }
    if (const Defect found = defect_of(op, other); found.mean < defect.mean)
      std::tie(guess, defect) = std::pair{std::move(other), found};
  }
  NearNullVectors mode = relaxed(op, guess, defect.share_of_wrong_rows > wrong_rows ? sweeps_for_guess : 0);
  mode.is_rough = is_rough;
  return mode;
}

// Collective. The most modes that are independent within one row's reach.
int local_rank(const LevelOperator &op, const NearNullVectors &modes) {
  op.ghosts.update(modes.values.data(), modes.values.data() + std::ptrdiff_t{op.rows.count} * modes.count, modes.count);
  std::size_t rank = 0;
  for_each_sampled_row(op.rows, [&](PetscInt row) {
    std::vector<std::vector<double>> basis;
    const auto dot = [](const auto &a, const auto &b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    for (int k = 0; k < modes.count; k++) {
      std::vector<double> part;
      op.rows.for_each_entry(row, [&](PetscInt column, double value) {
        if (value != 0) part.push_back(modes.values[std::ptrdiff_t{column} * modes.count + k]);
      });
      const double squares = dot(part, part);
      for (const std::vector<double> &other : basis) {
        const double share = dot(part, other) / dot(other, other);
        for (std::size_t i = 0; i < part.size(); i++) part[i] -= share * other[i];
      }
      if (dot(part, part) > independent_share * independent_share * squares) basis.push_back(std::move(part));
    }
    rank = std::max(rank, basis.size());
  });
  return static_cast<int>(max_over(op.rows.comm, static_cast<double>(rank)));
}

// Within each piece, these span what all the modes did.
NearNullVectors random_combinations(const Rows &rows, const NearNullVectors &modes, int count) {
  NearNullVectors combined = new_modes(rows, count);
  for (int k = 0; k < count; k++)
    for (int j = 0; j < modes.count; j++)
      for (std::ptrdiff_t row = 0; row < rows.count; row++)
        combined.values[row * count + k] += noise_at(j, k) * modes.values[row * modes.count + j];
  return combined;
}

// The space's vectors, after the constants of each component if it has those or nothing else. It may be null.
NearNullVectors modes_in(MatNullSpace space, UserRows user_rows, const LevelOperator &op) {
  const std::ptrdiff_t rows = op.rows.count;
  const auto [has_constant, given, vectors] = NullVectors(space);
  PetscInt entries = op.rows.global_count();
  if (given > 0) SRJ_CALL(VecGetSize(vectors[0], &entries));
  // In the interleaved form of a complex matrix, each v stands for v and i v.
  const int parts = op.rows.global_count() > entries ? 2 : 1;
  const int constants = has_constant || given == 0 ? op.block_size : 0,
            width = constants + parts * static_cast<int>(given);
  NearNullVectors modes = new_modes(op.rows, width);
  for (std::ptrdiff_t row = 0; row < rows && constants > 0; row++) modes.values[row * width + row % op.block_size] = 1;
  for (int k = 0; k < parts * given; k++) {
    const ReadArray values(vectors[k / parts]);
    for (std::ptrdiff_t row = 0; row < rows; row++) {
      const int place = user_rows(static_cast<int>(row));
      const auto value =
          std::complex<double>(values[place / parts]) * (k % parts == 0 ? 1.0 : std::complex<double>(0, 1));
      modes.values[row * width + constants + k] = place % parts == 0 ? value.real() : value.imag();
    }
  }
  return modes;
}

// Each floating piece adds vectors that are zero on the others, and that would only widen every coarse point.
NearNullVectors modes_in_null_space(Mat matrix, UserRows user_rows, const LevelOperator &op) {
  MatNullSpace space = nullptr;
  SRJ_CALL(MatGetNullSpace(matrix, &space));
  NearNullVectors modes = modes_in(space, user_rows, op);
  const int rank = has_vectors(space) ? local_rank(op, modes) : 0;
  // So few are only a part of the near null vectors.
  if (rank <= op.block_size) return modes_in(nullptr, user_rows, op);
  if (rank < modes.count) return random_combinations(op.rows, modes, rank);
  return modes;
}

// The constants, or else the phases φ and i φ, whichever suit the matrix better.
NearNullVectors complex_modes(const LevelOperator &op, NearNullVectors constants) {
  const Defect defect = defect_of(op, constants);
  if (defect.share_of_wrong_rows <= rows_wrong_by_scale) return constants;
  NearNullVectors modes = new_modes(op.rows, 2);
  double *to = modes.values.data();
  for (const std::complex<double> phase : phases_of(op))
    for (const double value : {phase.real(), -phase.imag(), phase.imag(), phase.real()}) *to++ = value;
  return defect_of(op, modes).mean < defect.mean ? std::move(modes) : std::move(constants);
}

}  // namespace

NearNullVectors near_null_vectors_of(Mat matrix, MatNullSpace near_null_space, UserRows user_rows,
                                     const LevelOperator &op) {
  NearNullVectors modes =
      near_null_space ? modes_in(near_null_space, user_rows, op) : modes_in_null_space(matrix, user_rows, op);
  if (modes.count == 1 && op.block_size == 1) return scalar_mode(op, std::move(modes));
  if (modes.count == 2 && op.block_size == 2 * block_size_of(matrix)) modes = complex_modes(op, std::move(modes));
  const bool is_wrong = defect_of(op, modes).share_of_wrong_rows > wrong_rows;
  // One sweep makes the modes obey any penalty within a point.
  relax(op, modes.values.data(), modes.count, is_wrong ? 2 : 1);
  return modes;
}

NearNullVectors near_null_vector_of_transpose(const LevelOperator &op) {
  const std::unique_ptr<BuiltRows> rows = transposed(op.rows, op.row_scale);
  NearNullVectors constant = new_modes(*rows, 1);
  std::fill_n(constant.values.data(), rows->count, 1.0);
  return scalar_mode({*rows, Ghosts(*rows), nullptr, summarize(*rows, nullptr), op.convection}, std::move(constant));
}

}  // namespace srj
