#include "operator/planes/planes.hpp"

#include <numeric>

#include "support/sorting.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// One exchange then serves the sweeps of half a visit, and the product after them.
constexpr int deepest_halo = 7;
// Slices take about this many times as long as planes for each point.
constexpr double most_padded_volume = 4;
// A coupling and its reverse are equal up to a few roundings to float.
constexpr float equal_couplings = 1e-6F;

bool has_symmetric_line(const Planes &planes, const Point &first, const float *line) {
  const Box &box = planes.patch->layout.box;
  int mismatches = 0;
  for (int side = 0; side < planes.slots.sides(); side += 2) {
    if (side > 0 && first[side / 2] == box.low[side / 2]) continue;
    const float *own = line + planes.slots.coupling(side) * planes.lines.pitch(),
                *stored = planes.couplings(side, first[1], first[2]);
    mismatches |= bits_for_each_index(side == 0 ? 1 : 0, box.extent(0), [=](int i) {
      return std::abs(own[i] - stored[i]) > equal_couplings * own[i] ? 1 : 0;
    });
  }
  return mismatches == 0;
}

}  // namespace

std::shared_ptr<Planes> Planes::make(const std::shared_ptr<Patch> &patch, double unit, Symmetry symmetry,
                                     const ReadOwn &read_own) {
  const StarSlots slots{2 + patch->shape.reach[2]};
  const bool is_symmetric = symmetry != Symmetry::none;
  auto planes = std::make_shared<Planes>(
      Planes{patch, unit, slots, is_symmetric, {patch->layout, slots.count(is_symmetric), !is_symmetric}});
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

std::shared_ptr<Patch> patch_for_planes(MPI_Comm comm, GridShape shape, bool even_if_wasteful) {
  shape.reach = {1, 1, shape.coupled.extent(2) > 1 ? 1 : 0};
  const std::vector<Box> owned = owned_boxes(shape, size_of(comm));
  const int depth = halo_depth_for(shape, owned, deepest_halo);
  double padded = 0;
  for (const Box &own : owned) {
    Box box = with_margin(own, shape, {depth, depth, depth * shape.reach[2]});
    box.high[0] += -box.extent(0) & (line_alignment - 1);
    padded += static_cast<double>(box.volume());
  }
  if (!even_if_wasteful && padded > most_padded_volume * static_cast<double>(shape.coupled.volume())) return nullptr;
  return std::make_shared<Patch>(comm, std::move(shape), depth, 0, line_alignment);
}

std::vector<PetscInt> layout_of(const Grid &grid, int ranks) {
  std::vector<PetscInt> first_rows(ranks + 1);
  for (const Piece &piece : grid.pieces) first_rows[piece.rank + 1] += static_cast<PetscInt>(piece.box.volume());
  std::partial_sum(first_rows.begin(), first_rows.end(), first_rows.begin());
  return first_rows;
}

std::unique_ptr<BuiltRows> rows_of(const Planes &planes) {
  const Patch &patch = *planes.patch;
  const Grid &grid = patch.shape.grid;
  const int sides = planes.slots.sides();
  auto rows = std::make_unique<BuiltRows>(patch.comm, layout_of(grid, size_of(patch.comm)),
                                          (sides + 1) * patch.halo.owned().volume());
  RowFinder finder(grid);
  std::vector<std::pair<PetscInt, double>> entries(sides + 1);
  int done = 0;
  planes.patch->for_each_own_line([&](Point at, int place, int row, int count) {
    for (; done < row; done++) rows->end_row();
    const float *row_sums = planes.row_sums(at[1], at[2]);
    std::array<const float *, 6> couplings{};
    for (int side = 0; side < sides; side++) couplings[side] = planes.couplings(side, at[1], at[2]);
    for (int i = place; i < place + count; i++, at[0]++, done++, rows->end_row()) {
      double diagonal = row_sums[i];
      for (int side = 0; side < sides; side++) diagonal += couplings[side][i];

      auto *end = entries.data();
      const auto add = [&](int axis, int step) {
        const double coupling = couplings[2 * axis + (step > 0 ? 1 : 0)][i];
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
      sort_few(entries.data(), end);
      // On a periodic axis of two points, both sides have the same neighbour.
      for (auto *entry = entries.data(); entry != end; ++entry)
        if (entry + 1 != end && entry[1].first == entry->first)
          entry[1].second += entry->second;
        else
          rows->add(entry->first, planes.unit * entry->second);
    }
  });
  for (; done < rows->count; done++) rows->end_row();
  rows->finish();
  return rows;
}

}  // namespace srj
