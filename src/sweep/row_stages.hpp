// The stages that work row by row, on the arrays of any operator. Each takes the rows from `first` up to `end`.
#pragma once

#include <array>

#include "support/vectorised.hpp"
#include "sweep/operator.hpp"

namespace srj {

// Σ term(i). Several running sums let the compiler use vectors, and keep float's error small.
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

template <class Real>
void load_rows(const stage::Load &load, const PetscScalar *from, const Real *weights, Real *to, int first, int end) {
  const auto [vector, user, factors] = load.from;
  const double scale = load.scale;
  for (int i = first; i < end; i++)
    to[i] = static_cast<Real>(scale * real_part(factors ? factors[i] * from[user(i)] : from[user(i)]));
  for (int i = first; load.skips_unweighted_rows && i < end; i++) to[i] = std::abs(weights[i]) > 0 ? to[i] : Real{0};
}

template <class Real>
void store_rows(const stage::Store &store, const Real *from, PetscScalar *to, int first, int end) {
  const auto value = [from, scale = store.scale, factors = store.to.factors](int i) {
    return scale * real_part(from[i]) * (factors ? factors[i] : 1);
  };
  const UserRows user = store.to.rows;
  if (store.adds) return for_each_index(first, end, [=](int i) { to[user(i)] += value(i); });
  for_each_index(first, end, [=](int i) { to[user(i)] = value(i); });
}

template <class Real>
void fill_rows(const stage::Fill &fill, Real *to, int first, int end) {
  std::array<double, 512> values;
  for (int count = 0; first < end; first += count) {
    count = std::min<int>(values.size(), end - first);
    fill.values(first, first + count, values.data());
    std::copy_n(values.begin(), count, to + first);
  }
}

template <class Real>
void multiply_densely(const std::vector<double> &matrix, const Real *from, Real *to, int size) {
  for (int row = 0; row < size; row++)
    to[row] = static_cast<Real>(sum_of<double>(
        0, size, [=, entries = &matrix[std::size_t(row) * size]](int k) { return entries[k] * real_part(from[k]); }));
}

}  // namespace srj
