#include "solve/krylov/krylov_loop.hpp"

#include "multigrid/self_test.hpp"
#include "solve/stationary/controller.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// The updated residual drifts from the true one by round-off, so it is trusted over this reduction only. After the true
// one has stalled, the third is enough to tell whether it does so again.
constexpr double trusted_in_float = 1e-4, trusted_in_double = 1e-10, trusted_after_stall = 0.03;
// A slow solve takes the true residual sooner, while the difference is too small to set the Krylov method back.
constexpr int slow_cycles = 6;
// The true residual is taken once the updated one is this share of the target.
constexpr double aim = 0.95;
// Fixed rows may keep this share of the target.
constexpr double share_for_fixed_rows = 0.1;
// The true residual has stalled if it has not fallen by the first factor while the updated one fell by the second.
constexpr double least_gain = 0.5, promised_gain = 0.1;
constexpr int most_restarts = 3;
// A rate is taken over the first number of cycles. It safely predicts only the second number of times those so far.
constexpr std::size_t judged_cycles = 4;
constexpr double longest_prediction = 6;
// A solve is at a standstill if, at the rate of this many cycles, it needs this many times the sweeps that are left.
constexpr std::size_t cycles_for_standstill = 72;
constexpr double hopeless_for_limit = 20;
// A solve this long may go wrong, and is worth a copy of x to go back to.
constexpr int cycles_for_checkpoint = 12;
// A singular system is inconsistent if less than this share of its residual can be reduced.
constexpr double reducible_share = 1e-3;
// A direction with a smaller Rayleigh quotient is a null vector, as far as double can tell.
constexpr double null_quotient = 1e-15;
// A product by finite differences is this accurate, at worst, beside the terms that it sums.
constexpr double noise_of_differences = 1e-6;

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
    if (system_.may_take_strong())
      system_.effort().count(result_.cycles, reduction, multigrid_->hierarchy().is_symmetric());
    system_.cache().note_solve(result_.cycles, reduction);
    if (reduction < 1)
      result_.outcome.predicted_sweeps =
          std::ceil(static_cast<double>(x_.sweeps()) * std::log(solve_.target / first_norm_) / std::log(reduction));
    return result_;
  }

 private:
  // With the multigrid for the effort so far.
  void start() {
    const UserOperator &op = solve_.task.op;
    general_.reset();
    multigrid_ = &system_.multigrid();
    const Hierarchy &hierarchy = multigrid_->hierarchy();
    if (!hierarchy.defect().empty()) return void(result_.outcome.fault = Fault::not_finite);
    if (op.matrix != system_.operands().source || (op.transposed && !hierarchy.equals_its_transpose()))
      general_ = general_krylov(*multigrid_, op, solve_.task.x);
    else if (std::exchange(kept_.generation, system_.cache().generation()) != system_.cache().generation())
      kept_.steps = fused_krylov(*multigrid_);
    if (!x_.is_fully_measured()) x_.measure_cheaply(multigrid_->hierarchy().inverse_diagonal_by_user_rows());
    solve_fixed_rows();
    krylov().restart();
    progress_.clear();
    reference_ = x_.norms();
    promised_ = 1;
    stalls_ = 0;
  }

  Krylov &krylov() const { return general_ ? *general_ : *kept_.steps; }
  const RowSummary &summary() const { return multigrid_->hierarchy().levels().front().summary; }
  SweepCount cycle_sweeps() const {
    return multigrid_->with_cycle([](const auto &cycle) { return cycle.sweeps(); });
  }
  SweepCount sweeps_left() const { return x_.sweeps_left(cycle_sweeps()); }
  bool is_fused_in_float() const { return multigrid_->is_in_float() && !general_; }
  double trusted() const { return is_fused_in_float() ? trusted_in_float : trusted_in_double; }

  // Returns false if the KSP's test or its limit ends the solve.
  bool run_to_true_residual() {
    const Norms loaded = krylov().load(x_.residual(), whole_preconditioned_norm());
    if (is_inconsistent(loaded)) return fail(Fault::inconsistent);
    const Event event = take_steps(loaded);
    measure();
    if (!x_.norms().are_finite()) x_.roll_back();
    solve_fixed_rows();
    const double ratio = x_.norms().ratio_to(reference_);
    inform(solve_.owner.object, text(result_.cycles, " multigrid cycles so far; the true residual is ", x_.norm()));
    // A residual that is about to get more effort must not look like divergence to the test.
    if ((ratio < 1 || x_.norm() <= solve_.target || event == Event::due || sweeps_left() == 0 ||
         solve_.host.may_accept_later()) &&
        solve_.host.test(x_.iterations(), norm_to_test()))
      return false;

    if (ratio < least_gain) {
      reference_.keep_least(x_.norms());
      promised_ = 1;
      stalls_ = 0;
    }
    if (event == Event::breakdown) return after_breakdown();
    if (event == Event::slow) return step_up(slowness_);
    if (event == Event::standstill) return after_standstill();
    return promised_ < promised_gain ? after_stall() : true;
  }

  Event take_steps(const Norms &loaded) {
    const Task &task = solve_.task;
    const double start = x_.norm(), wanted = aim * solve_.target / start;
    const double least = stalls_ > 0 ? trusted_after_stall : trusted(),
                 reduction = wanted < aim ? std::max(wanted, least) : least;
    const int first_cycle = result_.cycles;
    for (double achieved = 1;;) {
      const SweepCount left = sweeps_left();
      x_.count_sweeps(std::min(cycle_sweeps(), left));
      x_.count_cycle();
      if (loaded.preconditioned == 0) return promised_ = 0, Event::aim_met;
      last_ = krylov().step(left, unknowns());
      if (!last_.norms.are_finite()) return Event::breakdown;
      substitute_back();
      result_.cycles++;
      if (krylov().is_symmetric() && !multigrid_->is_in_float() && last_.rayleigh_quotient < null_quotient)
        return Event::breakdown;
      const double gain = last_.norms.*task.norm / loaded.*task.norm / achieved;
      achieved *= gain;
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
    if (system_.may_take_strong() || multigrid_->has_old_coarse_levels() ||
        (multigrid_->is_in_float() && !trusts_float_)) {
      const double predicted = std::min(cycles_for(remaining, std::max(judged_cycles, cycles / 2)),
                                        longest_prediction * static_cast<double>(cycles));
      slowness_ = system_.effort().case_for_strong(predicted, remaining, multigrid_->hierarchy().is_symmetric());
      if (!slowness_.empty()) return Event::slow;
    }
    // Conjugate gradients come to no standstill, unless float makes them.
    if ((krylov().is_symmetric() && !multigrid_->is_in_float()) || cycles <= cycles_for_standstill ||
        solve_.host.may_accept_later())
      return std::nullopt;
    const double sweeps = cycles_for(remaining, cycles_for_standstill) * static_cast<double>(cycle_sweeps());
    return sweeps > hopeless_for_limit * static_cast<double>(sweeps_left()) && sweeps_left() > x_.sweeps()
               ? std::optional(Event::standstill)
               : std::nullopt;
  }

  bool fail(Fault fault) {
    result_.outcome.fault = fault;
    return true;
  }

  bool go_on_in_double(const std::string &why) {
    system_.effort().take_double(why);
    if (!(x_.norms().ratio_to(reference_) < 1 / promised_gain)) x_.roll_back();
    start();
    return true;
  }

  // The cheapest remedy that is left, if there is one.
  bool step_up(const std::string &why) {
    if (multigrid_->has_old_coarse_levels()) {
      system_.cache().drop();
    } else if (system_.may_take_strong()) {
      system_.effort().take_strong(why);
    } else {
      trusts_float_ = try_out(*multigrid_, false).is_precise;
      return trusts_float_ || go_on_in_double("float does not resolve the near null space");
    }
    start();
    return true;
  }

  // The true residual no longer follows the updated one.
  bool after_stall() {
    // A monitor may have edited the matrix.
    if (system_.follow(solve_.host.operands(), LocalEdits::agreed)) return start(), true;
    if (is_fused_in_float() && !is_near_round_off()) return go_on_in_double("the true residual did not follow float's");
    return try_again_or_fail(Fault::round_off);
  }

  bool try_again_or_fail(Fault fault) {
    krylov().restart();
    promised_ = 1;
    return ++stalls_ < most_restarts || solve_.host.may_accept_later() || fail(fault);
  }

  bool after_breakdown() {
    if (is_near_round_off()) return after_stall();
    if (multigrid_->is_in_float()) return go_on_in_double("a step broke down in float");
    if (krylov().is_symmetric() && last_.rayleigh_quotient < -null_threshold) return fail(Fault::indefinite);
    if (krylov().is_symmetric() && std::isfinite(last_.rayleigh_quotient))
      return try_again_or_fail(Fault::inconsistent);
    return after_standstill();
  }

  bool after_standstill() {
    if (system_.may_take_strong() || multigrid_->has_old_coarse_levels())
      return step_up("the first coarsening made no progress");
    if (multigrid_->is_in_float()) return go_on_in_double("float made no progress");
    if (!multigrid_->hierarchy().is_symmetric() && multigrid_->skip_coarse_levels()) {
      system_.effort().note("sweeps on the fine level alone", "the coarse levels made no progress");
      return start(), true;
    }
    return fail(multigrid_->hierarchy().has_constant_null_vector() ? Fault::inconsistent : Fault::standstill);
  }

  void measure() {
    x_.take_direct_update();
    x_.update_residual();
    x_.measure_cheaply(multigrid_->hierarchy().inverse_diagonal_by_user_rows());
  }

  // The fused steps leave them out, so that the rest is symmetric and no penalty drowns it.
  void solve_fixed_rows() {
    if (general_) return;
    const PetscScalar *inverse_diagonal = summary().inverse_diagonal.data();
    const UserRows user = multigrid_->hierarchy().user_rows();
    {
      const ReadArray r(x_.residual());
      std::array<double, 2> squares{};
      for (const int row : summary().fixed_rows) {
        squares[0] += std::pow(real_part(r[user(row)]) / x_.norms().residual, 2);
        squares[1] += std::pow(real_part(inverse_diagonal[row] * r[user(row)]) / x_.norms().preconditioned, 2);
      }
      reduce(comm_of(solve_.task.x), squares.data(), squares.size(), MPI_SUM);
      if (!(std::sqrt(std::max(squares[0], squares[1])) > share_for_fixed_rows * solve_.target / x_.norm())) return;
      const WriteArray solution(unknowns());
      for (const int row : summary().fixed_rows) solution[user(row)] += inverse_diagonal[row] * r[user(row)];
    }
    substitute_back();
    measure();
  }

  double whole_preconditioned_norm() const { return std::max(x_.norms().preconditioned, x_.norms().with_null_part); }

  double backward_error() const { return whole_preconditioned_norm() / (summary().gershgorin * norm(solve_.task.x)); }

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
    return result_.cycles > 0 && multigrid_->hierarchy().has_constant_null_vector() &&
           loaded.preconditioned < reducible_share * whole_preconditioned_norm() &&
           (!solve_.task.op.null_space() || solve_.task.norm == &Norms::residual) && !solve_.host.may_accept_later() &&
           !is_near_round_off();
  }

  // What the steps add to.
  Vec unknowns() {
    if (general_ || !multigrid_->hierarchy().substitution()) return solve_.task.x;
    SRJ_CALL(VecSet(allocated(substituted_, solve_.task.x), 0));
    return substituted_;
  }

  void substitute_back() {
    if (general_ || !multigrid_->hierarchy().substitution()) return;
    multigrid_->hierarchy().substitution()->apply(WriteArray(substituted_), false);
    SRJ_CALL(VecAXPY(solve_.task.x, 1, substituted_));
  }

  const SolveContext &solve_;
  System &system_;
  Approximation &x_;
  KeptKrylov &kept_;
  Multigrid *multigrid_ = nullptr;
  std::unique_ptr<Krylov> general_;  // unless the fused steps serve
  OwnedVec substituted_;             // a correction before its substitution
  KrylovResult result_;
  KrylovStep last_{};
  std::vector<double> progress_;  // of each step with this multigrid
  Norms reference_;               // of the true residual when it last fell clearly
  double promised_ = 1;           // the updated residual's reduction since then
  double first_norm_ = solve_.x.norm(), best_norm_ = first_norm_;
  double updated_norm_ = HUGE_VAL;
  int stalls_ = 0;
  bool trusts_float_ = false;
  std::string slowness_;
};

}  // namespace

KrylovResult run_krylov_loop(const SolveContext &solve, KeptKrylov &kept) { return KrylovLoop(solve, kept).run(); }

}  // namespace srj
