#include "solve/coarse_choice.hpp"
#include "operator/readable.hpp"

namespace srj {
namespace {

Obstacle obstacle_in(const Owner &owner, const Settings &settings, const Operands &operands) {
  const char *prescribed = settings.has_weights()    ? "weights"
                           : settings.levels > 0     ? "levels"
                           : settings.sweeps > 0     ? "sweeps"
                           : settings.monitor_sweeps ? "monitor_sweeps"
                                                     : nullptr;
  if (prescribed) return {Obstacle::prescribed_sweeps, owner.option(prescribed)};
  if (!has_tuned_scalars) return Obstacle::scalars;
  if (!has_type(operands.pc, {PCJACOBI, PCPBJACOBI})) return {Obstacle::pc_without_multigrid, type_of(operands.pc)};
  if (!has_entries(operands.source)) return {Obstacle::matrix_without_entries, type_of(operands.source)};
  if (has_type(operands.model, {VECNEST})) return Obstacle::vectors;
  return rows_of(operands.source) == 0 ? Obstacle::empty_matrix : Obstacle::none;
}

}  // namespace

Obstacle obstacle_to_multigrid(const Owner &owner, const Settings &settings, const Operands &operands,
                               const Obstacle &use) {
  if (settings.coarse == CoarseChoice::none) return {Obstacle::switched_off, owner.option("coarse")};
  Obstacle obstacle = use ? use : obstacle_in(owner, settings, operands);
  if (settings.coarse == CoarseChoice::always && obstacle)
    throw InvalidArgument(
        text(owner.option("coarse"), " always: there can be no coarse correction, because ", obstacle.words()));
  if (settings.coarse == CoarseChoice::always || obstacle) return obstacle;
  if (settings.eigenvalues || settings.bounds != BoundsSource::automatic) return Obstacle::prescribed_bounds;
  return settings.kernel == KernelChoice::generic ? Obstacle::generic_kernel : Obstacle::none;
}

}  // namespace srj
