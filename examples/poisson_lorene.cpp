// The paper's comparison: the source is sampled on the cells of poisson-spherical, interpolated to N/2 collocation
// points along each coordinate, solved for by LORENE, and the solution evaluated on the cells.
#include <nbr_spx.h>
#include <tensor.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "example.h"
extern "C" {
#include "spherical_series.h"
}

namespace {

const char help[] =
    "The problem of poisson-spherical, solved by LORENE's spectral method on one rank.\n"
    "  -dim <2>  1, 2 or 3    -n <64>  cells along each coordinate\n";

using Values = std::vector<double>;
using Sizes = std::array<std::size_t, 3>;  // along r, θ and φ, of which r runs fastest

constexpr std::array<double, 3> extents{1, M_PI, 2 * M_PI};
// The domain out to infinity has no source, and only matches the ball's multipoles.
constexpr int outer_points = 5;
// LORENE has room for the operators of 200 multipoles, and aborts beyond.
constexpr int most_cells = 396;

double cell_centre(const Sizes &cells, int axis, std::size_t index) {
  return (static_cast<double>(index) + 0.5) * extents[axis] / static_cast<double>(cells[axis]);
}

// Linear between the two nearest cells, and beyond the outermost ones.
struct Between {
  Between(const Sizes &cells, int axis, double coordinate) {
    const auto count = static_cast<double>(cells[axis]);
    if (count == 1) return;
    const double place = coordinate / extents[axis] * count - 0.5;
    const double below = axis == 2 ? std::floor(place) : std::clamp(std::floor(place), 0.0, count - 2);
    low = static_cast<std::size_t>(below + count) % cells[axis];
    high = (low + 1) % cells[axis];
    share = place - below;
  }

  template <class Value>
  double of(Value value) const {
    return (1 - share) * value(low) + share * value(high);
  }

  std::size_t low = 0, high = 0;
  double share = 0;
};

Lorene::Scalar on_collocation_points(const Lorene::Map_af &map, const Sizes &cells, const Values &values) {
  const Lorene::Grille3d &ball = *map.get_mg()->get_grille3d(0);
  std::vector<Between> radii;
  radii.reserve(ball.get_nr());
  for (int i = 0; i < ball.get_nr(); i++) radii.emplace_back(cells, 0, ball.x[i]);
  Lorene::Scalar field(map);
  field.annule_hard();
  double *next = field.set_domain(0).t;
  for (int k = 0; k < ball.get_np(); k++)
    for (int j = 0; j < ball.get_nt(); j++) {
      const Between phi(cells, 2, ball.phi[k]), theta(cells, 1, ball.tet[j]);
      for (const Between &r : radii)
        *next++ = phi.of([&](std::size_t z) {
          return theta.of([&](std::size_t y) {
            return r.of([&](std::size_t x) { return values[(z * cells[1] + y) * cells[0] + x]; });
          });
        });
    }
  field.std_spectral_base();
  field.set_dzpuis(4);
  return field;
}

// basis(mode, coordinate) for each mode, at each cell.
template <class Basis>
Values tabulated(std::size_t modes, const Sizes &cells, int axis, Basis basis) {
  Values table;
  for (std::size_t mode = 0; mode < modes; mode++)
    for (std::size_t i = 0; i < cells[axis]; i++)
      table.push_back(basis(static_cast<double>(mode), cell_centre(cells, axis, i)));
  return table;
}

// result += left right, for matrices by rows; `left` is given by its entries.
template <class Left>
void add_product(std::size_t rows, std::size_t inner, std::size_t columns, Left left, const double *right,
                 double *result) {
  for (std::size_t i = 0; i < rows; i++)
    for (std::size_t k = 0; k < inner; k++) {
      const double factor = left(i, k);
      for (std::size_t j = 0; j < columns; j++) result[i * columns + j] += factor * right[k * columns + j];
    }
}

// Sums the series one coordinate at a time; LORENE's own evaluation of each point would cost N times more for each.
// Coefficient k is of cos mφ or sin mφ, with m = k / 2. Then j is of cos jθ for even m and of sin jθ for odd m, and i
// of the Chebyshev polynomial of degree 2i or 2i + 1, by the parity of j.
Values on_cells(Lorene::Scalar field, const Sizes &cells) {
  field.set_spectral_va().coef();
  field.set_spectral_va().ylm_i();
  const Lorene::Tbl &series = (*field.get_spectral_va().c_cf)(0);
  const std::size_t nr = series.get_dim(0), nt = series.get_dim(1), np = cells[2] > 1 ? series.get_dim(2) - 1 : 1;
  const std::size_t plane = cells[0] * cells[1];
  std::array<Values, 2> radial, polar;
  for (const int odd : {0, 1}) {
    radial[odd] = tabulated(nr, cells, 0, [&](double i, double r) { return std::cos((2 * i + odd) * std::acos(r)); });
    polar[odd] = tabulated(nt, cells, 1,
                           [&](double j, double theta) { return odd ? std::sin(j * theta) : std::cos(j * theta); });
  }
  const Values azimuthal = tabulated(np, cells, 2, [](double k, double phi) {
    return std::fmod(k, 2) == 0 ? std::cos(k / 2 * phi) : std::sin((k - 1) / 2 * phi);
  });
  Values planes(np * plane), result(cells[2] * plane);
  for (std::size_t k = 0; k < np; k++) {
    Values lines(nt * cells[0]);
    for (std::size_t j = 0; j < nt; j++)
      add_product(
          1, nr, cells[0], [&](std::size_t, std::size_t i) { return series.t[(k * nt + j) * nr + i]; },
          radial[j % 2].data(), &lines[j * cells[0]]);
    add_product(
        cells[1], nt, cells[0], [&](std::size_t y, std::size_t j) { return polar[k / 2 % 2][j * cells[1] + y]; },
        lines.data(), &planes[k * plane]);
  }
  add_product(
      cells[2], np, plane, [&](std::size_t z, std::size_t k) { return azimuthal[k * cells[2] + z]; }, planes.data(),
      result.data());
  return result;
}

void sample_series(int dim, const Sizes &cells, Values &source, Values &exact) {
  double roots[SERIES_TERMS], angular[SERIES_TERMS];
  SeriesRoots(roots);
  std::vector<RadialFactors> radial(cells[0]);
  for (std::size_t i = 0; i < cells[0]; i++) radial[i] = SeriesRadial(roots, cell_centre(cells, 0, i));
  for (std::size_t line = 0; line < cells[1] * cells[2]; line++) {
    SeriesAngular(dim, cell_centre(cells, 1, line % cells[1]), cell_centre(cells, 2, line / cells[1]), angular);
    for (const RadialFactors &factors : radial) {
      source.push_back(SeriesSum(factors.source, angular));
      exact.push_back(SeriesSum(factors.solution, angular));
    }
  }
}

// At the ball's collocation points, in the maximum norm.
double relative_residual(const Lorene::Scalar &solution, const Lorene::Scalar &source) {
  return Lorene::max(Lorene::abs(solution.laplacian() - source))(0) / Lorene::max(Lorene::abs(source))(0);
}

PetscErrorCode as_vector(const Values &values, Vec *vector) {
  PetscScalar *entries = nullptr;

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, static_cast<PetscInt>(values.size()), vector));
  PetscCall(VecGetArray(*vector, &entries));
  std::copy(values.begin(), values.end(), entries);
  PetscCall(VecRestoreArray(*vector, &entries));
  PetscFunctionReturn(SUCCESS);
}

// LORENE keeps its operators, so a second solve is timed too.
PetscErrorCode solve(int dim, int n, System &system, Result &result) {
  const Sizes cells{std::size_t(n), std::size_t(dim > 1 ? n : 1), std::size_t(dim > 2 ? n : 1)};
  Values source, exact, found;
  std::array<PetscLogDouble, 3> times{};

  PetscFunctionBeginUser;
  sample_series(dim, cells, source, exact);
  // LORENE needs even numbers of intervals.
  const int half = 2 * ((n + 3) / 4), polar = dim > 1 ? half + 1 : 1, azimuthal = dim > 2 ? half : 1;
  int nr[] = {half + 1, outer_points}, nt[] = {polar, polar}, np[] = {azimuthal, azimuthal}, kinds[] = {RARE, UNSURR};
  const double radii[] = {0, 1, __infinity};
  const Lorene::Mg3d grid(2, nr, kinds, nt, dim > 1 ? NONSYM : SYM, np, dim > 2 ? NONSYM : SYM);
  const Lorene::Map_af map(grid, radii);
  PetscCall(PetscTime(&times[0]));
  for (std::size_t repeat = 1; repeat < times.size(); repeat++) {
    const Lorene::Scalar right = on_collocation_points(map, cells, source), solution = right.poisson();
    found = on_cells(solution, cells);
    PetscCall(PetscTime(&times[repeat]));
    if (repeat + 1 == times.size()) result.residual = relative_residual(solution, right);
  }
  result.seconds = times[1] - times[0];
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "second_solve=%.6f ", times[2] - times[1]));
  PetscCall(as_vector(found, &system.x));
  PetscCall(as_vector(exact, &system.exact));
  PetscFunctionReturn(SUCCESS);
}

}  // namespace

int main(int argc, char **argv) {
  PetscInt dim = 2, n = 64;
  PetscMPIInt ranks = 0;
  System system{};
  Result result{};

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCheck(ranks == 1, PETSC_COMM_WORLD, PETSC_ERR_WRONG_MPI_SIZE, "LORENE runs on one rank");
  PetscCall(ExampleGetSize(8, &n));
  PetscCheck(n <= most_cells, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-n must be at most %d", most_cells);
  PetscCall(ExampleGetDimensions(1, &dim));
  PetscCall(solve(static_cast<int>(dim), static_cast<int>(n), system, result));
  PetscCall(ExampleReport(&result, system.x, system.exact));
  PetscCall(ExampleFinalize(&system));
  return 0;
}
