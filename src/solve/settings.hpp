// What the user can set, for the KSP and the PC alike.
#pragma once

#include "multigrid/parameters.hpp"
#include "scheme/integer_cycle.hpp"
#include "spectrum/tracker.hpp"

namespace srj {

enum class Role { ksp, pc };

// The KSP or PC that we work for.
struct Owner {
  PetscObject object;
  Role role;

  // "levels" becomes "-ksp_srj_levels", and with the object's prefix "-<prefix>ksp_srj_levels".
  std::string bare_option(const std::string &key) const { return (role == Role::ksp ? "-ksp_srj_" : "-pc_srj_") + key; }
  std::string option(const std::string &key) const { return "-" + prefix_of(object) + bare_option(key).substr(1); }
};

// The enumerations have the order of those in petscsrj.h.
enum class KernelChoice { automatic, generic };
inline constexpr std::array kernel_choice_names{"auto", "generic"};

enum class PrecisionChoice { automatic, double_only };
inline constexpr std::array precision_choice_names{"auto", "double"};

enum class CoarseChoice { automatic, none, always };
inline constexpr std::array coarse_choice_names{"auto", "none", "always"};

struct Settings {
  int levels = 0;
  Rounding rounding = Rounding::equalize;
  std::vector<double> weights;
  std::vector<SweepCount> repeats;
  std::optional<Interval> eigenvalues;  // both negative for a negative operator, with `min` the nearer to zero
  BoundsSource bounds = BoundsSource::automatic;
  std::optional<bool> smoother;
  KernelChoice kernel = KernelChoice::automatic;
  PrecisionChoice precision = PrecisionChoice::automatic;
  CoarseChoice coarse = CoarseChoice::automatic;
  MultigridParameters multigrid;  // but for its precision
  bool monitor_sweeps = false;
  SweepCount sweeps = 0;

  bool has_weights() const { return !weights.empty(); }
};

// A KSP's settings, with its PC's where it has the defaults.
inline Settings merged(Settings ksp, const Settings &pc) {
  const auto inherit = [](auto &own, const auto &other) {
    if (own == std::decay_t<decltype(own)>{}) own = other;
  };
  if (ksp.levels == 0 && !ksp.has_weights()) {
    ksp.levels = pc.levels;
    ksp.weights = pc.weights;
  }
  if (ksp.weights == pc.weights) inherit(ksp.repeats, pc.repeats);
  if (ksp.bounds == BoundsSource::automatic) inherit(ksp.eigenvalues, pc.eigenvalues);
  inherit(ksp.kernel, pc.kernel);
  inherit(ksp.precision, pc.precision);
  inherit(ksp.coarse, pc.coarse);
  inherit(ksp.multigrid.coarsening, pc.multigrid.coarsening);
  inherit(ksp.multigrid.grid_pc, pc.multigrid.grid_pc);
  inherit(ksp.multigrid.sweeps, pc.multigrid.sweeps);
  inherit(ksp.multigrid.visits, pc.multigrid.visits);
  inherit(ksp.multigrid.threshold, pc.multigrid.threshold);
  inherit(ksp.multigrid.coarse_eq_limit, pc.multigrid.coarse_eq_limit);
  inherit(ksp.multigrid.process_eq_limit, pc.multigrid.process_eq_limit);
  return ksp;
}

}  // namespace srj
