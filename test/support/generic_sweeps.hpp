#pragma once

#include "operator/user_operator.hpp"
#include "sweep/mat_operator.hpp"

namespace srj::test {

// By MatMult and PCApply.
inline void sweep_generically(const UserOperator &op, const Steps &steps, Vec b, Vec x, Start start) {
  MatOperator([&](Vec from, Vec to) { op.multiply(from, to); }, [&](Vec from, Vec to) { op.precondition(from, to); })
      .sweep(steps, b, x, start);
}

}  // namespace srj::test
