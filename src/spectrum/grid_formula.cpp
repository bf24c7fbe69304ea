#include "spectrum/grid_formula.hpp"

#include <cmath>

namespace srj {
namespace {

// How a line of points ends, in units of the coupling along it.
struct End {
  bool is_dirichlet;
  double beyond;    // how far past the last point the boundary lies
  double diagonal;  // added to the last point's diagonal
  double inward;    // the last point's coupling to its neighbour
  double outward;   // and to the other end of the line
};

constexpr std::array<End, 5> end_kinds{{
    {true, 1.0, 0, 1, 0},    // Dirichlet, on the next point
    {true, 0.5, 1, 1, 0},    // Dirichlet, on the cell face
    {false, 0.0, 0, 2, 0},   // Neumann, on the last point
    {false, 0.5, -1, 1, 0},  // Neumann, on the cell face
    {false, 0.5, 0, 1, 1},   // periodic
}};

struct Axis {
  int points = 1;  // less the rows that only hold boundary values
  double coupling = 0;
  std::array<int, 2> last_class{0, edge_classes - 1};  // the edge_class of the last point on each side
  std::array<End, 2> ends{end_kinds[3], end_kinds[3]};

  bool is_periodic() const { return ends[0].outward != 0; }

  // The angle per point of the k-th mode from the bottom.
  double angle(int k) const {
    const double half_waves =
        is_periodic() ? 2 * k : k + (ends[0].is_dirichlet ? 0.5 : 0) + (ends[1].is_dirichlet ? 0.5 : 0);
    return M_PI * half_waves / (points - 1 + ends[0].beyond + ends[1].beyond);
  }

  double eigenvalue(int k) const { return 4 * coupling * std::pow(std::sin(angle(k) / 2), 2); }

  // What the ends add to the diagonal, averaged over that mode.
  double mean_diagonal_change(int k) const {
    const auto square = [&](int i) {
      const double phase = angle(k) * (i + ends[0].beyond);
      return std::pow(ends[0].is_dirichlet ? std::sin(phase) : std::cos(phase), 2);
    };
    double sum = 0;
    for (int i = 0; i < points; i++) sum += square(i);
    return coupling * (ends[0].diagonal * square(0) + ends[1].diagonal * square(points - 1)) / sum;
  }
};

using Axes = std::array<Axis, 3>;

StarRow row_at(const EdgeTable &table, const Point &classes) { return table[classes[2]][classes[1]][classes[0]]; }

bool is_decoupled(const StarRow &row) {
  return std::all_of(row.begin() + 1, row.end(), [](double entry) { return entry == 0; });
}

// Whether a row is the one that the axes predict. Entries towards rows that only hold boundary values do not matter.
bool fits(const StarRow &row, const Axes &axes, const Point &classes) {
  StarRow expected{1};
  std::array<bool, 7> is_free{};
  for (int a = 0; a < 3; a++) {
    const Axis &axis = axes[a];
    if (classes[a] < axis.last_class[0] || classes[a] > axis.last_class[1]) return is_decoupled(row);
    expected[1 + 2 * a] = expected[2 + 2 * a] = -axis.coupling;
    for (int side = 0; side < 2; side++) {
      if (classes[a] != axis.last_class[side]) continue;
      expected[0] += axis.ends[side].diagonal * axis.coupling;
      expected[1 + 2 * a + side] *= axis.ends[side].outward;
      expected[2 + 2 * a - side] *= axis.ends[side].inward;
      is_free[1 + 2 * a + side] = classes[a] % (edge_classes - 1) != 0;
    }
  }
  for (int slot = 1; slot < 7; slot++) {
    const double wanted = expected[slot] / expected[0];
    if (!is_free[slot] && !(std::abs(row[slot] / row[0] - wanted) <= 1e-12 * std::abs(wanted))) return false;
  }
  return true;
}

// Reads one end of an axis from the middle of its face.
bool read_end(const EdgeTable &table, Axes &axes, int a, int side) {
  Axis &axis = axes[a];
  Point classes{interior_class, interior_class, interior_class};
  classes[a] = axis.last_class[side];
  if (is_decoupled(row_at(table, classes))) {
    classes[a] = axis.last_class[side] += side == 0 ? 1 : -1;
    axis.points--;
  }
  for (const End &kind : end_kinds) {
    axis.ends[side] = kind;
    if (fits(row_at(table, classes), axes, classes)) return kind.outward == 0 || classes[a] % (edge_classes - 1) == 0;
  }
  return false;
}

std::optional<Axes> read_axes(const EdgeTable &table, const Point &size) {
  const StarRow interior = row_at(table, {interior_class, interior_class, interior_class});
  Axes axes;
  for (int a = 0; a < 3; a++) {
    if (size[a] == 1) continue;
    axes[a].points = size[a];
    axes[a].coupling = -interior[1 + 2 * a] / interior[0];
    if (size[a] < edge_classes || !(axes[a].coupling > 0)) return std::nullopt;
  }
  for (int a = 0; a < 3; a++)
    if (size[a] > 1 && !(read_end(table, axes, a, 0) && read_end(table, axes, a, 1) &&
                         axes[a].ends[0].outward == axes[a].ends[1].outward))
      return std::nullopt;

  const Box middle{{interior_class, interior_class, interior_class},
                   {interior_class + 1, interior_class + 1, interior_class + 1}};
  const Box present = middle.grown({size[0] > 1, size[1] > 1, size[2] > 1}, interior_class);
  bool all_fit = true;
  present.for_each_line([&](Point classes) {
    for (; classes[0] < present.high[0]; classes[0]++) all_fit &= fits(row_at(table, classes), axes, classes);
  });
  return all_fit ? std::optional(axes) : std::nullopt;
}

// The Rayleigh quotient of a mode of A. It is exact where the diagonal is constant; face boundaries change the
// diagonal at the ends, and it is then high by a relative O(1/N²).
double mode_eigenvalue(const Axes &axes, const Point &mode) {
  double shift = 1, eigenvalue = 0, diagonal = 1;
  for (int a = 0; a < 3; a++) {
    shift -= 2 * axes[a].coupling;
    eigenvalue += axes[a].eigenvalue(mode[a]);
    diagonal += axes[a].mean_diagonal_change(mode[a]);
  }
  return (eigenvalue + (std::abs(shift) < 1e-14 ? 0 : shift)) / diagonal;
}

}  // namespace

std::optional<Spectrum> grid_spectrum(const Stencil &stencil) {
  if (!stencil.edge_table || !stencil.centre_is_constant || !std::isfinite(stencil.gershgorin)) return std::nullopt;
  const std::optional<Axes> axes = read_axes(*stencil.edge_table, stencil.grid.size);
  const double centre = row_at(*stencil.edge_table, {interior_class, interior_class, interior_class})[0];
  if (!axes || centre == 0) return std::nullopt;

  double lowest = mode_eigenvalue(*axes, {0, 0, 0});
  const double highest = 2 - lowest;
  if (std::abs(lowest) < 2 * null_threshold) {
    lowest = 1;
    for (int a = 0; a < 3; a++)
      if ((*axes)[a].points > 1) lowest = std::min(lowest, mode_eigenvalue(*axes, {a == 0, a == 1, a == 2}));
  }
  Spectrum spectrum;
  spectrum.origin = Origin::grid;
  spectrum.sign = centre > 0 ? 1 : -1;
  spectrum.interval = {std::abs(centre) * lowest, std::abs(centre) * highest};
  spectrum.lowest_seen = spectrum.interval.min;
  spectrum.top_is_proven = true;
  if (lowest < 0) spectrum.fault = Fault::indefinite;
  if (spectrum.interval.ratio() > max_interval_ratio) return std::nullopt;
  return spectrum;
}

}  // namespace srj
