// Ways from one level's operator to the next one's.
#pragma once

#include <tuple>
#include "coarse/interpolation/near_null_vectors.hpp"
#include "coarse/sample.hpp"
#include "coarse/transfer.hpp"

namespace srj {

// Sums over boxes or aggregates leave out positive couplings, which is harmless up to this share of all.
constexpr double few_positive_couplings = 0.02;

struct Coarsened {
  Transfer transfer;                  // with no owners yet
  std::vector<PetscInt> coarse_rows;  // the global row of each of the transfer's values; empty if they are the own rows
  std::unique_ptr<BuiltRows> rows;
  Ghosts ghosts;
  int block_size;
};

// It keeps what it knows of the current level's points: their coordinates, or the near null vectors.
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

struct CoarseningInput {
  const LevelOperator &op;  // of the first level that it coarsens
  const Grid *grid;         // may be null
  bool is_symmetric;
  float threshold;         // for strong couplings; 0 chooses it
  NearNullVectors &modes;  // empty but for smoothed aggregation, which takes them
};

using CoarseningMaker = std::unique_ptr<Coarsening>(const CoarseningInput &input);
CoarseningMaker by_boxes, by_aggregates, by_linear_interpolation, by_smoothed_aggregates;

struct CoarseningMethod {
  const char *name, *made_of;  // for the option and for the viewer
  CoarseningMaker *make;
  bool takes_blocks, needs_grid;
};

// In the order of petscsrj.h. A method needs an enumerator only if code names it.
enum class CoarseningChoice { automatic, boxes, aggregates, linear, smoothed, planes };
inline constexpr std::array coarsening_methods{
    CoarseningMethod{"auto", "", nullptr, true, false},
    CoarseningMethod{"boxes", "boxes", by_boxes, false, true},
    CoarseningMethod{"aggregates", "aggregates", by_aggregates, false, false},
    CoarseningMethod{"linear", "every other point", by_linear_interpolation, true, true},
    CoarseningMethod{"smoothed", "smoothed aggregates", by_smoothed_aggregates, true, false},
    // The hierarchy takes regular boxes for as long as they suit, and goes on with cut ones.
    CoarseningMethod{"planes", "regular boxes", by_boxes, false, true},
};
inline const CoarseningMethod &method_of(CoarseningChoice choice) {
  return coarsening_methods[static_cast<int>(choice)];
}
inline constexpr auto coarsening_names =
    std::apply([](auto... method) { return std::array{method.name...}; }, coarsening_methods);

// Collective. The cheapest way that is likely to suit the matrix.
CoarseningChoice cheapest_coarsening(MatNullSpace near_null_space, const LevelOperator &op, const RowSample &sample,
                                     bool may_try_sums);

// Collective. It is an error if the matrix does not allow the choice, which must not be `automatic`.
std::unique_ptr<Coarsening> make_coarsening(CoarseningChoice choice, const CoarseningInput &input);

}  // namespace srj
