#include "solve/coarse_choice.hpp"

namespace srj {
namespace {

std::string obstacle(const Owner &owner, const Settings &settings, const Operands &operands) {
  const char *prescribed = settings.has_weights()    ? "weights"
                           : settings.levels > 0     ? "levels"
                           : settings.sweeps > 0     ? "sweeps"
                           : settings.monitor_sweeps ? "monitor_sweeps"
                                                     : nullptr;
  if (prescribed) return owner.option(prescribed) + " prescribes the sweeps";
  if (!has_tuned_scalars) return untuned_scalars;
  if (!has_type(operands.pc, {PCJACOBI, PCPBJACOBI}))
    return text("the PC is ", type_of(operands.pc), ", not jacobi or pbjacobi");
  return obstacle_to_reading({operands.source, operands.pc}, operands.model);
}

}  // namespace

std::string reason_for_one_grid(const Owner &owner, const Settings &settings, const Operands &operands,
                                const std::string &use) {
  if (settings.coarse == CoarseChoice::none) return owner.option("coarse") + " is none";
  std::string reason = use.empty() ? obstacle(owner, settings, operands) : use;
  if (settings.coarse == CoarseChoice::always && !reason.empty())
    throw InvalidArgument(text(owner.option("coarse"), " always: there can be no coarse correction, because ", reason));
  if (settings.coarse == CoarseChoice::always || !reason.empty()) return reason;
  if (settings.eigenvalues || settings.bounds != BoundsSource::automatic) return "the bounds are prescribed";
  return settings.kernel == KernelChoice::generic ? "the generic kernel was asked for" : "";
}

}  // namespace srj
