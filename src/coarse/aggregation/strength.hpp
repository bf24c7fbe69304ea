// Which of a point's links are strong: those along which sweeps leave the error smooth.
#pragma once

#include <optional>

#include "coarse/interpolation/block_rows.hpp"

namespace srj {

// A link is strong from this share of its row's strongest. A stretched quadrilateral's diagonals, at a quarter, must
// not be.
constexpr float strong_link = 0.3F;

struct Link {
  int neighbour;
  float strength;  // its size beside the larger of the two diagonal entries
};

struct Links {
  const Link *first, *last;
  float least_strong;

  const Link *begin() const { return first; }
  const Link *end() const { return last; }
};

class LinkStrength {
 public:
  // Collective. A link is strong from `threshold` times its row's strongest. With a `mode`, the unknowns count as
  // scaled to make that constant. It has values for the ghosts too, and must outlive this.
  LinkStrength(const LevelOperator &op, BlockRows &rows, float threshold, const double *mode = nullptr);

  // One for each of the point's blocks, in their order. They last until the next call.
  Links of(int point);
  void set_threshold(float threshold) { threshold_ = threshold; }

 private:
  BlockRows &rows_;
  float threshold_;
  const double *mode_;
  AlignedArray<double> weights_;  // for each point, the reciprocal of its largest diagonal entry
  std::vector<Link> links_;
};

}  // namespace srj
