#include "solve/krylov_loop.hpp"

#include "multigrid/self_test.hpp"
#include "solve/stationary/controller.hpp"
#include "support/events.hpp"
#include "support/tolerances.hpp"

namespace srj {
namespace {

// The updated residual drifts from the true one by round-off, so it is trusted over this reduction only.
constexpr double trusted_in_float = 1e-4;
// Double leaves more digits, but the condition number takes some.
constexpr double trusted_in_double = 1e-10;
// A slow solve takes the true residual sooner, while the difference is too small to set the Krylov method back.
constexpr int slow_cycles = 6;
// Dirichlet rows may keep this share of the target.
constexpr double share_for_dirichlet_rows = 0.1;
// The true residual has stalled if it has not fallen clearly while the updated one fell by this factor.
constexpr double promised_gain = 0.1;
// Stalls in a row before the solve gives up.
constexpr int most_restarts = 3;
// A rate over fewer cycles is too noisy to act on.
constexpr std::size_t judged_cycles = 4;
// Krylov methods speed up, so a rate predicts only this many times the cycles so far.
constexpr double longest_prediction = 6;
// GCR may rest for as long as it takes to fill its directions a few times.
constexpr std::size_t cycles_for_standstill = 72;
// A solve this long may go wrong, and is worth a copy of x to go back to.
constexpr int cycles_for_checkpoint = 12;
// A singular system is inconsistent if less than this share of its residual can be reduced.
constexpr double reducible_share = 1e-3;
// A direction with a smaller Rayleigh quotient is a null vector, as far as double can tell.
constexpr double null_quotient = 1e-15;
// Rounding a residual to float gives a stiff inclusion a false source, whose effect no norm of the residual shows. A
// solve does not end while that may exceed this share of the solution.
constexpr double largest_hidden_error = 1e-2;

// Why the true residual is due.
enum class Event { due, aim_met, slow, standstill, breakdown };

class KrylovLoop {
 public:
  KrylovLoop(const SolveContext &solve, KeptKrylov &kept)
      : solve_(solve), system_(solve.system), x_(solve.x), kept_(kept) {}

  KrylovResult run() {
    x_.checkpoint();
    start();
    while (result_.outcome.fault == Fault::none && run_to_true_residual()) {
      if (result_.cycles < cycles_for_checkpoint || !(x_.norm() < best_norm_)) continue;
      best_norm_ = x_.norm();
      x_.checkpoint();
    }
    x_.accept();
    const double reduction = x_.norm() / first_norm_;
    system_.count_cycles(result_.cycles, reduction);
    if (reduction < 1)
      result_.outcome.predicted_sweeps =
          std::ceil(static_cast<double>(x_.sweeps()) * std::log(solve_.target / first_norm_) / std::log(reduction));
    return result_;
  }

 private:
  // With the multigrid that the plan asks for.
  void start() {
    const UserOperator &op = solve_.task.op;
    multigrid_ = &system_.build_multigrid();
    if (prepared().defect()) return give_up(Fault::not_finite);
    const Operands &operands = system_.operands();
    const bool is_fused = prepared().is_users_matrix() && op.matrix == operands.source &&
                          (!op.transposed || prepared().equals_its_transpose());
    const std::string version =
        text(system_.cache().generation(), is_fused ? "" : text(' ', op.transposed, ' ', operands.version.collective));
    if (kept_.version != version) {
      kept_ = {};
      kept_ = {std::make_unique<KrylovParts>(*multigrid_, op, solve_.task.x, is_fused), version};
    }
    if (!x_.is_fully_measured()) x_.measure_cheaply(prepared().inverse_diagonal_by_user_rows());
    solve_dirichlet_rows();
    krylov().restart();
    forerunner_cycles_ = std::exchange(progress_, {}).size();
    reference_ = x_.norms();
    promised_ = 1;
    stalls_ = 0;
  }

  const Prepared &prepared() const { return multigrid_->prepared(); }
  KrylovParts &krylov() const { return *kept_.steps; }
  SweepCount cycle_sweeps() const { return multigrid_->cycle().sweeps(); }
  SweepCount sweeps_left() const { return x_.sweeps_left(cycle_sweeps()); }
  // Planes hold their entries in float, whatever the cycle's precision.
  bool is_fused_in_float() const {
    return (multigrid_->is_in_float() || multigrid_->hierarchy().levels().front().planes) && krylov().is_fused();
  }
  double trusted() const { return is_fused_in_float() ? trusted_in_float : trusted_in_double; }

  // Returns false if the solve ends here.
  bool run_to_true_residual() {
    const Norms loaded = krylov().load(x_.residual(), whole_preconditioned_norm());
    if (is_inconsistent(loaded)) return give_up(Fault::inconsistent), false;
    const double start = x_.norm();
    const Event event = take_steps(loaded);
    measure();
    if (!x_.norms().are_finite()) x_.roll_back();
    solve_dirichlet_rows();
    const double ratio = x_.norms().ratio_to(reference_);
    inform(solve_.owner.object, text(result_.cycles, " multigrid cycles so far; the true residual is ", x_.norm()));
    if (x_.norm() <= solve_.target && may_hide_error(start) && !std::exchange(has_looked_again_, true)) {
      solve_.host.show(x_.iterations(), x_.norm());
      return true;
    }
    // A residual that is about to get a remedy must not look like divergence to the test.
    if ((ratio < 1 || x_.norm() <= solve_.target || event == Event::due || sweeps_left() == 0 ||
         solve_.host.may_accept_later()) &&
        solve_.host.test(x_.iterations(), norm_to_test()))
      return false;

    if (ratio < clear_fall) {
      reference_.keep_least(x_.norms());
      promised_ = 1;
      stalls_ = 0;
    }
    if (event == Event::breakdown)
      after_breakdown();
    else if (event == Event::slow)
      after_slow_cycles();
    else if (event == Event::standstill)
      after_standstill();
    else if (promised_ < promised_gain)
      after_stall();
    return true;
  }

  Event take_steps(const Norms &loaded) {
    const Task &task = solve_.task;
    const double start = x_.norm(), wanted = aim_below_target * solve_.target / start;
    // After a stall, the steps go only far enough to show whether there is another.
    const double least = stalls_ > 0 ? promised_gain * clear_fall : trusted(),
                 reduction = wanted < aim_below_target ? std::max(wanted, least) : least;
    const int first_cycle = result_.cycles;
    for (double achieved = 1;;) {
      const SweepCount left = sweeps_left();
      x_.count_sweeps(std::min(cycle_sweeps(), left));
      x_.count_cycle();
      if (loaded.preconditioned == 0) return promised_ = 0, Event::aim_met;
      const bool expects_another = task.has_default_test && achieved * last_gain_ > reduction;
      const auto step = [&](Vec y) { last_ = krylov().step(left, y, expects_another); };
      krylov().is_fused() ? prepared().correct(task.x, correction_, step) : step(task.x);
      if (!last_.norms.are_finite()) return Event::breakdown;
      result_.cycles++;
      if (krylov().is_hermitian() && !multigrid_->is_in_float() && last_.rayleigh_quotient < null_quotient)
        return Event::breakdown;
      const double gain = last_.norms.*task.norm / loaded.*task.norm / achieved;
      achieved *= last_gain_ = gain;
      updated_norm_ = achieved * start;
      promised_ *= gain;
      progress_.push_back(last_.progress);
      if (achieved <= reduction) return Event::aim_met;
      const double remaining = std::clamp<double>(solve_.target / updated_norm_, PETSC_MACHINE_EPSILON, 1.0);
      if (const std::optional<Event> event = judge_progress(remaining)) return *event;
      // A test of the user's may be content at any time.
      if (sweeps_left() == 0 || !task.has_default_test) return Event::due;
      if (is_fused_in_float() && result_.cycles - first_cycle >= slow_cycles && achieved < promised_gain)
        return Event::due;
      solve_.host.show(x_.iterations(), updated_norm_);
    }
  }

  // At the rate of the last ones.
  double cycles_for(double reduction, std::size_t judged) const {
    const double gain = std::log(progress_.back() / progress_[progress_.size() - 1 - judged]);
    return gain < 0 ? static_cast<double>(judged) * std::log(reduction) / gain : HUGE_VAL;
  }

  std::optional<Event> judge_progress(double remaining) {
    const std::size_t cycles = progress_.size();
    if (cycles <= judged_cycles || stalls_ > 0) return std::nullopt;
    if (const Choices choices = system_.choices(); choices.smoothed_aggregates || choices.ilu_alone ||
                                                   choices.new_levels || system_.plan().earlier_work_for_digit() > 0 ||
                                                   (choices.double_precision && !trusts_float_)) {
      // The first cycles gain more than the rest will, and the last few alone are too uneven to judge by.
      const double at_this_rate = cycles_for(remaining, std::max(judged_cycles, 3 * cycles / 4));
      MultigridWork ahead =
          system_.work_of(std::min(at_this_rate, longest_prediction * static_cast<double>(cycles)), remaining);
      ahead.work_for_digit *= at_this_rate / ahead.cycles;
      slowness_ = judge(system_.plan(), ahead, choices);
      // A Krylov method may start slowly, so it is not compared with one that had more cycles.
      if (slowness_ && (slowness_.remedy != Remedy::step_back || cycles >= forerunner_cycles_)) return Event::slow;
    }
    // Conjugate gradients come to no standstill, unless float makes them.
    if ((krylov().is_hermitian() && !multigrid_->is_in_float()) || cycles <= cycles_for_standstill ||
        solve_.host.may_accept_later())
      return std::nullopt;
    const double sweeps = cycles_for(remaining, cycles_for_standstill) * static_cast<double>(cycle_sweeps());
    return sweeps > hopeless_for_limit * static_cast<double>(sweeps_left()) && sweeps_left() > x_.sweeps()
               ? std::optional(Event::standstill)
               : std::nullopt;
  }

  void give_up(Fault fault) { result_.outcome.fault = fault; }

  // Returns whether there was a remedy, with which the solve goes on.
  bool try_remedy(const Verdict &verdict) {
    if (!system_.accept(verdict)) return false;
    if (verdict.remedy == Remedy::ilu_alone) return give_up(Fault::standstill), true;
    if (verdict.remedy == Remedy::double_precision && !(x_.norms().ratio_to(reference_) < 1 / promised_gain))
      x_.roll_back();
    start();
    return true;
  }
  bool try_remedy(Finding finding) { return try_remedy(judge(finding, system_.choices())); }

  void after_slow_cycles() {
    if (try_remedy(slowness_)) return;
    trusts_float_ = try_out(*multigrid_, false).is_precise;
    if (!trusts_float_) try_remedy(Finding::imprecise);
  }

  // The true residual no longer follows the updated one.
  void after_stall() {
    // A monitor may have edited the matrix.
    if (system_.follow(solve_.host.operands(), LocalEdits::agreed)) return start();
    if (!krylov().is_fused() || is_near_round_off() || !try_remedy(Finding::drifted))
      restart_or_give_up(Fault::round_off);
  }

  void restart_or_give_up(Fault fault) {
    krylov().restart();
    promised_ = 1;
    if (++stalls_ >= most_restarts && !solve_.host.may_accept_later()) give_up(fault);
  }

  void after_breakdown() {
    if (is_near_round_off()) return after_stall();
    if (try_remedy(Finding::breakdown)) return;
    if (krylov().is_hermitian() && last_.rayleigh_quotient < -null_threshold) return give_up(Fault::indefinite);
    if (krylov().is_hermitian() && std::isfinite(last_.rayleigh_quotient))
      return restart_or_give_up(Fault::inconsistent);
    after_standstill();
  }

  void after_standstill() {
    if (!try_remedy(Finding::stalled))
      give_up(prepared().has_constant_null_vector() ? Fault::inconsistent : Fault::standstill);
  }

  void measure() {
    x_.take_direct_update();
    x_.update_residual();
    x_.measure_cheaply(prepared().inverse_diagonal_by_user_rows());
  }

  // The fused steps leave them out, so that the rest is symmetric and no penalty drowns it.
  void solve_dirichlet_rows() {
    if (!krylov().is_fused() ||
        !(prepared().share_of_dirichlet_rows(x_.residual(), x_.norms().residual, x_.norms().preconditioned) >
          share_for_dirichlet_rows * solve_.target / x_.norm()))
      return;
    prepared().solve_dirichlet_rows(x_.residual(), solve_.task.x, correction_);
    measure();
  }

  // After steps from a residual of that norm.
  bool may_hide_error(double start) const {
    const RowSummary &summary = multigrid_->hierarchy().levels().front().summary;
    const double rounding = std::numeric_limits<float>::epsilon() * start / first_norm_;
    return is_fused_in_float() && solve_.task.has_default_test && x_.norm() > 0 && sweeps_left() > 0 &&
           rounding * summary.largest_diagonal > largest_hidden_error * summary.smallest_diagonal;
  }

  double whole_preconditioned_norm() const { return std::max(x_.norms().preconditioned, x_.norms().with_null_part); }

  double backward_error() const {
    return whole_preconditioned_norm() /
           (multigrid_->hierarchy().levels().front().summary.gershgorin * norm(solve_.task.x));
  }

  // Finite differences cannot tell a residual from their own noise. Below that the updated one counts, as in GMRES.
  double norm_to_test() const {
    const bool is_noise = has_type(solve_.task.op.matrix, {MATMFFD}) && backward_error() < noise_of_differences &&
                          x_.norm() < promised_gain * first_norm_;
    return is_noise ? std::min(x_.norm(), updated_norm_) : x_.norm();
  }

  bool is_near_round_off() const {
    CycleResult result;
    result.backward_error = backward_error();
    return result.is_near_round_off() && x_.norm() <= best_norm_ / promised_gain;
  }

  // A norm that leaves out the null space is not held up by it.
  bool is_inconsistent(const Norms &loaded) const {
    return result_.cycles > 0 && prepared().has_constant_null_vector() &&
           loaded.preconditioned < reducible_share * whole_preconditioned_norm() &&
           (!solve_.task.op.null_space() || solve_.task.norm == &Norms::residual) && !solve_.host.may_accept_later() &&
           !is_near_round_off();
  }

  const SolveContext &solve_;
  System &system_;
  Approximation &x_;
  KeptKrylov &kept_;
  Multigrid *multigrid_ = nullptr;
  OwnedVec correction_;
  KrylovResult result_;
  KrylovStep last_{};
  std::vector<double> progress_;  // of each step with this multigrid
  Norms reference_;               // of the true residual when it last fell clearly
  double promised_ = 1;           // the updated residual's reduction since then
  double first_norm_ = solve_.x.norm(), best_norm_ = first_norm_;
  std::size_t forerunner_cycles_ = 0;
  double updated_norm_ = HUGE_VAL, last_gain_ = 1;
  int stalls_ = 0;
  bool trusts_float_ = false, has_looked_again_ = false;
  Verdict slowness_;
};

}  // namespace

KrylovResult run_krylov_loop(const SolveContext &solve, KeptKrylov &kept) { return KrylovLoop(solve, kept).run(); }

}  // namespace srj
