// The ways that the couplings between boxes go.
#pragma once

#include "coarse/aggregation/coordinates.hpp"
#include "support/noise.hpp"
#include "support/vectorised.hpp"

namespace srj {

// Counts as one more side: that of a coupling between two parts of a box, which a rank's border or a weak coupling has
// cut.
constexpr int within_box = side_count;

// The sums of an aggregate's couplings that leave it on each side: all of them, and those that go straight ahead. Only
// the second compare with the couplings inside, as a box stencil's others also leave sideways.
struct Outward {
  using BySide = Vector<float, side_count + 2>;
  BySide all{}, straight{};  // over the diagonal entry
};

// Shares that both ends of a coupling use are kept in bytes, so that they agree exactly. This holds them to 2%.
constexpr float steps_per_unit = 64;

// The way that a coupling goes, in forms that need no branch.
struct Heading {
  std::array<std::uint8_t, 3> side{};  // those that it steps towards, with the first repeated
  Outward share;                       // 1 for the sums that it adds to
  int axes = 0;                        // that it steps along

  explicit Heading(unsigned sides = 0) {
    if (sides == 0) sides = 1U << within_box;
    side.fill(__builtin_ctz(sides));
    for (int s = 0; s <= within_box && axes < 3; s++) {
      if ((sides >> s & 1) == 0) continue;
      side[axes++] = s;
      share.all[s] = 1;
      share.straight[s] = sides == 1U << s ? 1 : 0;
    }
  }
};

// The headings of the few offsets that a grid has.
class HeadingTable {
 public:
  HeadingTable() {
    for (unsigned sides = 0; sides < headings_.size(); sides++) headings_[sides] = Heading(sides);
  }

  const Heading &operator[](unsigned sides) const { return headings_[sides]; }

  // As sides_between().
  unsigned sides(Coordinates from, Coordinates to) {
    const auto offset = static_cast<std::uint64_t>(to - from);
    Known &known = known_[offset * golden_ratio >> (64 - bits)];
    if (known.offset != offset) known = {offset, sides_between(from, to)};
    return known.sides;
  }

 private:
  static constexpr int bits = 10;
  struct Known {
    std::uint64_t offset = 0;
    unsigned sides = 0;
  };
  std::array<Known, 1 << bits> known_{};
  std::array<Heading, 1 << side_count> headings_;
};

}  // namespace srj
