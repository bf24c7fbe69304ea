// A multigrid cycle is the fixed linear map that its description says.
#include "multigrid/multigrid.hpp"

#include <map>

#include <numeric>
#include "support/discretizations.hpp"
#include "support/generic_sweeps.hpp"
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

OwnedMat interpolation_of(const Transfer &transfer, Mat fine, Mat coarse) {
  OwnedMat copy;
  SRJ_CALL(MatDuplicate(interpolation_matrix(transfer, vector_for(fine), vector_for(coarse)).get(), MAT_COPY_VALUES,
                        copy.receive()));
  return copy;
}

// Cluster by cluster, with PETSc's inversion.
OwnedMat inverse_of_clusters(Mat matrix, const Smoother &smoother) {
  const AijRows rows(matrix);
  const std::unique_ptr<BuiltRows> factor = smoother.factor(rows, false);
  std::vector<int> first(rows.count);
  std::iota(first.begin(), first.end(), 0);
  for (int row = 0; row < rows.count; row++)
    factor->for_each_entry(row, [&](PetscInt column, double) {
      first[root_of(first.data(), row)] = root_of(first.data(), static_cast<int>(column));
    });
  std::map<int, std::vector<PetscInt>> members;
  for (int row = 0; row < rows.count; row++) members[root_of(first.data(), row)].push_back(rows.first_row + row);
  Entries entries;
  for (const auto &[root, cluster] : members) {
    const auto size = static_cast<PetscInt>(cluster.size());
    std::vector<PetscScalar> block(cluster.size() * cluster.size());
    SRJ_CALL(MatGetValues(matrix, size, cluster.data(), size, cluster.data(), block.data()));
    OwnedMat dense;
    SRJ_CALL(MatCreateSeqDense(PETSC_COMM_SELF, size, size, block.data(), dense.receive()));
    SRJ_CALL(MatSeqDenseInvert(dense));
    for (PetscInt k = 0; k < size * size; k++)
      entries.push_back({cluster[k / size], cluster[k % size], real_part(block[k])});
  }
  return assemble(rows.global_count(), entries, rows.count);
}

// The recursion as a textbook has it, on PETSc's matrices and the generic path.
class PlainCycle {
 public:
  PlainCycle(Mat fine, const Hierarchy &hierarchy, const std::vector<LevelSchedule> &schedule)
      : hierarchy_(hierarchy), schedule_(schedule) {
    for (const Level &level : hierarchy.levels()) {
      matrices_.push_back(level.planes ? matrix_of(*level.planes)
                          : level.rows ? mat_of(*level.rows)
                                       : mat_of(AijRows(fine)));
      SRJ_CALL(MatSetBlockSize(matrices_.back(), level.block_size));
      SRJ_CALL(PCCreate(PETSC_COMM_WORLD, pcs_.emplace_back().receive()));
      PC pc = pcs_.back();
      SRJ_CALL(PCSetType(pc, level.smoother.joins_points ? PCMAT : level.block_size > 1 ? PCPBJACOBI : PCJACOBI));
      if (level.smoother.joins_points) inverse_blocks_ = inverse_of_clusters(matrices_.back(), level.smoother);
      SRJ_CALL(PCSetOperators(pc, matrices_.back(), level.smoother.joins_points ? inverse_blocks_ : matrices_.back()));
    }
  }

  OwnedVec solve(std::size_t index, Vec b) const {
    OwnedVec x = vector_like(b), residual = copy_of(b);
    SRJ_CALL(VecSet(x, 0));
    for (const double weight : schedule_[index].weights) {
      SRJ_CALL(VecAXPY(x, weight, visit(index, residual)));
      op(index).residual(b, x, residual);
    }
    return x;
  }

 private:
  UserOperator op(std::size_t index) const { return {matrices_[index], pcs_[index]}; }

  OwnedVec visit(std::size_t index, Vec b) const {
    OwnedVec x = vector_like(b), residual = vector_like(b);
    const Level &level = hierarchy_.levels()[index];
    if (level.is_solved_directly) {
      Solver exact(matrices_[index],
                   "-ksp_type gmres -ksp_gmres_restart 200 -pc_type jacobi -ksp_rtol 1e-14 -ksp_max_it 200");
      return std::move(exact.solve(b).x);
    }
    sweep_generically(op(index), schedule_[index].steps, b, x, Start::zero);
    if (index + 1 == schedule_.size()) return x;
    const OwnedMat interpolation = interpolation_of(*level.transfer, matrices_[index], matrices_[index + 1]);
    const OwnedVec coarse = vector_for(matrices_[index + 1]);
    op(index).residual(b, x, residual);
    SRJ_CALL(MatMultTranspose(interpolation, residual, coarse));
    SRJ_CALL(MatMultAdd(interpolation, solve(index + 1, coarse), x, x));
    sweep_generically(op(index), schedule_[index].steps, b, x, Start::guess);
    return x;
  }

  const Hierarchy &hierarchy_;
  const std::vector<LevelSchedule> &schedule_;
  std::vector<OwnedMat> matrices_;
  OwnedMat inverse_blocks_;
  std::vector<OwnedPC> pcs_;
};

double distance_from_plain(Mat matrix, const Hierarchy &hierarchy, const CycleForm &form, int visits) {
  MultigridParameters parameters;
  parameters.visits = visits;
  MultigridCycle cycle(hierarchy, parameters, form);
  EXPECT_GT(cycle.schedule().size(), 2U);
  const OwnedVec b = smooth_source(matrix), x = vector_like(b);
  cycle.apply({stage::Load{cycle.fine().rhs, hierarchy.prepared().inlet(b), 1}},
              {stage::Store{cycle.fine().x, {x}, 1}});
  return distance(x, PlainCycle(matrix, hierarchy, cycle.schedule()).solve(0, b));
}

void expect_plain_cycle(Mat matrix, const Hierarchy &hierarchy) {
  // The planes' inverse diagonal is rounded to float.
  const double in_double = hierarchy.levels()[0].planes ? (hierarchy.has_rounded_entries() ? 1e-5 : 1e-6) : 1e-9;
  SCOPED_TRACE(coarsening_names[static_cast<int>(hierarchy.coarsening())]);
  for (const KernelSet &kernels : usable_kernels()) {
    const Machine small_caches{&kernels, 1e4, 1.5e5, false};
    EXPECT_LT(distance_from_plain(matrix, hierarchy, {small_caches, false, false, false}, 0), in_double);
    EXPECT_LT(distance_from_plain(matrix, hierarchy, {small_caches, false, true, false}, 1), 2e-3);
  }
  EXPECT_LT(distance_from_plain(matrix, hierarchy, {machine_of(PETSC_COMM_WORLD), true, false, false}, 0), in_double);
}

TEST(Cycles, TheTunedCycleAndTheOneOnMatsAreThePlainOne) {
  for (const OwnedMat &matrix :
       {grid_problems()[5].matrix({75, 70, 1}), grid_problems()[0].matrix({17, 16, 15}), flow_matrix(40, 100)})
    expect_plain_cycle(matrix, hierarchy_of(matrix, CoarseningChoice::boxes));
  for (const OwnedMat &matrix :
       {grid_problems()[5].matrix({75, 70, 1}), grid_problems()[0].matrix({17, 16, 15}), flow_matrix(40, 100),
        triangle_matrix(50), split_basin_matrix(32, 8, false), without_dm(element_matrix(2, 24, 2))})
    expect_plain_cycle(matrix, hierarchy_of(matrix));
  // On rows, and on planes. The plain cycle needs a diagonal entry in each row.
  for (const bool on_planes : {false, true}) {
    const OwnedMat matrix = element_matrix(
        {{45, 30, 1}, 1, true}, 2, [](const Point &) { return 1; }, [](const Point &, int) { return false; });
    SRJ_CALL(MatShift(matrix, 0.01));
    const RowSource source(matrix, comm_of<Mat>(matrix));
    MultigridParameters parameters{CoarseningChoice::linear};
    parameters.may_round_entries = on_planes;
    expect_plain_cycle(matrix, {source, sample_rows(source, nullptr), nullptr, parameters});
  }
}

TEST(Cycles, SoIsOneThatSweepsClusters) {
  for (const Discretization &system : {wall_layer(50, 100), contact(24, 1e3)}) {
    const OwnedMat matrix = system.matrix();
    const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::smoothed);
    EXPECT_TRUE(hierarchy.levels()[0].smoother.joins_points);
    expect_plain_cycle(matrix, hierarchy);
  }
}

TEST(Cycles, SmoothedLevelsAreWhatMatPtAPMakes) {
  for (const Discretization &system :
       {normalised_graph(50), plane_strain(30, 25, 1.5), with_hub(quadratic_elements(20), 1e-3, true)}) {
    const OwnedMat matrix = system.matrix();
    const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::smoothed);
    ASSERT_GT(hierarchy.levels().size(), 2U);
    for (std::size_t index = 0; index < 2; index++) {
      const Level &fine = hierarchy.levels()[index], &coarse = hierarchy.levels()[index + 1];
      const OwnedMat above = mat_of(*hierarchy.rows_of(fine)), found = mat_of(*coarse.rows);
      OwnedMat expected;
      SRJ_CALL(
          MatPtAP(above, interpolation_of(*fine.transfer, above, found), MAT_INITIAL_MATRIX, 2, expected.receive()));
      const OwnedVec noise = noise_for(found);
      EXPECT_LT(distance(product(found, noise), product(expected, noise)), 1e-12);
    }
  }
}

TEST(Cycles, ABoxStencilIn3DFoldsIntoASymmetricStar) {
  const OwnedMat matrix = element_matrix(3, 24, 1);
  const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::boxes);
  const Level &next = hierarchy.levels()[1];
  EXPECT_LT(next.entries, 8 * next.unknowns);
  const OwnedMat star = mat_of(*next.rows);
  const OwnedVec u = noise_for(star, 1), v = noise_for(star, 2), image = product(star, u);
  EXPECT_NEAR(real_dot(image, v), real_dot(u, product(star, v)), 1e-13 * norm(image) * norm(v));
}

TEST(Cycles, ThePcIsLinearHasItsTransposeAndMakesNoReduction) {
  const std::array matrices{grid_problems()[2].matrix({60, 50, 1}), without_dm(element_matrix(2, 24, 2)),
                            grid_problems()[6].matrix({60, 50, 1}), flow_matrix(50, 100),
                            ghost_row_matrix(50, {1, 2, -0.3})};
  for (std::size_t k = 0; k < matrices.size(); k++) {
    SCOPED_TRACE(k);
    Solver solver(matrices[k], std::string("-pc_type srj -pc_srj_coarse always -ksp_type ") +
                                   (k < 2 ? "cg" : "gmres -ksp_pc_side right"));
    const OwnedVec u = smooth_source(matrices[k]), v = product(matrices[k], noise_for(matrices[k], 2)),
                   sum = copy_of(u);
    const Outcome outcome = solver.solve(u);
    EXPECT_TRUE(converged(outcome, 2e-8));
    EXPECT_LE(outcome.sweeps, 17);
    const OwnedVec pu = applied(solver.pc(), u);
    const PetscLogDouble reductions = petsc_allreduce_ct;
    const OwnedVec pv = applied(solver.pc(), v);
    EXPECT_TRUE(PetscDefined(USE_DEBUG) || petsc_allreduce_ct == reductions);
    const double scale = norm(pu) * norm(v);
    EXPECT_NEAR(real_dot(pu, v), real_dot(u, applied(solver.pc(), v, true)), 1e-11 * scale);
    EXPECT_EQ(std::abs(real_dot(pu, v) - real_dot(u, pv)) < 1e-11 * scale, k < 2);
    SRJ_CALL(VecAXPY(sum, 1, v));
    SRJ_CALL(VecAXPY(pv, 1, pu));
    EXPECT_LT(distance(applied(solver.pc(), sum), pv), 1e-10);
  }
}

TEST(Cycles, ThePcIsDefinite) {
  for (const int problem : {1, 5}) {
    const OwnedMat matrix = grid_problems()[problem].matrix({24, 23, 1});
    const Solver solver(matrix, "-ksp_type cg -pc_type srj -pc_srj_coarse always");
    EXPECT_GT(lowest_eigenvalue_of(matrix, [&](Vec x) { return applied(solver.pc(), x); }), 0);
  }
}

}  // namespace
}  // namespace srj::test
