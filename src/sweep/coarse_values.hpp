// This rank's list of a transfer's coarse values, and its way to and from the rows of the next level.
#pragma once

#include <algorithm>

#include "coarse/transfer.hpp"

namespace srj {

// The next level's `rows` are the list itself, unless other ranks own some of its values. One more value follows the
// list, for the points in no aggregate.
template <class Real>
class CoarseValues {
 public:
  Real *begin_restriction(const Transfer &transfer, Real *rows) {
    Real *sums = list_for(transfer, rows);
    std::fill_n(sums, transfer.coarse_values + 1, Real{0});
    return sums;
  }

  // Among neighbours, as is the next.
  void end_restriction(const Transfer &transfer, Real *rows, int count) const {
    if (!transfer.owners) return;
    std::fill_n(rows, count, Real{0});
    transfer.owners->add_to_owners(list_.data(), rows);
  }

  const Real *corrections(const Transfer &transfer, Real *rows) {
    Real *values = list_for(transfer, rows);
    if (transfer.owners) transfer.owners->update(rows, values);
    values[transfer.coarse_values] = 0;
    return values;
  }

 private:
  Real *list_for(const Transfer &transfer, Real *rows) {
    if (transfer.owners) list_.reserve(transfer.coarse_values + line_alignment + 1, 0);
    return transfer.owners ? list_.data() : rows;
  }

  AlignedArray<Real> list_;
};

}  // namespace srj
