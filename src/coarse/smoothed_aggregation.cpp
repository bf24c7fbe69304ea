#include "coarse/smoothed_aggregation.hpp"

#include <cmath>

#include "coarse/row_product.hpp"
#include "support/vectors.hpp"

namespace srj {
namespace {

// The sweep's weight is this over the row's own Gershgorin bound, which needs no estimate. The usual 4/3 is over the
// top of the spectrum, and that lies a little lower.
constexpr double smoothing_weight = 1.7;
// A mode that keeps less than this share of its size within an aggregate depends on the others there.
constexpr double independent = 1e-6;

// Gram-Schmidt on the aggregate's rows. A column gets a mean square of 1, so that constants stay constants, on which
// float's differences rely.
void factor_modes(const GridOperator &op, const int *members, int count, int size, const NearNullSpace &modes,
                  Interpolation &tentative, double *factor, std::vector<double> &work) {
  const int width = modes.count;
  work.assign(std::size_t(count) * size * width, 0.0);
  double free_rows = 0;
  for (int k = 0; k < count * size; k++) {
    const std::ptrdiff_t row = std::ptrdiff_t{members[k / size]} * size + k % size;
    if (op.summary.strongest[row] > 0) std::copy_n(&modes.values[row * width], width, &work[std::size_t(k) * width]);
    free_rows += op.summary.strongest[row] > 0;
  }
  const auto mean_product = [&](int a, int b) {
    double sum = 0;
    for (std::size_t at = 0; at < work.size(); at += width) sum += work[at + a] * work[at + b];
    return sum * size / free_rows;
  };
  for (int column = 0; column < width; column++) {
    const double before = std::sqrt(mean_product(column, column));
    for (int earlier = 0; earlier < column; earlier++) {
      const double share = factor[earlier * width + column] = mean_product(earlier, column);
      for (std::size_t at = 0; at < work.size(); at += width) work[at + column] -= share * work[at + earlier];
    }
    const double after = column == 0 ? before : std::sqrt(mean_product(column, column));
    const bool is_kept = after > independent * before;
    factor[column * width + column] = is_kept ? after : 0;
    for (std::size_t at = 0; at < work.size(); at += width) work[at + column] = is_kept ? work[at + column] / after : 0;
  }
  for (int k = 0; k < count; k++)
    std::copy_n(&work[std::size_t(k) * size * width], size * width, tentative.block(tentative.starts[members[k]]));
}

Interpolation tentative_interpolation(const GridOperator &op, const BlockRows &rows, const Aggregates &aggregates,
                                      NearNullSpace &modes) {
  const int width = modes.count;
  Interpolation tentative(rows.block_size(), width, rows.points(), rows.points());
  for (int point = 0; point < rows.points(); point++) {
    tentative.sources[tentative.starts[point]] = aggregates.of_point[point];
    tentative.starts[point + 1] = tentative.starts[point] + (aggregates.of_point[point] < aggregates.count ? 1 : 0);
  }
  const Members members(aggregates, rows.points());
  NearNullSpace next{width, AlignedArray<double>(std::size_t(aggregates.count) * width * width)};
  std::vector<double> work;
  for (int aggregate = 0; aggregate < aggregates.count; aggregate++)
    factor_modes(op, &members.points[members.starts[aggregate]],
                 members.starts[aggregate + 1] - members.starts[aggregate], rows.block_size(), modes, tentative,
                 &next.values[std::ptrdiff_t{aggregate} * width * width], work);
  modes = std::move(next);
  return tentative;
}

}  // namespace

NearNullSpace near_null_space_of(Mat matrix, PetscInt rows, int block_size) {
  MatNullSpace attached = nullptr;
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
  SRJ_CALL(MatGetNearNullSpace(matrix, &attached));
  if (attached) SRJ_CALL(MatNullSpaceGetVecs(attached, &has_constant, &count, &vectors));
  const int constants = has_constant || count == 0 ? block_size : 0, width = constants + static_cast<int>(count);
  NearNullSpace modes{width, AlignedArray<double>(std::size_t(rows) * width)};
  for (std::ptrdiff_t row = 0; row < rows && constants > 0; row++) modes.values[row * width + row % block_size] = 1;
  for (PetscInt k = 0; k < count; k++) {
    const ReadArray values(vectors[k]);
    for (std::ptrdiff_t row = 0; row < rows; row++) modes.values[row * width + constants + k] = real_part(values[row]);
  }
  return modes;
}

Interpolation smoothed_aggregation(const GridOperator &op, BlockRows &rows, const Aggregates &aggregates, bool smooths,
                                   NearNullSpace &modes, CoarsePoints &coarse) {
  Interpolation tentative = tentative_interpolation(op, rows, aggregates, modes);
  if (!smooths) return tentative;
  const Interpolation ghosts = ghost_rows_of(tentative, op.rows, rows, coarse);
  Interpolation result(rows.block_size(), modes.count, rows.points(), op.rows.entries() + rows.points());
  RowProduct product(tentative, ghosts, rows.points(), coarse.count());
  std::vector<double> sizes(rows.block_size());
  with_sizes_of(result, [&](auto fine, auto width, auto) {
    for (int point = 0; point < rows.points(); point++) {
      rows.read(point);
      product.clear();
      const int own = aggregates.of_point[point];
      if (own < aggregates.count) product.block_for(own);
      std::fill(sizes.begin(), sizes.end(), 0.0);
      for (int k = 0; k < rows.count(); k++) {
        for (int i = 0; i < fine * fine; i++) sizes[i / fine] += std::abs(rows.block(k)[i]);
        product.add(fine, width, Fixed<1>(), rows.block(k), rows.neighbour(k));
      }
      for (double &size : sizes) size = size > 0 ? smoothing_weight / size : 0;
      PetscInt next = result.starts[point];
      for (std::size_t k = 0; k < product.sources().size(); k++, next++) {
        const float *start =
            product.sources()[k] == own && own < aggregates.count ? tentative.block(tentative.starts[point]) : nullptr;
        result.sources[next] = product.sources()[k];
        for (int i = 0; i < fine * width; i++)
          result.block(next)[i] = static_cast<float>((start ? start[i] : 0) - sizes[i / width] * product.block(k)[i]);
      }
      result.starts[point + 1] = next;
    }
  });
  return result;
}

}  // namespace srj
