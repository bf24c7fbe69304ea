#include "operator/sparse/drift.hpp"

#include <cmath>

#include "support/masks.hpp"
#include "support/tolerances.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// Raises `change` to the largest of |a − b| / (|a| + |b| + floor). The bits of positive floats have the floats' order,
// and the compiler makes vectors of a maximum only for integers.
template <class Real>
void note_changes(const Real *before, const Real *after, std::size_t count, std::int32_t &change,
                  double weak_share = 0) {
  const auto floor = static_cast<float>(std::max(assembly_round_off, weak_share));
  std::int32_t largest = change;
  for (std::size_t k = 0; k < count; k++) {
    const auto a = static_cast<float>(before[k]), b = static_cast<float>(after[k]);
    const float share = std::abs(a - b) / (std::abs(a) + std::abs(b) + floor);
    largest = std::max(largest, bits_of(share) & std::numeric_limits<std::int32_t>::max());
  }
  change = largest;
}

double ratio_for(std::int32_t change) {
  float share = 0;
  std::memcpy(&share, &change, sizeof(share));
  return share < 1 ? (1.0 + share) / (1.0 - share) : HUGE_VAL;
}

}  // namespace

double largest_ratio(const std::vector<double> &before, const std::vector<double> &after, double weak_share) {
  std::int32_t change = 0;
  vectorised([&] { note_changes(before.data(), after.data(), before.size(), change, weak_share); });
  return ratio_for(change);
}

template <class Real>
double largest_ratio(const SlicedMatrix<Real> &before, const SlicedMatrix<Real> &after, double weak_share) {
  const int lanes = before.layout.lanes, rows = before.layout.padded;
  if (rows != after.layout.padded ||
      !std::equal(before.sorted_rows.data(), before.sorted_rows.data() + rows, after.sorted_rows.data()))
    return HUGE_VAL;
  return vectorised([&] {
    std::int32_t change = 0;
    for (int index = 0; index < rows / lanes; index++) {
      const Slice &old = before.slices[index], &now = after.slices[index];
      const std::int32_t *indices = &before.indices[old.indices];
      if (old.kind != now.kind || old.width != now.width || old.tail != now.tail ||
          !std::equal(indices, indices + indices_in(old, lanes), &after.indices[now.indices]))
        return HUGE_VAL;
      note_changes(&before.values[(std::ptrdiff_t{old.values} + 1) * lanes],
                   &after.values[(std::ptrdiff_t{now.values} + 1) * lanes], couplings_in<Real>(old, lanes), change,
                   weak_share);
    }
    return ratio_for(change);
  });
}

double largest_ratio(const StarPlanes &before, const StarPlanes &after) {
  if (before.patch->layout.box.low != after.patch->layout.box.low ||
      before.patch->layout.box.high != after.patch->layout.box.high)
    return HUGE_VAL;
  std::int32_t change = 0;
  std::vector<float> old(before.lines.pitch()), now(old.size());
  after.patch->for_each_own_line([&](const Point &first, int place, int, int count) {
    const auto shares_of = [&](const StarPlanes &planes, int side, float *to) {
      const float *inverse = planes.inverse_diagonal(first[1], first[2]) + place;
      const float *values = (side < planes.slots.sides() ? planes.couplings(side, first[1], first[2])
                                                         : planes.row_sums(first[1], first[2])) +
                            place;
      for_each_independent(0, count, [=](int i) { to[i] = values[i] * inverse[i]; });
    };
    vectorised([&] {
      for (int side = 0; side <= after.slots.sides(); side++) {
        shares_of(before, side, old.data());
        shares_of(after, side, now.data());
        note_changes(old.data(), now.data(), count, change);
      }
    });
  });
  return ratio_for(change);
}

template double largest_ratio(const SlicedMatrix<float> &, const SlicedMatrix<float> &, double);
template double largest_ratio(const SlicedMatrix<double> &, const SlicedMatrix<double> &, double);

}  // namespace srj
