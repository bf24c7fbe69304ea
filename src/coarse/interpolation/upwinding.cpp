#include "coarse/interpolation/upwinding.hpp"

#include "operator/redistribute.hpp"

namespace srj {

void restore_upwinding(BuiltRows &rows, int block_size) {
  const auto is_same_component = [&](PetscInt row, PetscInt column) {
    return (rows.global(column) - rows.first_row - row) % block_size == 0;
  };
  const AlignedArray<double> reverse = reversed_entries(rows, is_same_component);
  const double *next = reverse.data();
  for (PetscInt row = 0; row < rows.count; row++) {
    double sum = 0;
    rows.for_each_entry(row, [&](PetscInt, double value) { sum += value; });
    rows.change_couplings(row, sum, [&](PetscInt column, double value) {
      const double back = *next++;
      // A coupling that is positive both ways is no convection.
      return is_same_component(row, column) && value + back < 0 ? value - std::max({value, back, 0.0}) : value;
    });
  }
}

}  // namespace srj
