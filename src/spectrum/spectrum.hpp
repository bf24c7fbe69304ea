// What is known of the eigenvalues of BA.
#pragma once

#include <array>

#include "scheme/ellipse.hpp"

namespace srj {

// Why SRJ cannot go on.
enum class Fault {
  none,
  not_finite,
  pc_failed,
  indefinite,
  growth,
  round_off,
  inconsistent,
  no_progress,
  too_slow,
  standstill
};

enum class Origin { unknown, given, grid, gershgorin, estimate, slepc, exact };
inline constexpr std::array origin_names{"not found yet",  "given by the user",  "closed form for the grid",
                                         "Gershgorin",     "estimated by SLEPc", "converged by SLEPc",
                                         "the PC is exact"};

struct Spectrum {
  Origin origin = Origin::unknown;
  double sign = 1;         // −1 if BA is negative; the other members then describe −BA
  Interval interval;       // bounds on the real parts, leaving out zero
  Eigenvalues enclosure;   // the corners of a polygon around a complex spectrum; empty for a real one
  double lowest_seen = 0;  // the best estimate of κ_m, without the margin of interval.min
  bool top_is_proven = false;
  bool nonsymmetric = false;  // found so by a probe
  bool has_penalty_rows = false;
  Fault fault = Fault::none;

  bool is_complex() const { return !enclosure.empty(); }

  // κ_m if it can be relied on without feedback, or else 0.
  double known_min() const {
    constexpr double widest_resolved = 10;  // a dozen Krylov steps find κ_m only this close to κ_M
    return origin != Origin::estimate || interval.ratio() < widest_resolved ? interval.min : 0;
  }

  // The largest imaginary part.
  double height() const {
    double largest = 0;
    for (const auto &point : enclosure) largest = std::max(largest, point.imag());
    return largest;
  }
};

// Eigenvalues this far below the largest count as zero.
constexpr double null_threshold = 1 / max_interval_ratio;
// And only those above this are clear of the round-off around zero.
constexpr double clearly_nonzero = 100 * null_threshold;

}  // namespace srj
