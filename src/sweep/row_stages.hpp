// The stages that work row by row, on the arrays of any operator.
#pragma once

#include <array>

#include "support/vectorised.hpp"
#include "support/vectors.hpp"
#include "sweep/operator.hpp"

namespace srj {

// That part of an array of scalars, as an array of reals.
template <class Value>
class PartOf {
  using Real = std::conditional_t<std::is_const_v<Value>, const PetscReal, PetscReal>;

 public:
  PartOf(Value *scalars, Part part)
      : reals_(reinterpret_cast<Real *>(scalars) + (part == Part::imaginary ? 1 : 0)),
        stride_(part == Part::interleaved ? 1 : 2) {}
  Real &operator[](std::ptrdiff_t i) const { return reals_[has_complex_scalars ? stride_ * i : i]; }

 private:
  Real *reals_;
  std::ptrdiff_t stride_;
};

// The next three move `count` values, of the rows that lie `step` apart from `first` on.
template <class Real, class Step = Fixed<1>>
void load_rows(const stage::Load &load, const PetscScalar *scalars, const Real *weights, Real *to, int first, int count,
               Step step = {}) {
  const auto value = [from = PartOf(scalars, load.from.part), first, step, scale = load.scale, user = load.from.rows,
                      factors = load.from.factors](std::ptrdiff_t i) {
    const std::ptrdiff_t row = first + step * i;
    return static_cast<Real>(scale * (factors ? factors[row] * from[user(row)] : from[user(row)]));
  };
  for_each_index(0, count, [=](int i) { to[i] = value(i); });
  if (load.skips_unweighted_rows)
    for_each_index(0, count, [=](int i) { to[i] = std::abs(weights[i]) > 0 ? to[i] : Real{0}; });
}

template <class Real, class Step = Fixed<1>>
void store_rows(const stage::Store &store, const Real *from, PetscScalar *scalars, int first, int count,
                Step step = {}) {
  const auto value = [from, first, step, scale = real_part(store.scale), factors = store.to.factors](std::ptrdiff_t i) {
    return scale * real_part(from[i]) * (factors ? factors[first + step * i] : 1);
  };
  const PartOf to(scalars, store.to.part);
  const auto place = [first, step, user = store.to.rows](std::ptrdiff_t i) { return user(first + step * i); };
  if (store.adds) return for_each_index(0, count, [=](int i) { to[place(i)] += value(i); });
  for_each_index(0, count, [=](int i) { to[place(i)] = value(i); });
}

template <class Real>
void fill_rows(const stage::Fill &fill, Real *to, int first, int count, int step = 1) {
  std::array<double, 512> values;
  for (int done = 0, part = 0; done < count; done += part) {
    part = std::min(static_cast<int>(values.size()) / step, count - done);
    fill.values(first + done * step, first + (done + part - 1) * step + 1, values.data());
    for (std::ptrdiff_t i = 0; i < part; i++) to[done + i] = static_cast<Real>(values[i * step]);
  }
}

// What a list of stages holds while it runs.
struct StageResources {
  std::vector<double *> sums;
  std::vector<std::unique_ptr<ReadArray>> inputs;
  std::optional<WriteArray> output;

  const PetscScalar *open(const stage::Load &load) {
    return inputs.emplace_back(std::make_unique<ReadArray>(load.from.vector))->data();
  }
  PetscScalar *open(const stage::Store &store) { return (output ? *output : output.emplace(store.to.vector)).data(); }
  void open(const stage::Dot &dot) { sums.push_back(&(dot.sum = 0)); }
  void open(const stage::Measure &measure) {
    for (double &sum : measure.sums) sums.push_back(&(sum = 0));
  }
};

template <class From, class To>
void multiply_densely(const std::vector<double> &matrix, From from, To to, int size) {
  using Real = std::decay_t<decltype(to[0])>;
  for (int row = 0; row < size; row++)
    to[row] = static_cast<Real>(sum_of<double>(
        0, size, [=, entries = &matrix[std::size_t(row) * size]](int k) { return entries[k] * from[k]; }));
}

}  // namespace srj
