// Settings, from PETSc's options and from the setters. Both go through the same checks.
#pragma once

#include "solve/settings.hpp"
#include "support/compat.hpp"

namespace srj {

// Changes a copy of the settings. A value out of range is an error that names its option.
class SettingsEditor {
 public:
  SettingsEditor(const Owner &owner, Settings settings) : owner_(owner), settings_(std::move(settings)) {}

  void set_sweeps(double sweeps);
  void set_levels(double levels);
  void set_weights(std::vector<double> weights);
  void set_repeats(const std::vector<double> &repeats);
  void set_eigenvalues(const std::vector<double> &ends);
  void set_effective_n(double n);
  void set_rounding(int choice);
  void set_bounds(int choice);
  void set_kernel(int choice);
  void set_precision(int choice);
  void set_coarse(int choice);
  void set_coarsening(int choice);
  void set_grid_sweeps(double sweeps);
  void set_visits(double visits);
  void set_smoother(bool smoother) { settings_.smoother = smoother; }
  void set_monitor_sweeps(bool monitor) { settings_.monitor_sweeps = monitor; }

  void read_options(OptionItems items);

  Settings result() { return std::move(settings_); }

 private:
  Owner owner_;
  Settings settings_;
};

// Throws if settings that are valid alone do not go together.
void require_consistent(const Settings &settings, const Owner &owner);

}  // namespace srj
