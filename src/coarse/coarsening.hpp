// Ways from one grid's operator to the next one's.
#pragma once

#include "coarse/sample.hpp"
#include "coarse/transfer.hpp"

namespace srj {

struct Coarsened {
  Transfer transfer;                  // with no owners yet
  std::vector<PetscInt> coarse_rows;  // the global row of each of the transfer's values; empty if they are the own rows
  std::unique_ptr<BuiltRows> rows;
  Ghosts ghosts;
  int block_size;
};

// It keeps what it knows of the current grid's points: their coordinates, or the near null space.
class Coarsening {
 public:
  virtual ~Coarsening() = default;

  virtual const char *name() const = 0;
  // Whether it joins only points of one rank. The others need their rows to keep their numbers when they move.
  virtual bool stays_within_ranks() const { return true; }
  // Collective. Empty if the next grid would have no unknowns, or more than `most_unknowns`.
  virtual std::optional<Coarsened> next(const GridOperator &op, int block_size, double most_unknowns) = 0;
  // Collective. The rows that next() made have moved; `owners` has them as its ghosts.
  virtual void follow_rows(const Ghosts &owners, PetscInt had, const Rows &rows, const Ghosts &ghosts) = 0;
};

// Collective. The way that suits the matrix. `source` may have a near null space attached; the grid may be null.
std::unique_ptr<Coarsening> coarsening_for(Mat source, const GridOperator &op, const Grid *grid,
                                           const RowSample &sample, bool is_symmetric);

}  // namespace srj
