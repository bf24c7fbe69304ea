// Finds the bounds of an operator, corrects them from what the cycles do, and keeps them from solve to solve.
#pragma once

#include "spectrum/corrections.hpp"
#include "spectrum/estimator.hpp"

namespace srj {

enum class BoundsSource { automatic, grid, slepc };
inline constexpr std::array bounds_source_names{"auto", "grid", "slepc"};

// What the bounds are for.
enum class Need {
  top,    // a smoother or a preconditioner
  whole,  // a fixed number of sweeps
  solve,  // cycles whose residuals are fed back
};

struct BoundsRequest {
  BoundsSource source = BoundsSource::automatic;
  std::optional<Interval> given;  // both negative for a negative operator
  Need need = Need::solve;

  bool operator==(const BoundsRequest &other) const {
    return source == other.source && given == other.given && need == other.need;
  }
};

struct CycleOutcome {
  const Steps &steps;  // for sign · BA
  double assumed_min;  // the κ_m that they were planned for
  double predicted;
  double ratio;    // of the residual after to the residual before
  Vec correction;  // needed only if wants_corrections()
  Vec residual;
  Vec work;  // may be the correction
};

class Tracker {
 public:
  explicit Tracker(PetscObject owner) : owner_(owner) {}

  // The operator has changed. The sweeper must last until the next call.
  void attach(Sweeper &sweeper);
  void forget();

  // Does nothing if the request is already met. `hint` is a preconditioned residual, or null.
  void find(const BoundsRequest &request, bool transposed, Vec hint, Variant variant);

  const Spectrum &spectrum() const { return spectrum_; }
  // Whether the bounds can be trusted with a long cycle.
  bool is_settled() const { return confirmations_ >= confirmations_needed; }
  bool is_carried_over() const { return is_carried_over_; }
  int refinements() const { return refinements_; }

  bool wants_corrections() const { return is_refinable() && !spectrum_.nonsymmetric; }
  void begin_cycle(Vec residual);
  // Returns whether the corrections showed κ_m to be clearly too high.
  bool learn_from_corrections(const CycleOutcome &outcome);
  void learn_from_ratio(const CycleOutcome &outcome);
  // From the preconditioned residual, which it overwrites, of a cycle that grew or that complex bounds failed to
  // predict.
  void learn_from_residual(Vec vector);
  // For growth that no estimate explains: a nonnormal operator acts as if its eigenvalues were complex.
  void enlarge_enclosure(double least_height);
  void end_solve(Vec solution, Vec rhs, Vec residual, Vec work);

 private:
  // One tenfold cycle can do as predicted and still hide a lower mode that the right-hand side barely excites.
  static constexpr int confirmations_needed = 2;

  bool is_refinable() const { return spectrum_.origin == Origin::estimate || spectrum_.origin == Origin::slepc; }
  Estimator &estimator();
  Spectrum fresh_spectrum(const BoundsRequest &request, Vec hint, Variant variant);
  std::optional<Spectrum> spectrum_near_one();
  double quotient(Vec vector) const;
  double top_indicator() const;
  bool resembles_last_operator(Need need) const;
  void lower_to(double estimate);

  PetscObject owner_;
  Sweeper *sweeper_ = nullptr;
  bool transposed_ = false;
  std::optional<Estimator> estimator_;
  std::optional<BoundsRequest> request_;
  bool is_current_ = false, is_carried_over_ = false;
  int refinements_ = 0, confirmations_ = 0;
  Spectrum spectrum_;
  CorrectionWindow window_;
  OwnedVec near_null_vector_;  // the first solution, which leans towards the lowest modes
  double first_top_ = 0,
         first_bottom_ = 0;  // top_indicator() and the quotient of near_null_vector_, when the bounds were found
};

}  // namespace srj
