#include "operator/real_form.hpp"

#include <array>

namespace srj {
namespace {

using Complex = std::complex<double>;

// A smaller share of a number is what round-off leaves of a zero.
constexpr double round_off_share = 1e-13;
// Beyond this half angle the phase would leave too little of the entries at the sector's edges.
constexpr double widest_half_angle = 0.999 * M_PI / 2;

bool is_complex(Complex value) { return std::abs(value.imag()) > round_off_share * std::abs(value.real()); }

struct RowTerms {
  Complex diagonal, sum;
  bool is_coupled = false;
};

RowTerms terms_of(const AijScalars &matrix, PetscInt row) {
  RowTerms terms;
  matrix.for_each_scalar(row, [&](PetscInt column, Complex value) {
    terms.sum += value;
    if (column == row) terms.diagonal += value;
    terms.is_coupled |= column != row && value != 0.0;
  });
  return terms;
}

}  // namespace

bool has_real_values(const AijScalars &matrix) {
  const auto has_complex = [&](const RowBlock &block, const PetscScalar *scalars) {
    return std::any_of(scalars, scalars + block.begin(matrix.count), is_complex);
  };
  return !has_complex_scalars || !on_any_rank(matrix.comm, has_complex(matrix.own, matrix.own_scalars) ||
                                                               has_complex(matrix.ghost, matrix.ghost_scalars));
}

// The diagonal entries show the phases of the stiffness, and the row sums that of the mass term.
RealForm real_form_of(const AijScalars &matrix, bool may_interleave) {
  if (has_real_values(matrix)) return {};
  std::vector<Complex> directions;
  std::array<Complex, 3> sums{};
  auto &[mean_direction, mass, counts] = sums;
  for (PetscInt row = 0; row < matrix.count; row++) {
    const auto [diagonal, sum, is_coupled] = terms_of(matrix, row);
    const double size = std::abs(diagonal);
    if (!is_coupled || !std::isnormal(size)) continue;
    mean_direction += directions.emplace_back(diagonal / size);
    counts += is_complex(diagonal) ? 1 : 0;
    // A row at a boundary has lost a coupling, whose phase is the diagonal's. So a sum counts by how far it turns away.
    const double across = std::abs((sum * std::conj(directions.back())).imag());
    if (across > round_off_share * size) mass += sum * std::pow(across / std::abs(sum), 3);
  }
  reduce(matrix.comm, reinterpret_cast<double *>(sums.data()), 2 * sums.size(), MPI_SUM);
  if (counts == 0.0) return {may_interleave ? RealForm::interleaved : RealForm::rotated};
  if (mass != 0.0) directions.push_back(mass);
  std::array<double, 2> edges{};
  for (const Complex direction : directions) {
    const double angle = std::arg(direction * std::conj(mean_direction));
    edges = {std::max(edges[0], -angle), std::max(edges[1], angle)};
  }
  reduce(matrix.comm, edges.data(), edges.size(), MPI_MAX);
  const double half_angle = (edges[0] + edges[1]) / 2;
  if (!(half_angle < widest_half_angle)) return {RealForm::rotated, std::polar(1.0, -std::arg(mean_direction))};
  return {RealForm::rotated, std::polar(1.0, -std::arg(mean_direction) - (edges[1] - edges[0]) / 2), half_angle};
}

std::shared_ptr<const RealValues> rotated_values(const AijScalars &matrix, Complex phase) {
  const std::shared_ptr<RealValues> values =
      matrix.mapped([=](Complex value) { return phase.real() * value.real() - phase.imag() * value.imag(); });
  // A row that only holds a value may have any phase.
  for (PetscInt row = 0; row < matrix.count; row++)
    for (PetscInt k = matrix.own.begin(row), end = terms_of(matrix, row).is_coupled ? k : matrix.own.end(row); k < end;
         k++)
      values->own[k] = std::copysign(std::abs(matrix.own_scalars[k]), values->own[k]);
  return values;
}

std::unique_ptr<BuiltRows> interleaved_rows(const AijScalars &matrix) {
  std::vector<PetscInt> first_rows = matrix.first_rows;
  if (first_rows.back() > PETSC_MAX_INT / 2 || on_any_rank(matrix.comm, matrix.entries() > PETSC_MAX_INT / 4))
    throw InvalidArgument("the real form of this complex matrix needs a PETSc with 64-bit indices");
  for (PetscInt &first : first_rows) first *= 2;
  auto rows = std::make_unique<BuiltRows>(matrix.comm, first_rows, 4 * matrix.entries());
  std::vector<std::pair<PetscInt, Complex>> entries;
  for (PetscInt row = 0; row < matrix.count; row++, entries.clear()) {
    matrix.for_each_scalar(row,
                           [&](PetscInt column, Complex value) { entries.emplace_back(matrix.global(column), value); });
    std::sort(entries.begin(), entries.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
    for (const Complex unit : {Complex(1), Complex(0, -1)}) {
      for (const auto &[column, value] : entries) {
        rows->add(2 * column, (unit * value).real());
        rows->add(2 * column + 1, -(unit * value).imag());
      }
      rows->end_row();
    }
  }
  rows->finish();
  return rows;
}

}  // namespace srj
