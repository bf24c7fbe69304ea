#pragma once

#include "solve/approximation.hpp"

namespace srj {

// What the steps of one solve work on.
struct SolveContext {
  const Owner &owner;
  const Settings &settings;
  const Task &task;
  Host &host;
  System &system;
  Approximation &x;
  Cycle &cycle;  // the last one, which the getters show
  double target;
};

}  // namespace srj
