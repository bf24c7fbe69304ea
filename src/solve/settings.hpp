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

}  // namespace srj
