#include "coarse/aggregation/series.hpp"

#include <cmath>

#include "coarse/aggregation/star_folding.hpp"
#include "operator/redistribute.hpp"

namespace srj {
namespace {

// A root with its neighbours is 3 points across, so its centre lies this many couplings behind its face.
constexpr double aggregate_depth = 1;
// In a uniform medium, the couplings inside an aggregate are at most this many times those that leave it.
constexpr double stiff_aggregate = 2;

constexpr float most_steps = std::numeric_limits<std::uint8_t>::max();

// For each side of an aggregate, the resistance from there to its centre, over that of the couplings on that side.
struct alignas(std::int64_t) Depths {
  std::array<std::uint8_t, side_count + 2> side;  // the last two are both for couplings within the box
};

// Also turns the row sum at a wall into that of a path from the centre.
Depths depths_of(AggregateInterior &interior, const Outward &outward, double diagonal, const BoxShape &shape,
                 double limit) {
  std::array<float, 3> to_centre{};
  // The way that a coupling within the box goes is not known, so it gets the shortest.
  float least = std::numeric_limits<float>::max();
  for (int axis = 0; axis < 3; axis++) {
    if (shape.length(axis) == 1 || !(interior.couplings[axis] > 0)) continue;
    // A line may be longer than its box, by a point that joined it.
    const bool is_line = interior.couplings[(axis + 1) % 3] == 0 && interior.couplings[(axis + 2) % 3] == 0;
    const int couplings = std::max(is_line ? interior.points : std::min(shape.length(axis), interior.points), 2) - 1;
    to_centre[axis] = static_cast<float>(0.5 * couplings * couplings * diagonal / interior.couplings[axis]);
  }
  for (int axis = 0; axis < 3; axis++)
    if (shape.length(axis) > 1) least = std::min(least, to_centre[axis]);
  const auto [x, y, z] = to_centre;
  const Outward::BySide steps = steps_per_unit * outward.straight * Outward::BySide{x, x, y, y, z, z, least} + 0.5F;
  Depths depths{};
  for (int side = 0; side <= within_box; side++)
    depths.side[side] = static_cast<std::uint8_t>(std::min(most_steps, steps[side]));
  depths.side[within_box ^ 1] = depths.side[within_box];
  if (!(interior.row_sum > 0)) return depths;

  double wall_path = HUGE_VAL;
  for (int side = 0; side < side_count; side++) {
    if (outward.all[side] > 0 || to_centre[side / 2] == 0) continue;
    const double straight_share = outward.all[side ^ 1] > 0 ? outward.straight[side ^ 1] / outward.all[side ^ 1] : 1;
    wall_path = std::min(wall_path, 1 + interior.row_sum / diagonal * straight_share * to_centre[side / 2]);
  }
  // With no side to lie on, a row sum comes from a mass term, which is only summed.
  if (wall_path < HUGE_VAL) interior.row_sum /= std::min(wall_path, limit);
  return depths;
}

// Couplings that are not negative and row sums that are not negative make a matrix semidefinite, whatever their values.
void drop_negative_row_sums(GalerkinSums &sums) {
  for (PetscInt row = 0; row < sums.rows->count; row++)
    sums.interiors[row].row_sum = std::max(sums.interiors[row].row_sum, 0.0);
}

// Divides each coupling by path(row, column, coupling), its path's resistance over its own.
template <class Path>
void lengthen_couplings(GalerkinSums &sums, bool is_symmetric, Path path) {
  BuiltRows &rows = *sums.rows;
  const AlignedArray<double> reverse =
      is_symmetric ? AlignedArray<double>() : reversed_entries(rows, [](PetscInt, PetscInt) { return true; });
  const double *next = reverse.data();
  for (PetscInt row = 0; row < rows.count; row++)
    rows.change_couplings(row, sums.interiors[row].row_sum, [&](PetscInt column, double value) {
      // Leaving out a positive coupling adds energy, which is safe.
      if (is_symmetric) return std::min(value, 0.0) / path(row, column, std::abs(value));
      const double diffusion = std::min(0.0, std::max(value, *next++));
      return value - diffusion * (1 - 1 / path(row, column, -diffusion));
    });
}

}  // namespace

void put_boxes_in_series(GalerkinSums &sums, Ghosts &ghosts, Coordinates *boxes, const BoxShape &shape,
                         bool is_symmetric) {
  const Rows &rows = *sums.rows;
  if (is_symmetric) drop_negative_row_sums(sums);
  const double limit = longest_path * shape.longest();
  HeadingTable headings;
  const AlignedArray<Depths> depths(rows.count + rows.ghost_count);
  std::optional<StarFolding> folding;
  if (is_symmetric && folds_into_star(rows, boxes)) folding.emplace(rows, boxes);
  const AlignedArray<std::uint8_t> sides(rows.entries());
  vectorised([&, next = sides.data()]() mutable {
    for (PetscInt row = 0; row < rows.count; row++) {
      Outward outward;
      const double diagonal = sums.interiors[row].diagonal, inverse = diagonal > 0 ? 1 / diagonal : 0;
      rows.for_each_entry(row, [&, here = boxes[row]](PetscInt column, double value) {
        const unsigned towards = headings.sides(here, boxes[column]);
        *next++ = towards;  // kept for the paths below
        const Outward &share = headings[towards].share;
        const float coupling = std::max(static_cast<float>(-value * inverse), 0.0F);
        outward.all += share.all * coupling;
        outward.straight += share.straight * coupling;
      });
      depths[row] = depths_of(sums.interiors[row], outward, diagonal, shape, limit);
      if (folding) folding->note(row, outward);
    }
  });
  auto *words = reinterpret_cast<std::int64_t *>(depths.data());
  ghosts.update(words, words + rows.count);

  // It is called for each entry in turn.
  const auto path = [&, next = sides.data()](PetscInt row, PetscInt column, double) mutable {
    const Heading &heading = headings[*next++];
    const auto along = [&](int side) { return depths[row].side[side] + depths[column].side[side ^ 1]; };
    const int steps = heading.axes == 1
                          ? along(heading.side[0])
                          : std::max({along(heading.side[0]), along(heading.side[1]), along(heading.side[2])});
    return std::min(1 + static_cast<double>(steps) / steps_per_unit, limit);
  };
  if (!folding) return lengthen_couplings(sums, is_symmetric, path);
  sums.rows = folding->folded(ghosts, sums.interiors.data(), path);
  ghosts = Ghosts(*sums.rows);
  ghosts.update(boxes, boxes + sums.rows->count);
}

void put_aggregates_in_series(GalerkinSums &sums, const Ghosts &ghosts, bool is_symmetric) {
  const Rows &rows = *sums.rows;
  if (is_symmetric) drop_negative_row_sums(sums);
  const AlignedArray<double> depths(rows.count + rows.ghost_count);
  const AlignedArray<double> inner_resistances(rows.count + rows.ghost_count);  // of a typical coupling
  for (PetscInt row = 0; row < rows.count; row++) {
    const double inner = sums.interiors[row].couplings[0], outward = sums.interiors[row].diagonal;
    if (!(inner > 0)) continue;
    // An aggregate that is stiff beside its surroundings adds no resistance.
    depths[row] = aggregate_depth * std::clamp(stiff_aggregate * outward / inner, 0.0, 1.0);
    inner_resistances[row] = (sums.interiors[row].points - 1) / inner;
  }
  ghosts.update(depths.data(), depths.data() + rows.count);
  ghosts.update(inner_resistances.data(), inner_resistances.data() + rows.count);
  lengthen_couplings(sums, is_symmetric, [&](PetscInt row, PetscInt column, double coupling) {
    // A weaker coupling leaves by the aggregate's long side, as across an anisotropy, and has less of the depth behind
    // it.
    const auto behind = [&](PetscInt end) { return depths[end] * std::min(1.0, coupling * inner_resistances[end]); };
    return 1 + (behind(row) + behind(column));
  });
}

}  // namespace srj
