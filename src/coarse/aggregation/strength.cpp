#include "coarse/aggregation/strength.hpp"

namespace srj {

CouplingStrength::CouplingStrength(const LevelOperator &op, BlockRows &rows, float threshold, const double *mode)
    : rows_(rows), threshold_(threshold), mode_(mode), weights_(rows.points() + rows.ghost_points().size()) {
  const int size = rows.block_size();
  PetscInt most_entries = 0;
  for (int point = 0; point < rows.points(); point++) {
    double largest = 0;
    const PetscInt first = PetscInt{point} * size;
    most_entries = std::max(most_entries, op.rows.own.begin(first + size) - op.rows.own.begin(first) +
                                              op.rows.ghost.begin(first + size) - op.rows.ghost.begin(first));
    for (PetscInt row = first; row < first + size; row++)
      if (op.summary.strongest[row] >= 0) largest = std::max(largest, op.diagonal(row));
    weights_[point] = largest > 0 ? 1 / (mode ? largest * mode[point] * mode[point] : largest) : 0;
  }
  couplings_.resize(most_entries);
  std::vector<PetscInt> first_points = op.rows.first_rows;
  for (PetscInt &first : first_points) first /= size;
  const std::optional<Ghosts> ghost_points =
      size == 1
          ? std::nullopt
          : std::make_optional<Ghosts>(op.rows.comm, first_points, static_cast<PetscInt>(rows.ghost_points().size()),
                                       rows.ghost_points().data());
  (ghost_points ? *ghost_points : op.ghosts).update(weights_.data(), weights_.data() + rows.points());
}

Couplings CouplingStrength::of(int point) {
  const int size = rows_.block_size();
  Coupling *next = couplings_.data();
  float strongest = 0;
  const auto add = [&, weights = weights_.data(), weight = weights_[point]](int neighbour, double magnitude) {
    const auto strength = static_cast<float>(weights[neighbour] > 0 ? magnitude * weight : 0);
    *next++ = {neighbour, strength};
    strongest = std::max(strongest, strength);
  };
  // Sweeps leave the two ends of a positive coupling apart, so they do not belong together.
  if (mode_)
    rows_.for_each_block(point, Fixed<1>(), [&, here = mode_[point]](int neighbour, const double *entry) {
      add(neighbour, -*entry * here * mode_[neighbour]);
    });
  else if (size == 1)
    rows_.for_each_block(point, Fixed<1>(), [&](int neighbour, const double *entry) { add(neighbour, -*entry); });
  else
    rows_.for_each_block(point, size, [&](int neighbour, const double *block) {
      double magnitude = 0;
      for (int i = 0; i < size * size; i++) magnitude += std::abs(block[i]);
      add(neighbour, neighbour == point ? 0 : magnitude);
    });
  return {couplings_.data(), next, std::max(threshold_ * strongest, std::numeric_limits<float>::min())};
}

}  // namespace srj
