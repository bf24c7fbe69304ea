#include "operator/stencil/survey.hpp"

#include <cmath>
#include <cstdlib>
#include <cstring>

#include "operator/stencil/line_decoder.hpp"
#include "support/tolerances.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// A diagonal entry times its reciprocal is within a few roundings of 1.
constexpr double centre_tolerance = 1e-15;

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
  double tap_used[widest_stencil][widest_stencil][widest_stencil] = {};
  GridFaces faces;
  Range edge_rows[edge_classes][edge_classes][edge_classes][7];
};

class Surveyor {
 public:
  Surveyor(const Grid &grid, const Rows &rows, const double *inverse_diagonal)
      : size_(grid.size),
        decoder_(grid, rows, star_offsets(3)),
        inverse_diagonal_(inverse_diagonal),
        rows_(static_cast<double>(rows.count)) {}

  void add_line(const Piece &piece, const Point &first) {
    if (found.out_of_reach != 0) return;
    const int count = piece.box.extent(0);
    const double *inverse = inverse_diagonal_ + decoder_.decode(piece, first, count);
    found.out_of_reach = decoder_.is_irregular;
    std::copy(decoder_.wraps.begin(), decoder_.wraps.end(), found.faces.wraps.begin());
    const std::vector<Point> &offsets = decoder_.offsets();
    std::swap(line_, last_line_);
    line_.resize(offsets.size() * count);
    for (std::size_t slot = 0; slot < offsets.size(); slot++)
      for_each_index(0, count, [=, to = &line_[slot * count], from = decoder_.values(slot)](int i) {
        to[i] = inverse[i] * from[i];
      });
    // Far from the sides, an equal line tells nothing new.
    if (first[1] > std::max(piece.box.low[1], max_reach + 1) && first[1] + max_reach + 1 < size_[1] &&
        line_.size() == last_line_.size() &&
        std::memcmp(line_.data(), last_line_.data(), line_.size() * sizeof(double)) == 0)
      return void(found.varying_share += last_varying_share_);
    bounds_.assign(count, 0);
    last_varying_share_ = 0;
    for (std::size_t slot = 0; slot < offsets.size(); slot++) add_entries(first, count, slot);
    found.varying_share += last_varying_share_;
    for (const double bound : bounds_)
      found.gershgorin = std::max(found.gershgorin, std::isnan(bound) ? HUGE_VAL : bound);
  }

  Findings found;

 private:
  void add_entries(const Point &first, int count, std::size_t slot) {
    const double *values = &line_[slot * count];
    for_each_index(0, count, [=, bounds = bounds_.data()](int i) { bounds[i] += std::abs(values[i]); });
    auto &classes = found.edge_rows[edge_class(first[2], size_[2])][edge_class(first[1], size_[1])];
    for (int i = 0, end = 1; i < count; i = end++) {
      const int kind = edge_class(first[0] + i, size_[0]);
      if (kind == interior_class) end = std::clamp(size_[0] - 2 - first[0], end, count);
      Findings::Range range;
      const bool is_uniform = std::memcmp(values + i, values + i + 1, (end - i - 1) * sizeof(double)) == 0;
      for (int k = i; k < (is_uniform ? i + 1 : end); k++) range.add(values[k]);
      if (!is_uniform) last_varying_share_ = count / rows_;
      for (const double value : {range.highest, -range.minus_lowest}) {
        if (slot < StarRow().size()) classes[kind][slot].add(value);
        if (slot == 0) found.centre.add(value);
        if (slot == 0 ? std::abs(value - 1) <= centre_tolerance : value == 0) continue;
        const Point &offset = decoder_.offsets()[slot];
        if (slot != 0) found.tap_used[offset[2] + max_reach][offset[1] + max_reach][offset[0] + max_reach] = 1;
        for (const int x : {first[0] + i, first[0] + end - 1}) {
          found.faces.note_unknown({x, first[1], first[2]}, size_);
          found.faces.note_unknown({x + offset[0], first[1] + offset[1], first[2] + offset[2]}, size_);
        }
      }
    }
  }

  Point size_;
  LineDecoder decoder_;
  const double *inverse_diagonal_;
  double rows_, last_varying_share_ = 0;
  std::vector<double> line_, last_line_, bounds_;  // of BA
};

void set_taps(const Findings &found, Stencil &stencil) {
  stencil.is_star = true;
  int dimensions = 1;
  Box{{0, 0, 0}, {widest_stencil, widest_stencil, widest_stencil}}.for_each_line([&](const Point &line) {
    for (int x = 0; x < widest_stencil; x++) {
      if (found.tap_used[line[2]][line[1]][x] == 0) continue;
      const Point tap{x - max_reach, line[1] - max_reach, line[2] - max_reach};
      stencil.taps.push_back(tap);
      stencil.is_star &= star_slot(tap) > 0;
      dimensions = std::max(dimensions, (star_slot(tap) + 1) / 2);
    }
  });
  if (stencil.is_star) {
    stencil.taps = star_offsets(dimensions);
    stencil.taps.erase(stencil.taps.begin());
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

std::optional<Stencil> survey(const Grid &grid, const Rows &rows, const double *inverse_diagonal) {
  MPI_Comm comm = rows.comm;
  Surveyor surveyor(grid, rows, inverse_diagonal);
  Findings &found = surveyor.found;
  for (const Piece &piece : grid.pieces_on(rank_in(comm)))
    piece.box.for_each_line([&](const Point &first) { surveyor.add_line(piece, first); });
  reduce(comm, reinterpret_cast<double *>(&found), sizeof(found) / sizeof(double), MPI_MAX);
  if (found.out_of_reach != 0) return std::nullopt;

  Stencil stencil;
  static_cast<GridShape &>(stencil) = found.faces.shape_on(grid);
  set_taps(found, stencil);
  stencil.gershgorin = found.gershgorin;
  stencil.centre =
      found.centre.highest >= found.centre.minus_lowest ? found.centre.highest : -found.centre.minus_lowest;
  stencil.centre_is_constant = found.centre.is_constant(centre_tolerance);
  stencil.varies = found.varying_share > 0.5;
  if (stencil.is_star) stencil.edge_table = edge_table(found, assembly_round_off);
  stencil.edge_table_is_exact = stencil.is_star && edge_table(found, 0);
  return stencil;
}

}  // namespace srj
