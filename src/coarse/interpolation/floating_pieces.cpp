#include "coarse/interpolation/floating_pieces.hpp"

#include <cmath>

namespace srj {
namespace {

// Weights in float give a null vector an energy of about 1e-15 times its size, on each level.
constexpr double null_energy = 2e-14;

}  // namespace

AlignedArray<double> coarse_sizes(const Transfer &transfer, const AlignedArray<double> &sizes, PetscInt count) {
  const Interpolation &p = *transfer.interpolation;
  AlignedArray<double> sums(transfer.coarse_values);
  for (std::ptrdiff_t point = 0; std::size_t(point) * p.fine_unknowns() < sizes.size(); point++)
    for (PetscInt k = p.starts[point]; k < p.starts[point + 1]; k++) {
      const float *weight = p.block(k);
      const double *from = &sizes[point * p.fine_unknowns()];
      double *to = &sums[std::ptrdiff_t{p.sources[k]} * p.coarse_unknowns()];
      for (int i = 0; i < p.fine_size; i++)
        for (int j = 0; j < p.coarse_size; j++, weight++)
          for (int component = 0; component < p.components; component++)
            to[j + component] += *weight * *weight * from[i + component];
    }
  if (!transfer.owners) return sums;
  AlignedArray<double> own(count);
  transfer.owners->add_to_owners(sums.data(), own.data());
  return own;
}

// Elimination with the largest pivot first leaves the null vectors for last.
void ground_floating_pieces(BuiltRows &rows, int block_size, const AlignedArray<double> &sizes) {
  std::vector<double> block(std::size_t(block_size) * block_size);
  std::vector<int> left;
  const auto at = [&](int i, int j) -> double & { return block[i * block_size + j]; };
  for (PetscInt first = 0; first < rows.count; first += block_size) {
    left.clear();
    for (int i = 0; i < block_size; i++)
      if (sizes[first + i] > 0) left.push_back(i);
    for (const int i : left)
      for (const int j : left)
        at(i, j) = rows.own_entry(first + i, first + j) / std::sqrt(sizes[first + i]) / std::sqrt(sizes[first + j]);
    while (!left.empty()) {
      const auto largest = std::max_element(left.begin(), left.end(),
                                            [&](int i, int j) { return std::abs(at(i, i)) < std::abs(at(j, j)); });
      const int pivot = *largest;
      if (std::abs(at(pivot, pivot)) < null_energy) break;
      left.erase(largest);
      for (const int i : left)
        for (const int j : left) at(i, j) -= at(i, pivot) * at(pivot, j) / at(pivot, pivot);
    }
    for (const int i : left) rows.add_to_diagonal(first + i, sizes[first + i]);
  }
}

}  // namespace srj
