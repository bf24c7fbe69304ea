#include "coarse/planes/plane_summary.hpp"

#include "support/vectorised.hpp"

namespace srj {

RowSummary summarize(const BoxPlanes &planes) {
  const Patch &patch = *planes.patch;
  const int size = planes.components(), rank = rank_in(patch.comm);
  const std::vector<PetscInt> first_rows = layout_of(patch);
  RowSummary summary;
  summary.inverse_diagonal = AlignedArray<double>(first_rows[rank + 1] - first_rows[rank]);
  std::array<double, 4> most{0, -HUGE_VAL, 0, 0};
  auto &[largest_inverse, minus_smallest_inverse, widest, largest_sum] = most;
  std::vector<float> sizes(planes.lines.pitch());
  patch.for_each_own_line([&](const Point &first, int place, int point, int count) {
    for (int p = 0; p < size; p++) {
      std::fill(sizes.begin(), sizes.end(), 0.0F);
      for (int neighbour = 0; neighbour < planes.slots.neighbours; neighbour++)
        for (int q = 0; q < size; q++)
          for_each_index(place, place + count,
                         [to = sizes.data(), from = planes.couplings(neighbour, first[1], first[2])(p, q)](int i) {
                           to[i] += std::abs(from[i]);
                         });
      const float *inverse = planes.inverse_diagonal(first[1], first[2], p),
                  *sums = planes.row_sums(first[1], first[2])(p, p);
      for (int i = place; i < place + count; i++) {
        if (inverse[i] == 0) continue;
        summary.inverse_diagonal[(point + i - place) * size + p] = inverse[i] / planes.unit;
        const std::array<double, 4> own{inverse[i], -inverse[i], sizes[i] * inverse[i], std::abs(sums[i])};
        for (std::size_t k = 0; k < own.size(); k++) most[k] = std::max(most[k], own[k]);
      }
    }
  });
  for (int row = 0; row < static_cast<int>(summary.inverse_diagonal.size()); row++)
    if (summary.inverse_diagonal[row] == 0) summary.dirichlet_rows.push_back(row);
  reduce(patch.comm, most.data(), most.size(), MPI_MAX);
  summary.smallest_diagonal = planes.unit / largest_inverse;
  summary.largest_diagonal = planes.unit / -minus_smallest_inverse;
  summary.gershgorin = widest;
  summary.least_dominance = 2 - widest;
  summary.has_row_sums = largest_sum > 0;
  return summary;
}

RowSummary summarize(const StarPlanes &planes, const double *scale, AlignedArray<double> inverse_diagonal) {
  const Patch &patch = *planes.patch;
  int rows = 0, done = 0;
  for (const Piece &piece : patch.pieces) rows += static_cast<int>(piece.box.volume());
  RowSummary summary;
  summary.inverse_diagonal = inverse_diagonal.size() > 0 ? std::move(inverse_diagonal) : AlignedArray<double>(rows);
  // Each place in a line has its own extremes, which lets the compiler use vectors.
  const std::ptrdiff_t pitch = patch.layout.line_stride;
  std::vector<float> extremes(4 * pitch, -HUGE_VALF);
  planes.patch->for_each_own_line([&](const Point &first, int place, int row, int count) {
    const float *inverse = planes.inverse_diagonal(first[1], first[2]) + place,
                *sums = planes.row_sums(first[1], first[2]) + place;
    const int lacks_unknowns = bits_for_each_index(0, count, [=, most = extremes.data()](int i) {
      const bool is_unknown = inverse[i] > 0;
      const std::array values{inverse[i], -inverse[i], -sums[i] * inverse[i], std::abs(sums[i])};
      for (int k = 0; k < 4; k++)
        most[k * pitch + i] = (is_unknown & (values[k] > most[k * pitch + i])) ? values[k] : most[k * pitch + i];
      return is_unknown ? 0 : 1;
    });
    const auto inverse_of = [=, factor = 1 / planes.unit](int i) {
      return inverse[i] * (scale ? factor * scale[row + i] : factor);
    };
    double *to = &summary.inverse_diagonal[row];
    for (; done < row; done++) summary.dirichlet_rows.push_back(done);
    done += count;
    if (lacks_unknowns == 0) return for_each_index(0, count, [=](int i) { to[i] = inverse_of(i); });
    for (int i = 0; i < count; i++)
      if (inverse[i] > 0)
        to[i] = inverse_of(i);
      else
        summary.dirichlet_rows.push_back(row + i);
  });
  for (; done < rows; done++) summary.dirichlet_rows.push_back(done);

  std::array<double, 4> most{-HUGE_VAL, -HUGE_VAL, -1, 0};
  for (std::size_t k = 0; k < extremes.size(); k++) most[k / pitch] = std::max<double>(most[k / pitch], extremes[k]);
  reduce(patch.comm, most.data(), most.size(), MPI_MAX);
  if (most[0] > 0) summary.smallest_diagonal = std::abs(planes.unit) / most[0];
  summary.largest_diagonal = std::abs(planes.unit) / -most[1];
  summary.least_dominance = -most[2];
  summary.gershgorin = 2 + most[2];
  summary.has_row_sums = most[3] > 0;
  summary.has_negative_diagonal = planes.unit < 0;
  return summary;
}

Asymmetry asymmetry_of(const StarPlanes &planes) {
  if (planes.is_symmetric) return {};
  const StarSlots slots = planes.slots;
  std::vector<float> shares(planes.patch->layout.line_stride), largest(shares.size());
  int leads_to_dirichlet_row = 0;
  planes.patch->for_each_own_line([&](const Point &first, int place, int, int count) {
    const auto [x, y, z] = first;
    for (int side = 0; side < slots.sides(); side++)
      leads_to_dirichlet_row |=
          bits_for_each_index(place, place + count,
                              [to = shares.data(), own = planes.couplings(side, y, z),
                               reverse = planes.of_neighbours(slots.coupling(side ^ 1), side, y, z),
                               other = planes.of_neighbours(slots.inverse_diagonal(), side, y, z)](int i) {
                                to[i] += other[i] > 0 ? std::abs(own[i] - reverse[i]) : 0;
                                return ((other[i] == 0) & (own[i] > 0)) ? 1 : 0;
                              });
    for_each_index(place, place + count,
                   [sums = shares.data(), most = largest.data(), inverse = planes.inverse_diagonal(y, z)](int i) {
                     const float share = std::exchange(sums[i], 0.0F) * inverse[i];
                     most[i] = share > most[i] ? share : most[i];
                   });
  });
  std::array<double, 2> maxima{0, static_cast<double>(leads_to_dirichlet_row)};
  for (const double share : largest) maxima[0] = std::max(maxima[0], share);
  reduce(planes.patch->comm, maxima.data(), maxima.size(), MPI_MAX);
  return {maxima[0], maxima[1] > 0};
}

}  // namespace srj
