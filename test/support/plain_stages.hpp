// Every stage of an operator on planes, with each kernel and precision, against the operator on PETSc's Mats.
#pragma once

#include "multigrid/cycle.hpp"
#include "support/solver.hpp"

namespace srj::test {

// All that a list of every stage leaves: three fields, and then the sums.
inline std::pair<std::vector<OwnedVec>, std::vector<double>> results_of_stages(Mat matrix, const Hierarchy &hierarchy,
                                                                               CycleForm form) {
  form.unit = hierarchy.levels()[0].planes->unit;
  CycleLevel fine(hierarchy, hierarchy.levels()[0], form), next(hierarchy, hierarchy.levels()[1], form);
  Operator &op = *fine.op;
  const Transfer &transfer = *fine.level.transfer;
  const OwnedVec b = noise_for(matrix);
  std::vector<OwnedVec> fields;
  const auto store = [&](const Field &field, bool adds) {
    SRJ_CALL(VecSet(fields.emplace_back(vector_like(b)), adds ? 1 : 0));
    return stage::Store{field, {fields.back()}, 0.5, adds};
  };
  const Steps plain{{0.6, 0}, {1.3, 0}, {0.8, 0}};
  Steps with_momentum(9, {0.7, 0.2});
  with_momentum.front().momentum = 0;
  Field other = op.new_field();
  std::array<double, 3> norms{};
  double dot = 0;
  op.run({stage::Load{op.rhs, hierarchy.prepared().inlet(b, form.is_transposed), 2, true},
          stage::Measure{op.weights, norms}, stage::Sweeps{plain, Start::zero}, store(op.x, false), stage::Residual{},
          stage::Restrict{transfer, next.input, next.count}});
  next.op->run({stage::Combine{next.output, 1, next.input, 0, &next.op->inverse_weights}});
  op.run({stage::Prolong{transfer, next.output}, stage::Sweeps{with_momentum, Start::guess}, store(op.x, true)});
  op.run({fine.noise_into(other), stage::Combine{other, 0.3, op.x, -1, &op.weights}, stage::Multiply{other, op.spare},
          stage::Dot{other, op.spare, dot}, store(op.spare, false)});
  return {std::move(fields), std::vector{norms[0], norms[1], norms[2], dot}};
}

inline void expect_plain_stages(Mat matrix, CoarseningChoice choice, const std::vector<bool> &transposes) {
  MultigridParameters parameters{choice};
  parameters.process_eq_limit = 1;
  const RowSource source(matrix, comm_of<Mat>(matrix));
  const Hierarchy hierarchy(source, sample_rows(source, nullptr), nullptr, parameters);
  ASSERT_TRUE(hierarchy.levels()[0].planes);
  const bool has_halves = hierarchy.levels()[0].planes->entries_in_a_row() > 27;
  for (const bool is_transposed : transposes) {
    const auto [fields, sums] =
        results_of_stages(matrix, hierarchy, {machine_of(PETSC_COMM_WORLD), true, false, is_transposed});
    for (const KernelSet &kernels : usable_kernels())
      for (const bool in_float : {false, true}) {
        const Machine machine{&kernels, in_float ? 3e3 : 1e6, in_float ? 1e4 : 1e7, in_float};
        const auto [found, found_sums] =
            results_of_stages(matrix, hierarchy, {machine, false, in_float, is_transposed});
        const double tolerance = in_float && has_halves ? 3e-3 : 2e-5;
        for (std::size_t k = 0; k < fields.size(); k++)
          EXPECT_LT(distance(found[k], fields[k]), tolerance) << kernels.name << k;
        for (std::size_t k = 0; k < sums.size(); k++)
          EXPECT_NEAR(found_sums[k] / sums[k], 1, tolerance) << kernels.name << k;
      }
  }
}

}  // namespace srj::test
