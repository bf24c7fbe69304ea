#include "coarse/aggregation/star_folding.hpp"

namespace srj {
namespace {

// Cross terms above this share of the couplings are a rotated anisotropy, which a star cannot hold.
constexpr double largest_cross_share = 0.05;
// Straight couplings may gain up to this many times their own strength; trilinear elements need 1.4. Beyond that the
// diagonal ones are the only good path, as at a corner between two materials, and they stay.
constexpr double largest_folded_gain = 3;

}  // namespace

bool folds_into_star(const Rows &rows, const Coordinates *boxes) {
  double sampled = 0, entries = 0, cross_terms = 0;
  for_each_sampled_row(rows, [&](PetscInt row) {
    std::array<double, 3> cross{};
    double size = 0;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      const unsigned sides = sides_between(boxes[row], boxes[column]);
      const auto step = [=](int axis) {
        return static_cast<int>(sides >> (2 * axis + 1) & 1) - static_cast<int>(sides >> 2 * axis & 1);
      };
      for (int axis = 0; axis < 3; axis++) cross[axis] += value * step(axis) * step((axis + 1) % 3);
      size += column == row ? 0 : std::abs(value);
      entries++;
    });
    sampled++;
    if (size > 0) cross_terms += (std::abs(cross[0]) + std::abs(cross[1]) + std::abs(cross[2])) / size;
  });
  std::array margins{entries - entries_in_a_long_row * sampled, largest_cross_share * sampled - cross_terms};
  reduce(rows.comm, margins.data(), margins.size(), MPI_SUM);
  return margins[0] > 0 && margins[1] > 0;
}

void StarFolding::note(PetscInt row, const Outward &outward) {
  Gains gains{{}, true};
  for (int side = 0; side < side_count; side++) {
    const double straight = outward.straight[side], diagonal = outward.all[side] - straight;
    if (diagonal > largest_folded_gain * straight) return;
    if (diagonal > 0) gains.side[side] = static_cast<std::uint8_t>(std::lrint(steps_per_unit * diagonal / straight));
  }
  gains_[row] = gains;
}

std::unique_ptr<BuiltRows> StarFolding::folded(const Ghosts &ghosts, const AggregateInterior *interiors,
                                               const std::function<double(PetscInt, PetscInt, double)> &path) {
  auto *words = reinterpret_cast<std::int64_t *>(gains_.data());
  ghosts.update(words, words + rows_.count);
  HeadingTable headings;
  auto star = std::make_unique<BuiltRows>(rows_.comm, rows_.first_rows, rows_.entries());
  for (PetscInt row = 0; row < rows_.count; row++, star->end_row())
    rows_.for_each_entry(row, [&, here = gains_[row]](PetscInt column, double value) {
      const Heading &heading = headings[headings.sides(boxes_[row], boxes_[column])];
      const double resistance = path(row, column, -value);
      if (heading.axes > 1 && here.folds && gains_[column].folds) return;
      const int side = heading.side[0];
      const int steps = heading.axes == 1 && side != within_box ? here.side[side] + gains_[column].side[side ^ 1] : 0;
      star->add(rows_.global(column), std::min(value, 0.0) * (1 + steps / (2.0 * steps_per_unit)) / resistance);
    });
  star->finish();
  for (PetscInt row = 0; row < star->count; row++)
    star->change_couplings(row, interiors[row].row_sum, [](PetscInt, double value) { return value; });
  return star;
}

}  // namespace srj
