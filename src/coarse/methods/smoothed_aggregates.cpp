// Smoothed aggregation, after Vaněk, Mandel and Brezina.
#include "coarse/aggregation/graph_aggregates.hpp"
#include "coarse/interpolation/smoothed_aggregation.hpp"
#include "coarse/methods/next_level.hpp"
#include "scheme/interval.hpp"

namespace srj {
namespace {

// Smoothing mends small aggregates, so it can also leave out the couplings between staggered velocities, at a half.
constexpr float strong_for_smoothing = 0.55F;
// If the near null space is not constant, the unknowns may be of several kinds. Only the strongest couplings stay
// within one.
constexpr float strong_among_mixed_unknowns = 0.75F;
// A block's size mixes its strong and weak parts, and all of a hexahedron's neighbours must count. Smoothing twice
// needs as many.
constexpr float nearly_any_coupling = 0.08F;
// An aggregate has about 3 points on a line, 6 in a plane and 12 in space.
constexpr Interval points_in_a_plane{4.5, 7.5};
// In a plane, beyond this share of positive couplings, the interpolation is smoothed twice. That halves the cycles for
// plates and slanted anisotropy. In space the next level would fill in.
constexpr double most_positive_for_one_sweep = 0.1;

bool are_planar(const LevelOperator &op, const Aggregates &aggregates) {
  const int *first = aggregates.of_point.data();
  const auto points = static_cast<double>(op.rows.count - std::count(first, first + op.rows.count, aggregates.count));
  const double size = sum_over(op.rows.comm, points) / sum_over(op.rows.comm, static_cast<double>(aggregates.count));
  return size > points_in_a_plane.min && size < points_in_a_plane.max;
}

class BySmoothedAggregates final : public Coarsening {
 public:
  BySmoothedAggregates(NearNullVectors modes, float threshold)
      : modes_(std::move(modes)),
        may_be_mixed_(modes_.is_rough),
        smooths_twice_(!may_be_mixed_),
        threshold_(threshold) {}

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    BlockRows rows(op);
    const bool is_smoothed = op.convection < weak_convection;
    const NearNullVectors modes = std::move(modes_);
    const float threshold = threshold_ > 0      ? threshold_
                            : op.block_size > 1 ? nearly_any_coupling
                            : !is_smoothed      ? strong_coupling
                            : may_be_mixed_     ? strong_among_mixed_unknowns
                                                : strong_for_smoothing;
    CouplingStrength strength(op, rows, threshold, modes.is_rough ? modes.values.data() : nullptr);
    const Aggregates aggregates = graph_aggregates(op, strength);
    if (!is_worth_a_level(op.rows.comm, static_cast<double>(aggregates.count) * modes.count, most_unknowns))
      return std::nullopt;
    Interpolation tentative = tentative_interpolation(op, aggregates, modes, modes_);
    const CoarsePoints own(op.rows.comm, aggregates.count);
    if (is_smoothed) {
      CoarsePoints points = own;
      smooths_twice_ = smooths_twice_ && op.block_size * modes.count == 1 &&
                       op.summary.positive_share > most_positive_for_one_sweep && are_planar(op, aggregates);
      if (smooths_twice_) strength.set_threshold(nearly_any_coupling);
      Interpolation interpolation =
          op.block_size * modes.count > 1
              ? smoothed_by_blocks(tentative, op, rows, points)
              : smoothed_along_couplings(tentative, op, rows, strength, modes, smooths_twice_ ? 2 : 1, points);
      if (std::optional<Coarsened> coarse = with_interpolation(op, rows, interpolation, points)) return coarse;
    }
    return with_interpolation(op, rows, tentative, own);
  }

  void follow_rows(const Ghosts &owners, const Rows &rows, const Ghosts &) override {
    const AlignedArray<double> old =
        std::exchange(modes_.values, AlignedArray<double>(std::size_t(rows.count) * modes_.count));
    owners.add_to_owners(old.data(), modes_.values.data(), modes_.count);
  }

 private:
  NearNullVectors modes_;
  bool may_be_mixed_;
  bool smooths_twice_;  // on every level so far
  float threshold_;
};

}  // namespace

std::unique_ptr<Coarsening> by_smoothed_aggregates(const CoarseningInput &input) {
  return std::make_unique<BySmoothedAggregates>(std::move(input.modes), input.threshold);
}

}  // namespace srj
