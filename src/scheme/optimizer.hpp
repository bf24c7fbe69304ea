// The optimal P-level scheme with real fractions β: it minimises the maximum of Γ over the interval.
#pragma once

#include "scheme/gamma.hpp"

namespace srj {

constexpr int max_levels = 32;

// How far the optimality conditions are from holding, relative to ln Γ at its peaks, evaluated with 113 bits.
struct Certificate {
  double unequal_maxima = 0;  // spread of ln Γ over the P + 1 peaks
  double stationarity = 0;    // first-order gain from shifting sweeps between any two levels
};

struct Optimum {
  Levels levels;
  std::vector<double> interior_peaks;
  double rate = 0;
  Certificate certificate;
};

// Throws std::invalid_argument for a request out of range, and std::runtime_error if the certificate fails.
Optimum optimize(int level_count, const Interval &interval);

}  // namespace srj
