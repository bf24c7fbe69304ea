// A pass is the fixed linear map that its description says.
#include "solve/pass.hpp"

#include <numeric>

#include "support/grid_problems.hpp"
#include "support/solver.hpp"
#include "sweep/generic_path.hpp"

namespace srj::test {
namespace {

using Passes = RealScalars;

OwnedMat mat_of(const Rows &rows) {
  OwnedMat matrix;
  SRJ_CALL(MatCreateAIJ(PETSC_COMM_WORLD, rows.count, rows.count, PETSC_DETERMINE, PETSC_DETERMINE, 300, nullptr, 300,
                        nullptr, matrix.receive()));
  for (PetscInt row = 0; row < rows.count; row++)
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      SRJ_CALL(MatSetValue(matrix, rows.first_row + row, rows.global(column), value, ADD_VALUES));
    });
  finish_assembly(matrix);
  return matrix;
}

// The recursion as a textbook has it, on PETSc's matrices and the generic path.
class PlainPass {
 public:
  PlainPass(Mat fine, const Hierarchy &hierarchy, const PassSchedule &schedule)
      : hierarchy_(hierarchy), schedule_(schedule) {
    for (const HierarchyGrid &grid : hierarchy.grids()) {
      matrices_.push_back(grid.rows ? mat_of(*grid.rows) : mat_of(AijRows(fine)));
      SRJ_CALL(MatSetBlockSize(matrices_.back(), grid.block_size));
      SRJ_CALL(PCCreate(PETSC_COMM_WORLD, pcs_.emplace_back().receive()));
      SRJ_CALL(PCSetType(pcs_.back(), grid.block_size > 1 ? PCPBJACOBI : PCJACOBI));
      SRJ_CALL(PCSetOperators(pcs_.back(), matrices_.back(), matrices_.back()));
    }
  }

  OwnedVec solve(std::size_t index, Vec b) const {
    OwnedVec x = vector_like(b), residual = copy_of(b);
    SRJ_CALL(VecSet(x, 0));
    for (const double weight : schedule_[index].weights) {
      SRJ_CALL(VecAXPY(x, weight, pass(index, residual)));
      op(index).residual(b, x, residual);
    }
    return x;
  }

 private:
  UserOperator op(std::size_t index) const { return {matrices_[index], pcs_[index]}; }

  OwnedVec pass(std::size_t index, Vec b) const {
    OwnedVec x = vector_like(b), residual = vector_like(b);
    const HierarchyGrid &grid = hierarchy_.grids()[index];
    if (grid.is_solved_directly) {
      Solver exact(matrices_[index],
                   "-ksp_type gmres -ksp_gmres_restart 200 -pc_type jacobi -ksp_rtol 1e-14 -ksp_max_it 200");
      return std::move(exact.solve(b).x);
    }
    GenericPath().run(op(index), schedule_[index].steps, b, x, Start::zero);
    if (!grid.transfer) return x;
    const OwnedMat interpolation = interpolation_of(index);
    const OwnedVec coarse = vector_for(matrices_[index + 1]);
    op(index).residual(b, x, residual);
    SRJ_CALL(MatMultTranspose(interpolation, residual, coarse));
    SRJ_CALL(MatMultAdd(interpolation, solve(index + 1, coarse), x, x));
    GenericPath().run(op(index), schedule_[index].steps, b, x, Start::guess);
    return x;
  }

  OwnedMat interpolation_of(std::size_t index) const {
    const Transfer &transfer = *hierarchy_.grids()[index].transfer;
    const AijRows fine(matrices_[index]), coarse(matrices_[index + 1]);
    std::vector<PetscInt> own(coarse.count), columns(transfer.coarse_values);
    std::iota(own.begin(), own.end(), coarse.first_row);
    if (transfer.owners)
      transfer.owners->update(own.data(), columns.data());
    else
      columns = own;
    OwnedMat matrix;
    SRJ_CALL(MatCreateAIJ(PETSC_COMM_WORLD, fine.count, coarse.count, PETSC_DETERMINE, PETSC_DETERMINE, 60, nullptr, 60,
                          nullptr, matrix.receive()));
    const auto set = [&](PetscInt row, int value, double weight) {
      SRJ_CALL(MatSetValue(matrix, fine.first_row + row, columns[value], weight, ADD_VALUES));
    };
    for (PetscInt row = 0; row < fine.count; row++) {
      if (!transfer.interpolation && transfer.aggregate_of[row] < transfer.coarse_values)
        set(row, transfer.aggregate_of[row], 1);
      if (!transfer.interpolation) continue;
      const Interpolation &p = *transfer.interpolation;
      const auto within = static_cast<int>(row % p.fine_unknowns());
      for (PetscInt k = p.starts[row / p.fine_unknowns()]; k < p.starts[row / p.fine_unknowns() + 1]; k++)
        for (int j = 0; j < p.coarse_size; j++)
          set(row, p.sources[k] * p.coarse_unknowns() + j + within % p.components,
              p.block(k)[within / p.components * p.coarse_size + j]);
    }
    finish_assembly(matrix);
    return matrix;
  }

  const Hierarchy &hierarchy_;
  const PassSchedule &schedule_;
  std::vector<OwnedMat> matrices_;
  std::vector<OwnedPC> pcs_;
};

template <class Real>
OwnedVec tuned_pass(const Hierarchy &hierarchy, const Rows &rows, const Machine &machine, PassSchedule &schedule,
                    Vec b) {
  Pass<Real> pass(hierarchy, rows, false, machine, schedule);
  OwnedVec x = vector_like(b);
  const ReadArray from(b);
  const WriteArray to(x);
  for (PetscInt i = 0; i < rows.count; i++)
    pass.fine_fields().rhs[i] =
        static_cast<Real>(real_part(hierarchy.grids()[0].summary.inverse_diagonal[i] * from[i]));
  pass.apply({});
  std::copy_n(pass.fine_fields().x.data(), rows.count, to.data());
  return x;
}

TEST_F(Passes, TheTunedPassIsThePlainOne) {
  for (const OwnedMat &matrix : {grid_problems()[5].matrix({75, 70, 1}), grid_problems()[0].matrix({17, 16, 15}),
                                 flow_matrix(40, 100), triangle_matrix(50), split_basin_matrix(32, 8, false),
                                 element_matrix(2, 24, 2), without_dm(element_matrix(2, 24, 2))}) {
    const AijRows rows(matrix);
    const std::optional<Grid> grid = grid_of(matrix, nullptr, rows);
    const Grid *known = grid ? &*grid : nullptr;
    const Hierarchy hierarchy(matrix, rows, known, sample_rows(rows, static_cast<int>(block_size_of(matrix)), known));
    const OwnedVec b = smooth_source(matrix);
    PassSchedule schedule;
    tuned_pass<double>(hierarchy, rows, machine_of(rows.comm), schedule, b);
    const OwnedVec expected = PlainPass(matrix, hierarchy, schedule).solve(0, b);
    EXPECT_GT(schedule.size(), 2U);
    for (const KernelSet &kernels : usable_kernels()) {
      const Machine small_caches{&kernels, 1e4, 1.5e5, false};
      EXPECT_LT(distance(tuned_pass<double>(hierarchy, rows, small_caches, schedule, b), expected), 1e-9)
          << hierarchy.coarsening_name();
      EXPECT_LT(distance(tuned_pass<float>(hierarchy, rows, small_caches, schedule, b), expected), 2e-3)
          << hierarchy.coarsening_name();
    }
  }
}

TEST_F(Passes, ABoxStencilIn3DFoldsIntoASymmetricStar) {
  const OwnedMat matrix = element_matrix(3, 24, 1);
  const AijRows rows(matrix);
  const Grid grid = *grid_of(matrix, nullptr, rows);
  const Hierarchy hierarchy(matrix, rows, &grid, sample_rows(rows, 1, &grid));
  const HierarchyGrid &next = hierarchy.grids()[1];
  EXPECT_LT(next.entries, 8 * next.unknowns);
  const OwnedMat star = mat_of(*next.rows);
  const OwnedVec u = noise_for(star, 1), v = noise_for(star, 2), image = product(star, u);
  EXPECT_NEAR(real_dot(image, v), real_dot(u, product(star, v)), 1e-13 * norm(image) * norm(v));
}

TEST_F(Passes, ThePcIsLinearHasItsTransposeAndMakesNoReduction) {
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

TEST_F(Passes, ThePcIsDefinite) {
  for (const int problem : {1, 5}) {
    const OwnedMat matrix = grid_problems()[problem].matrix({24, 23, 1});
    const Solver solver(matrix, "-ksp_type cg -pc_type srj -pc_srj_coarse always");
    EXPECT_GT(lowest_eigenvalue_of(matrix, [&](Vec x) { return applied(solver.pc(), x); }), 0);
  }
}

}  // namespace
}  // namespace srj::test
