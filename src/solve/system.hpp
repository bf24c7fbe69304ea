// The matrix and the PC of a solve, with what we have made of them: our copy and its bounds.
#pragma once

#include <memory>

#include "solve/coarse_correction.hpp"

namespace srj {

// Changes whenever the operator may have.
struct OperatorVersion {
  std::string collective;   // the same on all ranks
  std::uint64_t local = 0;  // follows the edits that one rank can make by itself
};

struct Operands {
  Mat matrix;
  PC pc;      // set up
  DM dm;      // may be null
  Vec model;  // one of the solve's vectors
  OperatorVersion version;
};

// How ranks learn of an edit that only some of them made.
enum class LocalEdits {
  agreed,      // by a reduction
  kept_local,  // each rank renews its own copy, and the bounds stay
};

class System {
 public:
  System(const Owner &owner, const Settings &settings) : owner_(owner), settings_(settings), tracker_(owner.object) {}

  // Collective. Returns whether the operator has changed for all ranks.
  bool follow(const Operands &operands, LocalEdits edits);
  const Operands &operands() const { return operands_; }
  const std::string &pc_type() const { return pc_type_; }

  // Finds the bounds, unless the user's weights need none. `hint` is a preconditioned residual, or null.
  Fault find_bounds(Need need, bool transposed, Vec hint = nullptr);

  // Reads the matrix when it is first needed, which is collective.
  Sweeper &sweeper();
  const Sweeper *sweeper_if_any() const { return sweeper_.get(); }
  // Samples the matrix when it is first needed, which is collective.
  CoarseCorrection &coarse(bool of_transpose);
  void drop_coarse() { coarse_.reset(); }
  const CoarseCorrection *coarse_if_any() const { return coarse_.get(); }
  Tracker &tracker() { return tracker_; }
  const Tracker &tracker() const { return tracker_; }
  const Spectrum &spectrum() const { return settings_.has_weights() ? no_spectrum_ : tracker_.spectrum(); }

  // Runs steps that were planned for sign · BA.
  void run(const Steps &steps, Vec b, Vec x, const RunMode &mode);

  Variant fastest_variant();
  // For as long as the operator lasts.
  void give_up_float();
  bool gave_up_float() const { return gave_up_float_; }

 private:
  Owner owner_;
  const Settings &settings_;
  Operands operands_{};
  std::string pc_type_;
  Paths paths_ = Paths::any;
  bool pc_failed_ = false, gave_up_float_ = false, is_coarse_stale_ = false;
  std::unique_ptr<Sweeper> sweeper_;
  std::unique_ptr<CoarseCorrection> coarse_;
  Tracker tracker_;
  Spectrum no_spectrum_;
};

}  // namespace srj
