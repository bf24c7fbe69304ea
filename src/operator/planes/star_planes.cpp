#include "operator/planes/star_planes.hpp"

#include "support/tolerances.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

bool has_symmetric_line(const StarPlanes &planes, const Point &first, const float *line) {
  const Box &box = planes.patch->layout.box;
  int mismatches = 0;
  for (int side = 0; side < planes.slots.sides(); side += 2) {
    if (side > 0 && first[side / 2] == box.low[side / 2]) continue;
    const float *own = line + planes.slots.coupling(side) * planes.lines.pitch(),
                *stored = planes.couplings(side, first[1], first[2]);
    mismatches |= bits_for_each_index(side == 0 ? 1 : 0, box.extent(0), [=](int i) {
      return std::abs(own[i] - stored[i]) > float{negligible_asymmetry} * own[i] ? 1 : 0;
    });
  }
  return mismatches == 0;
}

}  // namespace

std::shared_ptr<StarPlanes> StarPlanes::make(const std::shared_ptr<Patch> &patch, double unit, Symmetry symmetry,
                                             const ReadOwn &read_own) {
  const StarSlots slots{2 + patch->shape.reach[2]};
  auto planes = std::make_shared<StarPlanes>(patch, unit, slots, symmetry != Symmetry::none);
  const std::ptrdiff_t pitch = planes->lines.pitch();
  const LinesWithMargin<float> source(
      patch->halo, slots.count(false), pitch,
      [&](const Point &first, int width, float *line) { read_own(first, width, line, pitch); });
  const AlignedArray<float> line(slots.count(false) * pitch);
  bool has_failed = false;
  patch->layout.box.for_each_line([&](const Point &first) {
    if (has_failed) return;
    source.read(first, patch->layout.box.extent(0), line.data());
    planes->lines.append(first[1], first[2], line.data());
    has_failed = symmetry == Symmetry::checked && !has_symmetric_line(*planes, first, line.data());
  });
  return symmetry == Symmetry::checked && on_any_rank(patch->comm, has_failed) ? nullptr : planes;
}

std::unique_ptr<BuiltRows> StarPlanes::rows() const {
  const Grid &grid = patch->shape.grid;
  const int sides = slots.sides();
  auto rows = std::make_unique<BuiltRows>(patch->comm, layout_of(*patch), (sides + 1) * patch->halo.owned().volume());
  RowFinder finder(grid);
  std::vector<std::pair<PetscInt, double>> entries(sides + 1);
  int done = 0;
  patch->for_each_own_line([&](Point at, int place, int row, int count) {
    for (; done < row; done++) rows->end_row();
    const float *sums = row_sums(at[1], at[2]);
    std::array<const float *, 6> of_side{};
    for (int side = 0; side < sides; side++) of_side[side] = couplings(side, at[1], at[2]);
    for (int i = place; i < place + count; i++, at[0]++, done++, rows->end_row()) {
      double diagonal = sums[i];
      for (int side = 0; side < sides; side++) diagonal += of_side[side][i];

      auto *end = entries.data();
      const auto add = [&](int axis, int step) {
        const double coupling = of_side[2 * axis + (step > 0 ? 1 : 0)][i];
        if (coupling == 0) return;
        Point to = at;
        to[axis] += step;
        if (to[axis] < 0 || to[axis] == grid.size[axis]) to[axis] -= step * grid.size[axis];
        *end++ = {finder.row_of(to), -coupling};
      };
      // Within a piece, the columns ascend in this order.
      for (int axis = sides / 2; axis-- > 0;) add(axis, -1);
      *end++ = {rows->first_row + done, diagonal};
      for (int axis = 0; axis < sides / 2; axis++) add(axis, 1);
      if (!std::is_sorted(entries.data(), end)) std::sort(entries.data(), end);
      // On a periodic axis of two points, both sides have the same neighbour.
      for (auto *entry = entries.data(); entry != end; ++entry)
        if (entry + 1 != end && entry[1].first == entry->first)
          entry[1].second += entry->second;
        else
          rows->add(entry->first, unit * entry->second);
    }
  });
  for (; done < rows->count; done++) rows->end_row();
  rows->finish();
  return rows;
}

}  // namespace srj
