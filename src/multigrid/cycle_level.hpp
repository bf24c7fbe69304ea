// One level of a cycle: its operator, in the cycle's storage, precision and direction.
#pragma once

#include "multigrid/hierarchy.hpp"
#include "sweep/machine.hpp"

namespace srj {

struct CycleForm {
  Machine machine;
  bool on_mats, in_float, is_transposed;
  double unit = 1;  // all levels' weights are divided by this, which keeps them within float's range
  MatTypes types{};
};

// The operator's weights are Â's diagonal. All that runs stages is collective.
class CycleLevel {
 public:
  CycleLevel(const Hierarchy &hierarchy, const Level &level, const CycleForm &form);

  // The operator's weights for these rows.
  void weights_of(int first, int end, double *weights) const;
  // Noise that is as large in each row, as the weights measure it.
  stage::Fill noise_into(Field &field) const;
  // 1 in the rows that have a weight, and 0 in the others.
  Field weighted_ones() const;
  // By this rank's rows.
  std::vector<double> values_of(const Field &field) const;

  const Level &level;
  int count = 0;
  std::optional<Ghosts> transposed_ghosts;
  std::unique_ptr<Operator> op;
  // On coarse levels: the residual from the level above, and the correction for it.
  Field input, output;
  std::vector<double> inverse;  // from the input to the output, if it is solved directly

 private:
  PetscInt first_row_ = 0;
  const double *inverse_diagonal_;  // of Â
  double unit_;
};

}  // namespace srj
