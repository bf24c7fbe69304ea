#include "operator/planes/box_planes.hpp"

#include "support/vectorised.hpp"

namespace srj {
namespace {

// Of a block with a unit diagonal. Float cannot tell a smaller pivot from a negative one.
constexpr float least_pivot = 1e-5F;

// From the points' own blocks, by Gauss-Jordan elimination along the whole line. `factors` is room for one array.
void add_inverses(const BlockSlots &slots, float *line, std::ptrdiff_t pitch, int width, float *factors) {
  const int size = slots.components;
  const auto entry = [=](int slot, int p, int q) { return line + (slot + p * size + q) * pitch; };
  const auto inverse_of = [&](int p) { return line + (slots.inverse_diagonal() + p) * pitch; };
  const auto block = [&](int p, int q) { return entry(slots.smoother(), p, q); };
  const auto along_line = [=](auto body) { for_each_independent(0, width, body); };
  for (int p = 0; p < size; p++)
    along_line([to = inverse_of(p), own = entry(0, p, p)](int i) { to[i] = own[i] > 0 ? 1 / own[i] : 0; });
  if (size == 1) return;
  for (int p = 0; p < size; p++)
    for (int q = 0; q < size; q++)
      along_line(
          [to = block(p, q), own = entry(0, p, q), inverse = inverse_of(p)](int i) { to[i] = inverse[i] * own[i]; });
  for (int pivot = 0; pivot < size; pivot++) {
    along_line([=, diagonal = block(pivot, pivot), inverse = inverse_of(pivot)](int i) {
      factors[i] = inverse[i] > 0 ? 1 / std::max(+least_pivot, +diagonal[i]) : 0;
      diagonal[i] = 1;
    });
    for (int q = 0; q < size; q++) along_line([=, to = block(pivot, q)](int i) { to[i] *= factors[i]; });
    for (int p = 0; p < size; p++) {
      if (p == pivot) continue;
      along_line([=, from = block(p, pivot)](int i) { factors[i] = std::exchange(from[i], 0.0F); });
      for (int q = 0; q < size; q++)
        along_line([=, to = block(p, q), from = block(pivot, q)](int i) { to[i] -= factors[i] * from[i]; });
    }
  }
}

}  // namespace

BoxPlanes::BoxPlanes(const std::shared_ptr<Patch> &patch, double unit, const ReadOwn &read_own)
    : Planes(patch, unit, BlockSlots(*patch).count(), false, BlockSlots(*patch).inverse_diagonal()), slots(*patch) {
  const std::ptrdiff_t pitch = lines.pitch();
  const LinesWithMargin<float> source(
      patch->halo, slots.smoother(), pitch,
      [&](const Point &first, int width, float *line) { read_own(first, width, line, pitch); });
  const AlignedArray<float> line(slots.count() * pitch), factors(pitch);
  const int width = patch->layout.box.extent(0);
  patch->layout.box.for_each_line([&](const Point &first) {
    source.read(first, width, line.data());
    vectorised([&] { add_inverses(slots, line.data(), pitch, width, factors.data()); });
    lines.append(first[1], first[2], line.data());
  });
}

std::unique_ptr<BuiltRows> BoxPlanes::rows() const {
  const int size = slots.components;
  auto rows = std::make_unique<BuiltRows>(patch->comm, layout_of(*patch),
                                          patch->halo.owned().volume() * size * entries_in_a_row());
  RowFinder finder(patch->shape.grid);
  std::vector<std::pair<PetscInt, int>> near;  // each neighbour's point and number
  int done = 0;
  patch->for_each_own_line([&](Point at, int place, int point, int count) {
    for (; done < point * size; done++) rows->end_row();
    for (int i = place; i < place + count; i++, at[0]++) {
      near.clear();
      for (int neighbour = 0; neighbour < slots.neighbours; neighbour++)
        if (const Point to = line_from(at, 1).moved(slots.step(neighbour)).low; patch->shape.coupled.holds(to))
          near.emplace_back(finder.row_of(to), neighbour);
      std::sort(near.begin(), near.end());
      for (int p = 0; p < size; p++, done++, rows->end_row()) {
        const auto coupling = [&](int neighbour, int q) { return couplings(neighbour, at[1], at[2])(p, q)[i]; };
        // The point's own block makes up the row sums, as it does in the kernel.
        const auto own = [&](int q) {
          double sum = row_sums(at[1], at[2])(p, q)[i];
          for (const auto &other : near) sum -= other.second == slots.centre() ? 0 : coupling(other.second, q);
          return sum;
        };
        for (const auto &[other, neighbour] : near)
          for (int q = 0; q < size; q++)
            if (const double value = neighbour == slots.centre() ? own(q) : coupling(neighbour, q);
                value != 0 || (neighbour == slots.centre() && q == p))
              rows->add(other * size + q, unit * value);
      }
    }
  });
  for (; done < rows->count; done++) rows->end_row();
  rows->finish();
  return rows;
}

}  // namespace srj
