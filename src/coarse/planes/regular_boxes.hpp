// From planes to planes, by boxes that are all alike. As in series.hpp, a coarse coupling is the sum of those across a
// face, in series with the way from there to each box's centre.
#pragma once

#include "coarse/transfer.hpp"

namespace srj {

struct CoarsePlanes {
  std::shared_ptr<Planes> planes;
  Transfer transfer;                  // with no owners yet
  std::vector<PetscInt> coarse_rows;  // on several ranks, the global row of each of the transfer's values
  bool is_wasteful;                   // the planes would be mostly padding and margins
};

// Collective. Empty if many boxes would join what the coefficients separate, or if no point is coupled.
std::optional<CoarsePlanes> coarsen_by_regular_boxes(const std::shared_ptr<const Planes> &planes);

}  // namespace srj
