// The paper's amplification factor per sweep, Γ(κ) = Π |1 − ω_i κ|^β_i.
#pragma once

#include "scheme/interval.hpp"
#include "scheme/step.hpp"

namespace srj {

// Weights ω, largest first, and the fraction β of the sweeps that each takes.
struct Levels {
  std::vector<double> omega;
  std::vector<double> beta;
};

std::vector<double> fractions(const std::vector<SweepCount> &repeats);

// ln |1 − ω κ|
double log_factor_of(double omega, double kappa);

double log_gamma(const Levels &levels, double kappa);

// Where Γ can peak: κ_m, the one maximum between each two roots, and κ_M.
std::vector<double> peaks(const Levels &levels, const Interval &interval);

// The worst-case speed-up over Jacobi, −max ln Γ / κ_m. It is positive if and only if the scheme contracts.
double rate(const Levels &levels, const Interval &interval);

// The paper's performance index ρ = Σ ω_i β_i.
double performance_index(const Levels &levels);

}  // namespace srj
