// Sums over a block of a field's rows.
#pragma once

#include <array>

#include "support/vectorised.hpp"

namespace srj {

// Σ term(i) from `first` up to `end`. Several running sums let the compiler use vectors, and keep float's error small.
template <class Real, class Term>
inline double sum_of(int first, int end, Term term) {
  return vectorised([=] {
    constexpr int chains = 16;
    std::array<Real, chains> sums{};
    int i = first;
    for (; i + chains <= end; i += chains)
      for (int chain = 0; chain < chains; chain++) sums[chain] += term(i + chain);
    double total = 0;
    for (; i < end; i++) total += term(i);
    for (const Real sum : sums) total += sum;
    return total;
  });
}

}  // namespace srj
