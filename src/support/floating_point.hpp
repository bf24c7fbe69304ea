// Scoped changes to the floating-point environment, which belongs to the program.
#pragma once

#include <cfenv>
#include <csignal>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

#include "support/error.hpp"

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "petsc-srj must see NaNs and infinities to report a failure: compile it without -ffast-math"
#endif

namespace srj {

// Infinities and NaNs are ordinary findings of an estimate or of a discarded cycle, so no trap may see them.
class SuspendedTraps {
 public:
  SuspendedTraps() {
    sigaction(SIGFPE, nullptr, &handler_);
    std::feholdexcept(&environment_);
    // PETSc must know too: around LAPACK it switches the traps off, and then back to what it believes they were.
    SRJ_CALL(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  }
  SuspendedTraps(const SuspendedTraps &) = delete;
  SuspendedTraps &operator=(const SuspendedTraps &) = delete;
  ~SuspendedTraps() {
    std::feclearexcept(FE_ALL_EXCEPT);
    // This may put in PETSc's own traps and handler.
    static_cast<void>(PetscFPTrapPop());
    std::fesetenv(&environment_);
    sigaction(SIGFPE, &handler_, nullptr);
  }

 private:
  std::fenv_t environment_{};
  struct sigaction handler_ {};
};

// The front that spreads from a point source passes through float's subnormal range, which is slow on x86.
class FlushSubnormals {
#if defined(__SSE2__)
 public:
  explicit FlushSubnormals(bool flush) { _mm_setcsr(saved_ | (flush ? flush_and_treat_as_zero : 0)); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned flush_and_treat_as_zero = 0x8040;
  unsigned saved_ = _mm_getcsr();
#else
 public:
  explicit FlushSubnormals(bool) {}
#endif
};

}  // namespace srj
