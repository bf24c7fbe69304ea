#include "operator/real_form.hpp"

#include <array>

#include "support/tolerances.hpp"

namespace srj {
namespace {

using Complex = std::complex<double>;

// Beyond this half angle the phase would leave too little of the entries at the sector's edges.
constexpr double widest_half_angle = 0.999 * M_PI / 2;
// Couplings that leave the sector cost the rotated form steps, about as the root of the sum below. Beyond this, the
// interleaved form's dearer levels are faster.
constexpr double largest_misfit = 100;

bool is_complex(Complex value) { return std::abs(value.imag()) > assembly_round_off * std::abs(value.real()); }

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

// Collective. Over all rows, the couplings' shares times their squared sines beyond the sector or its opposite.
double misfit_of(const AijScalars &matrix, Complex phase, double half_angle) {
  const double sine = std::sin(half_angle), cosine = std::cos(half_angle);
  double misfit = 0;
  for (PetscInt row = 0; row < matrix.count; row++) {
    double beyond = 0, squares = 0;
    matrix.for_each_scalar(row, [&](PetscInt column, Complex value) {
      if (column == row) return;
      value *= phase;
      beyond += std::pow(std::max(std::abs(value.imag()) * cosine - std::abs(value.real()) * sine, 0.0), 2);
      squares += std::norm(value);
    });
    if (squares > 0) misfit += beyond / squares;
  }
  return sum_over(matrix.comm, misfit);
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
    if (across > assembly_round_off * size) mass += sum * std::pow(across / std::abs(sum), 3);
  }
  reduce(matrix.comm, reinterpret_cast<double *>(sums.data()), 2 * sums.size(), MPI_SUM);
  // The edges of the diagonals' sector, and of the whole.
  std::array<double, 4> edges{};
  const auto widen = [&, mean = mean_direction](Complex direction, std::size_t first) {
    const double angle = std::arg(direction * std::conj(mean));
    for (std::size_t k = first; k < edges.size(); k++) edges[k] = std::max(edges[k], k % 2 == 0 ? -angle : angle);
  };
  // A real diagonal's signs are left to the levels.
  const bool is_diagonal_real = counts == 0.0;
  if (!is_diagonal_real) {
    for (const Complex direction : directions) widen(direction, 0);
    if (mass != 0.0) widen(mass, 2);
  }
  reduce(matrix.comm, edges.data(), edges.size(), MPI_MAX);
  const bool has_sector = edges[0] + edges[1] < 2 * widest_half_angle;
  if (!(edges[2] + edges[3] < 2 * widest_half_angle)) edges[2] = edges[0], edges[3] = edges[1];
  RealForm form{RealForm::rotated};
  if (!is_diagonal_real && has_sector)
    form = {RealForm::rotated, std::polar(1.0, -std::arg(mean_direction) - (edges[3] - edges[2]) / 2),
            (edges[2] + edges[3]) / 2};
  form.is_poor = !has_sector || misfit_of(matrix, form.phase, form.half_angle) > largest_misfit;
  return form.is_poor && may_interleave ? RealForm{RealForm::interleaved, 1, 0, !is_diagonal_real} : form;
}

std::vector<Complex> row_phases(const AijScalars &matrix) {
  std::vector<Complex> phases(matrix.count);
  for (PetscInt row = 0; row < matrix.count; row++)
    phases[row] = std::polar(1.0, -std::arg(terms_of(matrix, row).diagonal));
  return phases;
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

std::unique_ptr<BuiltRows> interleaved_rows(const AijScalars &matrix, const std::vector<Complex> &phases) {
  std::vector<PetscInt> first_rows = matrix.first_rows;
  if (first_rows.back() > PETSC_MAX_INT / 2 || on_any_rank(matrix.comm, matrix.entries() > PETSC_MAX_INT / 4))
    throw InvalidArgument("the real form of this complex matrix needs a PETSc with 64-bit indices");
  for (PetscInt &first : first_rows) first *= 2;
  auto rows = std::make_unique<BuiltRows>(matrix.comm, first_rows, 4 * matrix.entries());
  std::vector<std::pair<PetscInt, Complex>> entries;
  for (PetscInt row = 0; row < matrix.count; row++, entries.clear()) {
    matrix.for_each_scalar(row, [&](PetscInt column, Complex value) {
      entries.emplace_back(matrix.global(column), phases.empty() ? value : phases[row] * value);
    });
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
