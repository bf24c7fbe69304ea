// Writes a slice's values a column at a time, with all its rows in the lanes of vectors.
#pragma once

#include <cstring>
#include <utility>

#include "operator/sparse/slice.hpp"
#include "support/objects.hpp"
#include "support/vectorised.hpp"

namespace srj {

// An entry(lane) is that row's entry of A in the column.
template <class Real, int Lanes>
class SliceColumns {
 public:
  explicit SliceColumns(const double *inverse_diagonal) {
    for (int part = 0; part < parts; part++)
      load([=](int lane) { return -inverse_diagonal[lane]; }, part, factors_[part]);
  }

  template <class Entry>
  void add_diagonal(Entry entry) {
    for (int part = 0; part < parts; part++) {
      Doubles column;
      load(entry, part, column);
      centre_[part] -= factors_[part] * column;
    }
  }

  // Returns whether any is not zero.
  template <class Entry>
  bool write_couplings(Entry entry, Real *values) {
    for (int part = 0; part < parts; part++) {
      Doubles column;
      load(entry, part, column);
      column *= factors_[part];
      if (centre_is_row_sum<Real>) centre_[part] -= column;
      store(column, values + part * width);
    }
    return std::any_of(values, values + Lanes, [](Real value) { return value != 0; });
  }

  void write_centre(Real *values) const {
    for (int part = 0; part < parts; part++) store(centre_[part], values + part * width);
  }

 private:
  static constexpr int width = std::min(Lanes, 4), parts = Lanes / width;
  using Doubles = Vector<double, width>;

  template <class Entry>
  static void load(Entry entry, int part, Doubles &column) {
    const int first = part * width;
    if constexpr (width == 2)
      column = Doubles{entry(first), entry(first + 1)};
    else
      column = Doubles{entry(first), entry(first + 1), entry(first + 2), entry(first + 3)};
  }

  static void store(const Doubles &column, Real *values) {
    const auto rounded = __builtin_convertvector(column, Vector<Real, width>);
    std::memcpy(values, &rounded, sizeof(rounded));
  }

  Doubles factors_[parts], centre_[parts] = {};
};

}  // namespace srj
