// Why did a cycle leave the residual where it was? Applying the cycle to that residual alone tells.
#pragma once

#include "spectrum/spectrum.hpp"
#include "sweep/sweeper.hpp"

namespace srj {

// `steps` changed the residual by `ratio`; `vector` is the preconditioned residual that they left, and is overwritten.
// Returns round_off, inconsistent or indefinite, or none if the cycle merely does not suit the spectrum.
Fault diagnose(Sweeper &sweeper, bool transposed, const Spectrum &spectrum, const Steps &steps, double ratio,
               Vec vector);

// Whether most of `vector`, a preconditioned residual that it overwrites, is a null vector. The spectrum's bottom is
// not used, since a null vector drags its estimates down. The search takes its sweeps out of `budget`.
bool is_mostly_null(Sweeper &sweeper, bool transposed, const Spectrum &spectrum, Vec vector, SweepCount &budget);

// Whether repeating the steps makes noise grow: in the long run, or with `count_transients` at any time.
bool amplifies(Sweeper &sweeper, const Steps &steps, bool count_transients);

}  // namespace srj
