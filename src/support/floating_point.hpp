// Scoped changes to the floating-point environment, which belongs to the program.
#pragma once

#include <cfenv>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

#include "support/error.hpp"

namespace srj {

// Infinities and NaNs are ordinary findings of an estimate or of a discarded cycle, so -fp_trap must not see them.
class SuspendedTraps {
 public:
  SuspendedTraps() {
    std::fegetenv(&saved_);
    // PETSc must know too: around LAPACK it switches the traps off, and then back to what it believes they were.
    if (were_on_) SRJ_CALL(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  }
  SuspendedTraps(const SuspendedTraps &) = delete;
  SuspendedTraps &operator=(const SuspendedTraps &) = delete;
  ~SuspendedTraps() {
    if (!were_on_) return;
    std::feclearexcept(FE_ALL_EXCEPT);
    static_cast<void>(PetscFPTrapPop());
    std::fesetenv(&saved_);
  }

 private:
#if defined(__GLIBC__)
  const bool were_on_ = fegetexcept() > 0;
#else
  const bool were_on_ = true;
#endif
  std::fenv_t saved_{};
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
