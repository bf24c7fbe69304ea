#pragma once

#include <algorithm>
#include <cstring>
#include <numeric>
#include <vector>

#include "support/vectorised.hpp"

namespace srj {

// The place of each of a row's columns in their ascending order. For a few, counting the smaller ones in vectors is
// faster than any sort, whose branches cannot be predicted.
class Ranking {
 public:
  // Makes room for that many keys, and keeps those that are there.
  int *keys(std::size_t count) {
    if (keys_.size() < count + chunk) keys_.resize(2 * count + chunk), places_.resize(keys_.size());
    return keys_.data();
  }

  // Of the first `count`. Equal keys keep their order.
  const int *places(int count) {
    const int *keys = keys_.data();
    if (count > most_counted) {
      std::vector<int> order(count);
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(), [=](int a, int b) { return keys[a] < keys[b]; });
      for (int place = 0; place < count; place++) places_[order[place]] = place;
      return places_.data();
    }
    using Four = Vector<int, 4>;
    for (int first = 0; first < count; first += chunk) {
      Four own[2], smaller[2] = {};
      std::memcpy(own, keys + first, sizeof(own));
      Four after[2]{Four{0, 1, 2, 3} + first, Four{4, 5, 6, 7} + first};
      for (int k = 0; k < count; k++)
        for (int half = 0; half < 2; half++) {
          // A comparison that holds gives −1.
          smaller[half] -= own[half] > keys[k] + (after[half] > 0);
          after[half] -= 1;
        }
      std::memcpy(&places_[first], smaller, sizeof(smaller));
    }
    return places_.data();
  }

 private:
  static constexpr int chunk = 8;
  // The work grows with the square of the count, and passes a sort's here.
  static constexpr int most_counted = 200;

  std::vector<int> keys_, places_;
};

template <class Value>
void sort_and_drop_repeats(std::vector<Value> &values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace srj
