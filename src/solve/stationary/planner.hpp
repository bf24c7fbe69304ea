// Chooses the next cycle from the settings and from what is known of the spectrum.
#pragma once

#include "scheme/refinement.hpp"
#include "solve/settings.hpp"

namespace srj {

struct Cycle {
  InnerCycles inner;  // for sign · BA
  Variant variant = Variant::jacobi_double;
  Interval band;  // what it damps; empty for the user's weights
  std::string scheme;
  bool has_p_levels = false;

  Steps joined() const;
};

// What a solve asks of its next cycle.
struct Goal {
  double reduction;
  SweepCount sweeps_left;
  SweepCount sweeps_done;
  bool bounds_are_settled;
  Variant variant;  // the fastest that is allowed
  std::optional<RedBlack> red_black;
  bool damped_jacobi;  // the last resort for a nonnormal operator
};

class Planner {
 public:
  Planner(const Settings &settings, const Owner &owner) : settings_(settings), owner_(owner) {}

  Cycle towards(const Spectrum &spectrum, const Goal &goal);

  // Exactly this many sweeps over a band of the spectrum, or one cycle of the user's or the P-level scheme if it is 0.
  Cycle of_length(const Spectrum &spectrum, const Interval &band, SweepCount sweeps,
                  Variant variant = Variant::jacobi_double);

  Cycle smoother(const Spectrum &spectrum, SweepCount sweeps);

 private:
  Cycle users_cycle() const;
  const Cycle &levels_cycle(const Interval &band);

  const Settings &settings_;
  Owner owner_;
  Cycle levels_cycle_;
  std::pair<int, Rounding> levels_key_{0, Rounding::equalize};
  Foci foci_;
  std::pair<Eigenvalues, bool> foci_key_;
};

}  // namespace srj
