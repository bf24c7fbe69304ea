// Our copy of the matrix follows every edit that MatMult sees.
#include <petsc/private/petscimpl.h>

#include <cmath>

#include "operator/rows.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

// Each converges on L2(40) + I, and would not on a copy that an edit has left behind.
const std::array<std::string, 5> roles{
    "", "-ksp_norm_type none -ksp_max_it 150",
    "-ksp_type preonly -ksp_norm_type none -pc_type srj -pc_srj_sweeps 400 -pc_srj_eigenvalues 0.05,4",
    "-ksp_srj_smoother -ksp_norm_type none -ksp_max_it 30",
    "-ksp_srj_smoother -ksp_norm_type none -ksp_max_it 30 -ksp_srj_kernel generic"};

Entries shifted_laplacian() {
  Entries entries = laplacian(40);
  for (PetscInt row = 0; row < 1600; row++) entries.push_back({row, row, 1});
  return entries;
}

void expect_followed(const std::function<OwnedMat()> &make, const std::function<void(Mat)> &edit) {
  for (const std::string &role : roles) {
    const OwnedMat matrix = make();
    const OwnedVec b = noise_for(matrix);
    Solver solver(matrix, role);
    const auto solve = [&] {
      Outcome outcome = solver.solve(b);
      const bool is_smoother = role.find("smoother") != std::string::npos;
      for (int again = 0; is_smoother && again < 8; again++) outcome = solver.solve(b, outcome.x);
      return outcome;
    };
    EXPECT_TRUE(converged(solve())) << role;
    edit(matrix);
    EXPECT_TRUE(converged(solve())) << role;
  }
}

OwnedMat assembled() { return assemble(1600, shifted_laplacian()); }

TEST(Edits, MatAxpyWithTheSamePattern) {
  expect_followed(assembled, [](Mat matrix) {
    SRJ_CALL(MatAXPY(matrix, 0.9, assemble(1600, laplacian(40)), SAME_NONZERO_PATTERN));
  });
}

TEST(Edits, TheDiagonalBlockOfOneRank) {
  expect_followed(assembled, [](Mat matrix) {
    Mat block = nullptr;
    SRJ_CALL(MatGetDiagonalBlock(matrix, &block));
    if (rank_in(PETSC_COMM_WORLD) == 0) SRJ_CALL(MatShift(block, 1));
  });
}

TEST(Edits, OneValueBehindPetscsBack) {
  expect_followed(assembled, [](Mat matrix) {
    const AijScalars rows(matrix, comm_of<Mat>(matrix));
    for (PetscInt k = rows.own.begin(77); rank_in(PETSC_COMM_WORLD) == 0 && k < rows.own.end(77); k++)
      if (rows.own.columns[k] == 77) const_cast<PetscScalar *>(rows.own_scalars)[k] += 0.5;
  });
}

TEST(Edits, ABlockOfANest) {
  OwnedMat block;
  const auto nest = [&] {
    block = assembled();
    std::array<Mat, 4> blocks{block, nullptr, nullptr, block};
    OwnedMat matrix;
    SRJ_CALL(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), matrix.receive()));
    return matrix;
  };
  expect_followed(nest, [&](Mat) { SRJ_CALL(MatScale(block, 1.9)); });
}

TEST(Edits, ByAMonitorDuringTheSolve) {
  const OwnedMat matrix = assembled();
  Solver solver(matrix, "-ksp_srj_levels 2");
  const auto edit = [](KSP, PetscInt sweeps, PetscReal, void *context) {
    static bool is_done = false;
    return sweeps == 0 || std::exchange(is_done, true) ? success : MatScale(static_cast<Mat>(context), 2.5);
  };
  SRJ_CALL(KSPMonitorSet(solver, edit, static_cast<Mat>(matrix), nullptr));
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
}

TEST(Edits, OurOwnReadingIsNone) {
  const auto states_of = [](Mat matrix) {
    Mat block = nullptr;
    SRJ_CALL(MatGetDiagonalBlock(matrix, &block));
    return std::pair{as_object(matrix)->state, as_object(block)->state};
  };
  for (const MatType type : {MATAIJ, MATBAIJ, MATSBAIJ})
    for (const std::string &role : roles) {
      const OwnedMat source = assembled();
      OwnedMat matrix;
      SRJ_CALL(MatSetOption(source, MAT_SYMMETRIC, PETSC_TRUE));
      SRJ_CALL(MatConvert(source, type, MAT_INITIAL_MATRIX, matrix.receive()));
      const auto before = states_of(matrix);
      EXPECT_GT(Solver(matrix, role).solve(noise_for(matrix)).reason, 0);
      EXPECT_EQ(states_of(matrix), before) << type << ' ' << role;
    }
}

TEST(Edits, RepeatedColumnsAddUp) {
  // Each rank has its own matrix, in which every coupling is stored as two halves.
  std::vector<PetscInt> starts{0}, columns;
  std::vector<PetscScalar> values;
  for (PetscInt row = 0; row < 144; row++) {
    for (const PetscInt column : {row - 12, row - 1, row, row + 1, row + 12})
      for (int half = column == row; half < 2 && column >= 0 && column < 144 && std::abs(column % 12 - row % 12) < 2;
           half++) {
        columns.push_back(column);
        values.emplace_back(column == row ? 5 : -0.5);
      }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  OwnedMat matrix;
  SRJ_CALL(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, 144, 144, starts.data(), columns.data(), values.data(),
                                     matrix.receive()));
  for (const std::string &role : {roles[0], roles[1], roles[2]})
    EXPECT_TRUE(converged(Solver(matrix, role).solve(noise_for(matrix)))) << role;
}

}  // namespace
}  // namespace srj::test
