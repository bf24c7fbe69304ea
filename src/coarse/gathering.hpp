// Coarse grids move to fewer ranks when they are small, or when the ranks cut their strong couplings.
#pragma once

#include "coarse/coarsening.hpp"

namespace srj {

// Below this size a rank's sweep is shorter than a message.
constexpr double usual_least_size = 1000;
int ranks_with_rows(const std::vector<PetscInt> &first_rows);

// Collective. Whether a rank is so thin along the strong couplings that aggregates within it would miss them.
bool has_thin_rank(const Rows &rows);

// Collective. Moves the new grid's rows if they are better off on fewer ranks, and tells its transfer their owners.
// A rank keeps `least_unknowns`, which 0 chooses. A level with no more unknowns than `direct` goes to one rank.
void gather(Coarsened &coarse, Coarsening &coarsening, int least_unknowns, double direct);

}  // namespace srj
