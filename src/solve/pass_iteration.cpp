#include "solve/pass_iteration.hpp"

#include <cmath>

#include "support/ablate.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// The updated residual drifts from the true one by round-off, so it is trusted over this reduction only.
const double trusted_in_float = knob("TF", 1e-4), trusted_in_double = 1e-10;
// The true residual is taken once the updated one is this share of the target.
constexpr double aim = 0.95;
// A true residual that has not fallen by this factor, when the updated one has met its aim, is at round-off.
constexpr double least_gain = 0.5;
// Progress is judged over this many passes, since conjugate gradients may rest for a few.
constexpr std::size_t judged_passes = 8;
// Mean reductions for a pass. Above the first, one grid may be faster; above the second, nothing is gained.
constexpr double slow_rate = 0.8, stalled_rate = 0.98;
// A singular system is inconsistent if less than this share of its residual can be reduced, well above round-off.
constexpr double reducible_share = 1e-3, above_round_off = 1e3 * PETSC_MACHINE_EPSILON;

class PassIteration {
 public:
  PassIteration(const SolveContext &solve, CoarseCorrection &coarse, bool bears_slowness)
      : solve_(solve), x_(solve.x), coarse_(coarse), slowest_rate_(bears_slowness ? stalled_rate : slow_rate) {}

  PassResult run() {
    if (!x_.is_fully_measured()) x_.measure_cheaply(coarse_.inverse_diagonal());
    const Norms first = x_.norms();
    x_.checkpoint();
    bool in_float = solve_.settings.precision == PrecisionChoice::automatic && coarse_.fits_float();
    std::optional<PassEnding> ending = run_in(in_float);
    if (ending != PassEnding::tested && !(x_.norms().ratio_to(first) < 1)) x_.roll_back();
    // Beyond a condition number of about 1e10, float's round-off spoils the passes.
    if (ending == PassEnding::stalled && in_float && result_.passes > 0 && !is_near_round_off()) {
      inform(solve_.owner.object, "float passes stopped paying; going on in double");
      ending = run_in(false);
      if (ending != PassEnding::tested && !(x_.norms().ratio_to(first) < 1)) x_.roll_back();
    }
    result_.ending = *ending;
    result_.rate = std::pow(x_.norms().ratio_to(first), 1.0 / std::max(result_.passes, 1));
    return result_;
  }

 private:
  bool is_near_round_off() const { return x_.norms().preconditioned < above_round_off * norm(solve_.task.x); }

  PassEnding run_in(bool in_float) {
    PassKrylov &krylov = coarse_.krylov(in_float);
    solve_.cycle = coarse_.fine_cycle();
    krylov.restart();
    least_.clear();
    while (true) {
      const Norms before = x_.norms();
      const Norms loaded = krylov.load(x_.residual(), std::max(before.preconditioned, before.with_null_part), solve_.task.x);
      if (is_inconsistent(loaded)) return PassEnding::inconsistent;
      const std::optional<PassEnding> ending = reduce_loaded(krylov, loaded, in_float ? trusted_in_float : trusted_in_double);
      x_.take_direct_update();
      x_.update_residual();
      x_.measure_cheaply(coarse_.inverse_diagonal());
      inform(solve_.owner.object, text(result_.passes, " passes so far; the last reduced the true residual by ", x_.norms().ratio_to(before)));
      // A worse iterate is about to be discarded, and must not look like divergence to the test.
      const bool is_better = x_.norms().ratio_to(before) < 1 || (!ending && x_.norms().are_finite() && !has_met_aim_);
      if ((is_better || x_.sweeps() == solve_.task.most_sweeps) && solve_.host.test(x_.sweeps(), x_.norm())) return PassEnding::tested;
      if (ending) return *ending;
      if (has_met_aim_ && !(x_.norms().ratio_to(before) < least_gain) && !(x_.norm() < 2 * solve_.target && ++near_misses_ < 3)) return PassEnding::stalled;
    }
  }

  bool is_inconsistent(const Norms &loaded) const {
    const double whole = std::max(x_.norms().preconditioned, x_.norms().with_null_part);
    return result_.passes > 0 && coarse_.is_singular() && loaded.preconditioned < reducible_share * whole &&
           whole > above_round_off * norm(solve_.task.x) && !solve_.host.may_accept_later() &&
           (!solve_.task.op.null_space() || solve_.task.norm == &Norms::residual);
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
      const std::optional<Norms> norms = krylov.step(left, task.x);
      x_.count_sweeps(std::min(sweeps, left));
      if (!norms) return PassEnding::stalled;
      result_.passes++;
      result_.lowest_quotient = krylov.lowest_quotient();
      relative_ = relative_start * norms->ratio_to(loaded);
      if (const std::optional<PassEnding> ending = judge_progress()) return ending;
      const double achieved = *norms.*task.norm / loaded.*task.norm;
      has_met_aim_ = achieved <= reduction;
      // A test of the user's may be content at any time.
      if (has_met_aim_ || left <= sweeps || !task.has_default_test) return std::nullopt;
      solve_.host.show(x_.sweeps(), achieved * start);
    }
  }

  std::optional<PassEnding> judge_progress() {
    least_.push_back(least_.empty() ? relative_ : std::min(least_.back(), relative_));
    if (least_.size() <= judged_passes) return std::nullopt;
    const double rate = std::pow(least_.back() / least_[least_.size() - 1 - judged_passes], 1.0 / judged_passes);
    if (rate <= slowest_rate_) return std::nullopt;
    return rate < stalled_rate ? PassEnding::slow : PassEnding::stalled;
  }

  const SolveContext &solve_;
  Approximation &x_;
  CoarseCorrection &coarse_;
  double slowest_rate_;
  PassResult result_;
  double relative_ = 1;        // the updated residual over the first
  std::vector<double> least_;  // of that, up to each pass
  bool has_met_aim_ = false;
  int near_misses_ = 0;
};

}  // namespace

PassResult run_passes(const SolveContext &solve, CoarseCorrection &coarse, bool bears_slowness) {
  return PassIteration(solve, coarse, bears_slowness).run();
}

}  // namespace srj
