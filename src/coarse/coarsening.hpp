// Ways from one level's operator to the next one's.
#pragma once

#include "coarse/interpolation/low_modes.hpp"
#include "coarse/sample.hpp"
#include "coarse/transfer.hpp"

namespace srj {

// In the order of petscsrj.h.
enum class CoarseningChoice { automatic, boxes, aggregates, linear, smoothed };
inline constexpr std::array coarsening_names{"auto", "boxes", "aggregates", "linear", "smoothed"};

struct Coarsened {
  Transfer transfer;                  // with no owners yet
  std::vector<PetscInt> coarse_rows;  // the global row of each of the transfer's values; empty if they are the own rows
  std::unique_ptr<BuiltRows> rows;
  Ghosts ghosts;
  int block_size;
};

// It keeps what it knows of the current level's points: their coordinates, or the low modes.
class Coarsening {
 public:
  virtual ~Coarsening() = default;

  // Whether it joins only points of one rank. The others need their rows to keep their numbers when they move.
  virtual bool stays_within_ranks() const { return true; }
  // Collective. Empty if the next level would have no unknowns, or more than `most_unknowns`.
  virtual std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) = 0;
  // Collective. The rows that next() made have moved; `owners` has them as its ghosts.
  virtual void follow_rows(const Ghosts &owners, const Rows &rows, const Ghosts &ghosts) = 0;
};

// Collective. The cheapest way that is likely to suit the matrix.
CoarseningChoice cheapest_coarsening(MatNullSpace near_null_space, const LevelOperator &op, const RowSample &sample);

// Collective. It is an error if the matrix does not allow the choice, which must not be `automatic`.
// Only smoothed aggregation needs `modes`.
std::unique_ptr<Coarsening> make_coarsening(CoarseningChoice choice, const LevelOperator &op, const RowSample &sample,
                                            bool is_symmetric, LowModes modes);

}  // namespace srj
