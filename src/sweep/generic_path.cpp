#include "sweep/generic_path.hpp"

namespace srj {

void GenericPath::run(const UserOperator &op, const Steps &steps, Vec b, Vec x, Start start,
                      const AfterSweep &after_sweep) {
  Vec residual = allocated(residual_, x), update = allocated(update_, x);
  Vec direction = uses_momentum(steps) ? allocated(direction_, x) : nullptr;
  if (start == Start::zero) SRJ_CALL(VecSet(x, 0));
  if (direction) SRJ_CALL(VecSet(direction, 0));
  SweepCount done = 0;
  for (const Step &step : steps) {
    const bool x_is_zero = done == 0 && start == Start::zero;
    if (!x_is_zero) op.residual(b, x, residual);
    op.precondition(x_is_zero ? b : residual, update);
    if (!row_divisors_.empty()) {
      const WriteArray values(update);
      for (std::size_t row = 0; row < row_divisors_.size(); row++) values[row] /= row_divisors_[row];
    }
    if (direction) {
      SRJ_CALL(VecAXPBY(direction, step.weight, step.momentum, update));
      SRJ_CALL(VecAXPY(x, 1, direction));
    } else {
      SRJ_CALL(VecAXPY(x, step.weight, update));
    }
    done++;
    if (after_sweep) after_sweep(done);
  }
}

void GenericPath::divide_rows(const std::vector<double> &divisors) {
  row_divisors_.resize(divisors.size(), 1);
  for (std::size_t row = 0; row < divisors.size(); row++) row_divisors_[row] *= divisors[row];
}

}  // namespace srj
