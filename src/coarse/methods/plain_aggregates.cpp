// Sums over aggregates of the matrix's graph.
#include "coarse/aggregation/graph_aggregates.hpp"
#include "coarse/aggregation/series.hpp"
#include "coarse/methods/next_level.hpp"

namespace srj {
namespace {

class ByAggregates final : public Coarsening {
 public:
  ByAggregates(bool is_symmetric, float threshold)
      : is_symmetric_(is_symmetric), threshold_(threshold > 0 ? threshold : strong_coupling) {}

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    BlockRows rows(op);
    CouplingStrength strength(op, rows, threshold_);
    Aggregates aggregates = graph_aggregates(op, strength);
    if (!is_worth_a_level(op.rows.comm, aggregates.count, most_unknowns)) return std::nullopt;
    GalerkinSums sums = galerkin_sums(op, aggregates, nullptr);
    Ghosts ghosts(*sums.rows);
    put_aggregates_in_series(sums, ghosts, is_symmetric_);
    return with_sums(std::move(aggregates), std::move(sums), std::move(ghosts));
  }

  void follow_rows(const Ghosts &, const Rows &, const Ghosts &) override {}

 private:
  bool is_symmetric_;
  float threshold_;
};

}  // namespace

std::unique_ptr<Coarsening> by_aggregates(const CoarseningInput &input) {
  return std::make_unique<ByAggregates>(input.is_symmetric, input.threshold);
}

}  // namespace srj
