#include "coarse/methods/next_level.hpp"

#include <numeric>

#include "coarse/interpolation/triple_product.hpp"

namespace srj {
namespace {

// A level with more than this many times the entries of the one above has filled in, as a random graph's does.
constexpr double most_fill = 1.5;

}  // namespace

bool is_worth_a_level(MPI_Comm comm, double own_unknowns, double most_unknowns) {
  const double unknowns = sum_over(comm, own_unknowns);
  return unknowns > 0 && unknowns <= most_unknowns;
}

std::optional<Coarsened> with_interpolation(const LevelOperator &op, BlockRows &rows, Interpolation &interpolation,
                                            CoarsePoints points) {
  const int width = interpolation.coarse_unknowns(), values = points.count() * width;
  std::vector<PetscInt> coarse_rows(size_of(op.rows.comm) > 1 ? values : 0);
  for (int value = 0; value < static_cast<int>(coarse_rows.size()); value++)
    coarse_rows[value] = points.global(value / width) * width + value % width;
  std::unique_ptr<BuiltRows> coarse = triple_product(op.rows, rows, interpolation, points, most_fill);
  if (!coarse) return std::nullopt;
  Ghosts ghosts(*coarse);
  interpolation.list_points();
  return Coarsened{{{}, std::move(interpolation), values, std::nullopt},
                   std::move(coarse_rows),
                   std::move(coarse),
                   std::move(ghosts),
                   width};
}

double renew_product(const LevelOperator &op, Transfer &transfer, BuiltRows &product) {
  Interpolation &interpolation = *transfer.interpolation;
  const int width = interpolation.coarse_unknowns();
  CoarsePoints points(op.rows.comm, static_cast<int>(product.count / width));
  AlignedArray<int> sources;
  // The coarse points may have been gathered since.
  if (transfer.owners) {
    std::vector<PetscInt> own(product.count), rows(transfer.coarse_values);
    std::iota(own.begin(), own.end(), product.first_row);
    transfer.owners->update(own.data(), rows.data());
    sources = AlignedArray<int>(interpolation.starts[op.rows.count / op.block_size]);
    for (std::ptrdiff_t k = 0; k < static_cast<std::ptrdiff_t>(sources.size()); k++)
      sources[k] = points.place_of(rows[std::ptrdiff_t{interpolation.sources[k]} * width] / width);
    std::swap(sources, interpolation.sources);
  }
  BlockRows blocks(op);
  const double drift = renew_triple_product(op.rows, blocks, interpolation, points, product);
  if (transfer.owners) std::swap(sources, interpolation.sources);
  return drift;
}

Coarsened with_sums(Aggregates aggregates, GalerkinSums sums, Ghosts ghosts) {
  return {{AggregateMap(std::move(aggregates.of_point)), std::nullopt, aggregates.count, std::nullopt, false,
           std::move(sums.row_sums)},
          {},
          std::move(sums.rows),
          std::move(ghosts),
          1};
}

}  // namespace srj
