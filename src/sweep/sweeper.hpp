// Applies a list of steps by the fastest path that the matrix and the PC allow.
#pragma once

#include <memory>

#include "sweep/generic_path.hpp"
#include "sweep/stencil/tuning.hpp"

namespace srj {

struct RunMode {
  Start start = Start::zero;
  Precision precision = Precision::full;
  bool transposed = false;
  double magnitude = 0;  // of B b and the guess, roughly; 0 makes float sweeps find it with a reduction
};

class Sweeper {
 public:
  // Collective. The PC must be set up; `dm` may be null. It serves until the matrix or the PC changes.
  Sweeper(Mat matrix, PC pc, DM dm, bool allow_tuned);

  // Collective.
  void run(const Steps &steps, Vec b, Vec x, const RunMode &mode);

  // Collective. Builds the tuned path now, not at the first run.
  void prepare(Precision precision) { tuned_path(precision); }

  // On the generic path, whatever else is possible.
  void run_watched(const Steps &steps, Vec b, Vec x, bool transposed, const GenericPath::AfterSweep &after_sweep);

  Operator op(bool transposed = false) const { return {matrix_, pc_, transposed}; }
  const Stencil *stencil() const { return stencil_ ? &*stencil_ : nullptr; }
  bool is_tuned() const { return not_tuned_.empty(); }
  // B as a vector, if it is diagonal; otherwise null.
  Vec inverse_diagonal() const { return inverse_diagonal_; }
  // Gershgorin's bound on the eigenvalues of BA, if its entries can be read; infinite if one is not finite.
  std::optional<double> gershgorin() const { return gershgorin_; }
  // Float only if BA fits its range, and is large enough for it to save time.
  Precision fastest_precision() const;

  // For the viewer: the path last taken, and why it was no faster one.
  std::string description() const;

 private:
  std::string obstacle_to_reading() const;
  void read_matrix(DM dm);
  void recognise_stencil(DM dm, const AijRows &rows, const PetscScalar *inverse_diagonal);
  TunedPath &tuned_path(Precision precision);

  Mat matrix_;
  PC pc_;
  OwnedVec inverse_diagonal_;
  std::optional<Stencil> stencil_;
  std::optional<double> gershgorin_;
  bool gains_from_float_ = false;
  std::string not_tuned_, not_stencil_, last_detour_;

  GenericPath generic_;
  std::unique_ptr<TunedPath> tuned_;
  Precision tuned_precision_ = Precision::full;
  Tuning tuning_;
};

}  // namespace srj
