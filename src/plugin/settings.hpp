// What the user can set, for the KSP and the PC alike. Options and setters both go through one table, so each value
// is checked in one place.
#pragma once

#include "scheme/integer_cycle.hpp"
#include "spectrum/tracker.hpp"
#include "support/compat.hpp"

namespace srj {

enum class Role { ksp, pc };

struct Settings {
  int levels = 0;
  Rounding rounding = Rounding::equalize;
  std::vector<double> weights;
  std::vector<SweepCount> repeats;
  std::optional<Interval> eigenvalues;
  BoundsSource bounds = BoundsSource::automatic;
  std::optional<bool> smoother;
  bool allow_tuned = true;
  bool allow_float = true;
  bool monitor_sweeps = false;
  SweepCount sweeps = 0;
};

// The option's full name: "levels" becomes "-<prefix>ksp_srj_levels".
std::string option_name(PetscObject owner, Role role, const std::string &key);

// Sets one setting from its value as an option would spell it.
void set(Settings &settings, PetscObject owner, Role role, const std::string &key, const std::string &value);

// How an option spells a value of one of petscsrj.h's enumerations.
std::string choice_name(const std::string &key, int choice);

void read_options(Settings &settings, PetscObject owner, Role role, OptionItems items);

// Throws if settings that are valid alone do not go together.
void require_consistent(const Settings &settings, PetscObject owner, Role role);

// "key value" for each setting.
std::vector<std::string> describe(const Settings &settings, Role role);

}  // namespace srj
