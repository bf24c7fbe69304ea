#include "coarse/interpolation/floating_pieces.hpp"

#include <cmath>

namespace srj {
namespace {

// Weights in float give a null vector an energy of about 1e-15 times its size, on each level.
constexpr double null_energy = 2e-14;

}  // namespace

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
    for (const int i : left)
      rows.change_entries(first + i,
                          [&](PetscInt column, double &value) { value += column == first + i ? sizes[column] : 0; });
  }
}

}  // namespace srj
