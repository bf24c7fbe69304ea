#include "operator/stencil/survey.hpp"

#include <bitset>
#include <cmath>
#include <cstdlib>

namespace srj {
namespace {

constexpr int span = 2 * max_reach + 1;
constexpr Box reachable{{-max_reach, -max_reach, -max_reach}, {max_reach + 1, max_reach + 1, max_reach + 1}};

// A diagonal entry times its reciprocal is within a few roundings of 1.
constexpr double centre_tolerance = 1e-15;
// Entries that are sums of a few terms differ by this much with the order of assembly.
constexpr double assembly_tolerance = 1e-13;

int star_slot(const Point &offset) {
  int slot = 0;
  for (int axis = 0; axis < 3; axis++) {
    if (offset[axis] == 0) continue;
    if (slot != 0 || std::abs(offset[axis]) > 1) return -1;
    slot = 1 + 2 * axis + (offset[axis] > 0 ? 1 : 0);
  }
  return slot;
}

// Holds doubles only, each the largest that was seen, so that one reduction joins the ranks' findings.
struct Findings {
  struct Range {
    double highest = -HUGE_VAL, minus_lowest = -HUGE_VAL;

    void add(double value) {
      highest = std::max(highest, value);
      minus_lowest = std::max(minus_lowest, -value);
    }
    bool is_constant(double tolerance) const {
      return highest + minus_lowest <= tolerance * std::abs(highest) || highest == -HUGE_VAL;
    }
  };

  double out_of_reach = 0, gershgorin = 0, varying_share = 0;
  Range centre;
  double tap_used[span][span][span] = {};
  double wraps[3] = {};
  double face_coupled[3][2] = {};
  Range edge_rows[edge_classes][edge_classes][edge_classes][7];
};

class Surveyor {
 public:
  Surveyor(const Grid &grid, const Rows &rows) : size_(grid.size), rows_(rows) {}

  void operator()(const Stretch &stretch) {
    if (!stretch.uniform) found.varying_share += static_cast<double>(stretch.count) / static_cast<double>(rows_.count);
    for (int i = 0; i < stretch.distinct_rows(); i++)
      found.gershgorin =
          std::max(found.gershgorin, rows_.row_bound(stretch.local_row + i, stretch.inverse_diagonal[i]));

    std::array<Findings::Range, 7> star;
    std::bitset<std::size_t{span} * span * span> is_taken;
    for (const StretchEntry &entry : stretch.entries) {
      if (entry.in_reach) {
        const std::size_t place = reachable.index(entry.offset);
        // Repeated columns add up, which the sparse kernel does.
        if (is_taken[place]) found.out_of_reach = 1;
        is_taken[place] = true;
      }
      Findings::Range values;
      for (int i = 0; i < stretch.distinct_rows(); i++)
        values.add(real_part(stretch.inverse_diagonal[i]) * entry.value(i));
      const int slot = entry.in_reach ? star_slot(entry.offset) : -1;
      if (slot >= 0) star[slot] = values;
      if (slot != 0 && (values.highest != 0 || values.minus_lowest != 0)) note_coupling(stretch, entry);
    }

    const Point &at = stretch.first;
    auto &row = found.edge_rows[edge_class(at[2], size_[2])][edge_class(at[1], size_[1])][edge_class(at[0], size_[0])];
    for (std::size_t slot = 0; slot < star.size(); slot++) {
      if (star[slot].highest == -HUGE_VAL) star[slot].add(0);
      row[slot].add(star[slot].highest);
      row[slot].add(-star[slot].minus_lowest);
    }
    for (const double centre : {star[0].highest, -star[0].minus_lowest}) {
      found.centre.add(centre);
      if (std::abs(centre - 1) > centre_tolerance) mark_faces(at);
    }
  }

  Findings found;

 private:
  void mark_faces(const Point &at) {
    for (int axis = 0; axis < 3; axis++) {
      if (at[axis] == 0) found.face_coupled[axis][0] = 1;
      if (at[axis] == size_[axis] - 1) found.face_coupled[axis][1] = 1;
    }
  }

  void note_coupling(const Stretch &stretch, const StretchEntry &entry) {
    if (!entry.in_reach) {
      found.out_of_reach = 1;
      return;
    }
    const Point &offset = entry.offset;
    found.tap_used[offset[2] + max_reach][offset[1] + max_reach][offset[0] + max_reach] = 1;
    for (int axis = 0; axis < 3; axis++)
      if (stretch.first[axis] + offset[axis] != entry.target[axis]) found.wraps[axis] = 1;
    mark_faces(stretch.first);
    mark_faces(entry.target);
    mark_faces({entry.target[0] + stretch.count - 1, entry.target[1], entry.target[2]});
  }

  Point size_;
  const Rows &rows_;
};

void set_taps(const Findings &found, Stencil &stencil) {
  stencil.is_star = true;
  int dimensions = 1;
  Box{{0, 0, 0}, {span, span, span}}.for_each_line([&](const Point &line) {
    for (int x = 0; x < span; x++) {
      if (found.tap_used[line[2]][line[1]][x] == 0) continue;
      const Point tap{x - max_reach, line[1] - max_reach, line[2] - max_reach};
      stencil.taps.push_back(tap);
      stencil.is_star &= star_slot(tap) > 0;
      dimensions = std::max(dimensions, (star_slot(tap) + 1) / 2);
    }
  });
  if (stencil.is_star) {
    stencil.taps = {{-1, 0, 0}, {1, 0, 0}, {0, -1, 0}, {0, 1, 0}, {0, 0, -1}, {0, 0, 1}};
    stencil.taps.resize(std::size_t{2} * dimensions);
  }
  for (const Point &tap : stencil.taps)
    for (int axis = 0; axis < 3; axis++) stencil.reach[axis] = std::max(stencil.reach[axis], std::abs(tap[axis]));
}

std::optional<EdgeTable> edge_table(const Findings &found, double tolerance) {
  EdgeTable table{};
  for (int z = 0; z < edge_classes; z++)
    for (int y = 0; y < edge_classes; y++)
      for (int x = 0; x < edge_classes; x++)
        for (int slot = 0; slot < 7; slot++) {
          const Findings::Range &range = found.edge_rows[z][y][x][slot];
          if (!range.is_constant(tolerance)) return std::nullopt;
          table[z][y][x][slot] = range.highest;
        }
  return table;
}

}  // namespace

std::optional<Stencil> survey(const Grid &grid, const Rows &rows, const PetscScalar *inverse_diagonal) {
  MPI_Comm comm = rows.comm;
  RowReader reader(grid, rows, inverse_diagonal);
  Surveyor surveyor(grid, rows);
  Findings &found = surveyor.found;
  for (const Piece &piece : grid.pieces_on(rank_in(comm)))
    piece.box.for_each_line([&](const Point &first) {
      if (found.out_of_reach == 0) reader.for_each_stretch(piece, first, piece.box.high[0], std::ref(surveyor));
    });
  reduce(comm, reinterpret_cast<double *>(&found), sizeof(found) / sizeof(double), MPI_MAX);
  if (found.out_of_reach != 0) return std::nullopt;

  Stencil stencil;
  stencil.grid = grid;
  set_taps(found, stencil);
  stencil.coupled = {{0, 0, 0}, grid.size};
  for (int axis = 0; axis < 3; axis++) {
    stencil.periodic[axis] = found.wraps[axis] != 0;
    if (stencil.periodic[axis] || grid.size[axis] < 3) continue;
    if (found.face_coupled[axis][0] == 0) stencil.coupled.low[axis]++;
    if (found.face_coupled[axis][1] == 0) stencil.coupled.high[axis]--;
  }
  stencil.gershgorin = found.gershgorin;
  stencil.centre =
      found.centre.highest >= found.centre.minus_lowest ? found.centre.highest : -found.centre.minus_lowest;
  stencil.centre_is_constant = found.centre.is_constant(centre_tolerance);
  stencil.varies = found.varying_share > 0.5;
  if (stencil.is_star) stencil.edge_table = edge_table(found, assembly_tolerance);
  stencil.edge_table_is_exact = stencil.is_star && edge_table(found, 0);
  return stencil;
}

}  // namespace srj
