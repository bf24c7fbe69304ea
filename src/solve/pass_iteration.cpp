#include "solve/pass_iteration.hpp"

#include <cmath>
#include <limits>

#include "support/events.hpp"

namespace srj {
namespace {

// The updated residual drifts from the true one by round-off, so it is trusted over this reduction only.
constexpr double trusted_in_float = 1e-4, trusted_in_double = 1e-10;
// The true residual is taken once the updated one is this share of the target.
constexpr double aim = 0.95;
// Rows that only hold a value may keep this share of the target.
constexpr double share_for_fixed_rows = 0.1;
// A true residual that has not halved when the updated one has met its aim is at round-off, unless the aim was as near.
constexpr double least_gain = 0.5;
constexpr int most_near_misses = 3;
// Progress is judged over this many passes, since conjugate gradients may rest for a few, and GCR on a recirculating
// flow for as long as it keeps directions.
constexpr std::size_t judged_if_symmetric = 8, judged_with_flow = 24;
// Mean reductions for a pass. Above the first, one grid may be faster; above the second, nothing is gained.
constexpr double slow_rate = 0.8, stalled_rate = 0.98;
// Rounding x alone leaves about half of this, which no method can lower.
constexpr double least_backward_error = std::numeric_limits<double>::epsilon();
// A singular system is inconsistent if less than this share of its residual can be reduced.
constexpr double reducible_share = 1e-3;

class PassIteration {
 public:
  PassIteration(const SolveContext &solve, CoarseCorrection &coarse, bool bears_slowness)
      : solve_(solve), x_(solve.x), coarse_(coarse), slowest_rate_(bears_slowness ? stalled_rate : slow_rate) {}

  PassResult run() {
    if (!x_.is_fully_measured()) x_.measure_cheaply(coarse_.inverse_diagonal());
    const Norms first = x_.norms();
    x_.checkpoint();
    const bool in_float = solve_.settings.precision == PrecisionChoice::automatic && coarse_.fits_float();
    result_.ending = run_or_roll_back(in_float, first);
    // Beyond a condition number of about 1e10, float's round-off spoils the passes.
    const bool is_hopeless =
        result_.ending == PassEnding::stalled && !coarse_.is_symmetric() && !(x_.norms().ratio_to(first) < least_gain);
    if (gives_way(result_.ending) && in_float && !is_hopeless && !is_near_round_off()) {
      inform(solve_.owner.object, "float passes stopped paying; going on in double");
      result_.ending = run_or_roll_back(false, first);
    }
    if (result_.ending == PassEnding::stalled && is_held_by_round_off()) result_.ending = PassEnding::round_off;
    x_.accept();
    result_.rate = std::pow(x_.norms().ratio_to(first), 1.0 / std::max(result_.passes, 1));
    return result_;
  }

 private:
  PassEnding run_or_roll_back(bool in_float, const Norms &first) {
    const PassEnding ending = run_in(in_float);
    if (gives_way(ending) && !(x_.norms().ratio_to(first) < 1)) x_.roll_back();
    return ending;
  }

  PassEnding run_in(bool in_float) {
    PassKrylov &krylov = coarse_.krylov(in_float);
    solve_.cycle = coarse_.fine_cycle();
    krylov.restart();
    least_.clear();
    solve_fixed_rows();
    const double trusted = in_float ? trusted_in_float : trusted_in_double;
    double restarted_at = relative_;
    for (int near_misses = 0;;) {
      // GCR could never remove the part of the drift that lies along the directions that it keeps.
      if (!coarse_.is_symmetric() && relative_ <= trusted * restarted_at) {
        krylov.restart();
        restarted_at = relative_;
      }
      const Norms before = x_.norms();
      const Norms loaded = krylov.load(x_.residual(), whole_preconditioned_norm());
      if (is_inconsistent(loaded)) return PassEnding::inconsistent;
      const std::optional<PassEnding> ending = reduce_loaded(krylov, loaded, trusted);
      measure();
      solve_fixed_rows();
      const double ratio = x_.norms().ratio_to(before);
      inform(solve_.owner.object,
             text(result_.passes, " passes so far; the last of them reduced the true residual by ", ratio));
      // An iterate that is about to be discarded must not look like divergence to the test.
      const bool is_kept = ratio < 1 || (!ending && !has_met_aim_ && std::isfinite(ratio));
      const bool is_at_limit = x_.sweeps() == solve_.task.most_sweeps;
      if (is_at_limit && !std::isfinite(ratio)) x_.roll_back();
      if ((is_kept || is_at_limit) && solve_.host.test(x_.sweeps(), x_.norm())) return PassEnding::tested;
      if (ending) return *ending;
      const bool is_near_miss = least_gain * x_.norm() < solve_.target && ++near_misses < most_near_misses;
      if (has_met_aim_ && !(ratio < least_gain) && !is_near_miss) return PassEnding::stalled;
    }
  }

  // Passes until the true residual is due. Returns an ending if they have stopped helping.
  std::optional<PassEnding> reduce_loaded(PassKrylov &krylov, const Norms &loaded, double trusted) {
    const Task &task = solve_.task;
    const double start = x_.norm(), wanted = aim * solve_.target / start;
    const double reduction = wanted < aim ? std::max(wanted, trusted) : trusted;
    const SweepCount sweeps = solve_.cycle.inner.sweeps();
    has_met_aim_ = true;
    if (loaded.preconditioned == 0) return std::nullopt;
    for (const double relative_start = relative_;;) {
      const SweepCount left = task.most_sweeps - x_.sweeps();
      const std::optional<Norms> norms = krylov.step(left, unknowns());
      x_.count_sweeps(std::min(sweeps, left));
      if (!norms) return PassEnding::stalled;
      substitute_back();
      result_.passes++;
      if (result_.lowest_quotient == 0) result_.lowest_quotient = krylov.lowest_quotient();
      relative_ = relative_start * norms->ratio_to(loaded);
      if (const std::optional<PassEnding> ending = judge_progress()) return ending;
      const double achieved = (*norms).*task.norm / loaded.*task.norm;
      has_met_aim_ = achieved <= reduction;
      // A test of the user's may be content at any time.
      if (has_met_aim_ || left <= sweeps || !task.has_default_test) return std::nullopt;
      solve_.host.show(x_.sweeps(), achieved * start);
    }
  }

  std::optional<PassEnding> judge_progress() {
    least_.push_back(least_.empty() ? relative_ : std::min(least_.back(), relative_));
    const std::size_t judged_passes = coarse_.is_symmetric() ? judged_if_symmetric : judged_with_flow;
    if (least_.size() <= judged_passes) return std::nullopt;
    const double rate =
        std::pow(least_.back() / least_[least_.size() - 1 - judged_passes], 1 / static_cast<double>(judged_passes));
    if (rate <= slowest_rate_) return std::nullopt;
    return rate < stalled_rate ? PassEnding::slow : PassEnding::stalled;
  }

  void measure() {
    x_.take_direct_update();
    x_.update_residual();
    x_.measure_cheaply(coarse_.inverse_diagonal());
  }

  // Passes leave them out, so that the rest is symmetric and no penalty drowns it.
  void solve_fixed_rows() {
    if (!coarse_.solve_fixed_rows(x_.residual(), x_.norms(), share_for_fixed_rows * solve_.target / x_.norm(),
                                  unknowns()))
      return;
    substitute_back();
    measure();
  }

  double whole_preconditioned_norm() const { return std::max(x_.norms().preconditioned, x_.norms().with_null_part); }

  double backward_error() const { return whole_preconditioned_norm() / (coarse_.top() * norm(solve_.task.x)); }

  bool is_near_round_off() const {
    CycleResult result;
    result.backward_error = backward_error();
    return result.is_near_round_off();
  }

  // One grid would need many sweeps to find the same.
  bool is_held_by_round_off() const {
    return backward_error() < least_backward_error && least_gain * x_.norm() > solve_.target &&
           !solve_.host.may_accept_later();
  }

  // A norm that leaves out the null space is not held up by it.
  bool is_inconsistent(const Norms &loaded) const {
    return result_.passes > 0 && coarse_.is_singular() &&
           loaded.preconditioned < reducible_share * whole_preconditioned_norm() &&
           (!solve_.task.op.null_space() || solve_.task.norm == &Norms::residual) && !solve_.host.may_accept_later() &&
           !is_near_round_off();
  }

  // What the Krylov method adds to.
  Vec unknowns() {
    if (coarse_.substitution() && !substituted_) {
      substituted_ = vector_like(solve_.task.x);
      SRJ_CALL(VecSet(substituted_, 0));
    }
    return substituted_ ? substituted_ : solve_.task.x;
  }

  void substitute_back() {
    if (!substituted_) return;
    coarse_.substitution()->apply(WriteArray(substituted_), false);
    SRJ_CALL(VecAXPY(solve_.task.x, 1, substituted_));
    SRJ_CALL(VecSet(substituted_, 0));
  }

  const SolveContext &solve_;
  Approximation &x_;
  CoarseCorrection &coarse_;
  double slowest_rate_;
  OwnedVec substituted_;  // a correction before its substitution
  PassResult result_;
  double relative_ = 1;        // the updated residual over the first
  std::vector<double> least_;  // of that, up to each pass
  bool has_met_aim_ = false;
};

}  // namespace

PassResult run_passes(const SolveContext &solve, CoarseCorrection &coarse, bool bears_slowness) {
  return PassIteration(solve, coarse, bears_slowness).run();
}

}  // namespace srj
