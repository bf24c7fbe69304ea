// Which of a point's couplings are strong: those along which sweeps leave the error smooth.
#pragma once

#include <optional>

#include "coarse/block_rows.hpp"

namespace srj {

// A coupling is strong from this share of its row's strongest. A stretched quadrilateral's diagonals, at a quarter,
// must not be.
constexpr float strong_coupling = 0.3F;

struct Coupling {
  int neighbour;
  float strength;  // its size beside the point's own diagonal entry; 0 if the neighbour needs no coarse level
};

struct Couplings {
  const Coupling *first, *last;
  float least_strong;

  const Coupling *begin() const { return first; }
  const Coupling *end() const { return last; }
};

class CouplingStrength {
 public:
  // Collective. A coupling is strong from `threshold` times its row's strongest. With a `mode`, the unknowns count as
  // scaled to make that constant. It has values for the ghosts too, and must outlive this.
  CouplingStrength(const LevelOperator &op, BlockRows &rows, float threshold, const double *mode = nullptr);

  // One for each of the point's blocks, in their order. They last until the next call.
  Couplings of(int point);
  // The strength of one of the point's couplings beside the neighbour's diagonal entry.
  double seen_from_neighbour(int point, const Coupling &coupling) const {
    return coupling.strength * weights_[coupling.neighbour] / weights_[point];
  }

  void set_threshold(float threshold) { threshold_ = threshold; }

 private:
  BlockRows &rows_;
  float threshold_;
  const double *mode_;
  AlignedArray<double> weights_;  // for each point, the reciprocal of its largest diagonal entry
  std::vector<Coupling> couplings_;
};

}  // namespace srj
