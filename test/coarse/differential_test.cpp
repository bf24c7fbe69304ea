// Drawn systems that are large enough for a hierarchy. Wherever GAMG or Jacobi converges under CG or GMRES, so must we,
// and to the right answer. SRJ_DRAWS and SRJ_FIRST_DRAW choose the seeds.
#include <cmath>

#include "support/drawn_system.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

// Along noise, and along the smooth fields that the PC makes of it.
bool looks_definite(PC pc, Mat matrix) {
  OwnedVec u = product(matrix, noise_for(matrix, 5));
  for (int step = 0; step < 4; step++) {
    const OwnedVec image = applied(pc, u);
    if (!(real_dot(u, image) > 0)) return false;
    // What is left grows along the modes that the PC gets most wrong.
    SRJ_CALL(VecAXPY(u, -1, product(matrix, image)));
  }
  return true;
}

// The KSP and the PC, each with a drawn choice of levels.
std::vector<std::string> solvers_for(DrawnSystem &drawn) {
  const std::array choices{"", "-pc_srj_coarse always", "-pc_srj_coarse always", "-pc_srj_coarsening smoothed"};
  return {text("-pc_type srj -ksp_max_it 3000 ", choices[drawn.pick(4)]),
          text(drawn.krylov(), " -pc_type srj ", choices[drawn.pick(4)])};
}

std::string account_of(const DrawnSystem &drawn, const std::string &options, const KnownSolve &solve) {
  return text(drawn.description, "; ", options, ": ", converged(solve.outcome).message(), ", error ", solve.error);
}

// A system may be too ill-conditioned for any tolerance on the residual, so a peer must show that it is not.
bool is_solved_by_a_peer(const DrawnSystem &drawn, Mat matrix) {
  bool is_solved = false;
  for (const char *pc : {" -pc_type jacobi", " -pc_type gamg"})
    error_of([&] {
      Solver peer(matrix, trial_options + drawn.krylov() + pc);
      is_solved = is_solved || KnownSolve(drawn, peer).is_right(1e-4);
    });
  return is_solved;
}

class DrawnHierarchies : public testing::Test {
 protected:
  const unsigned first = from_environment("SRJ_FIRST_DRAW", 1000 * size_of(PETSC_COMM_WORLD)),
                 draws = from_environment("SRJ_DRAWS", 25);
};

TEST_F(DrawnHierarchies, WeConvergeWhereGamgOrJacobiDoes) {
  unsigned solved = 0;
  for (unsigned seed = first; seed < first + draws; seed++) {
    DrawnSystem drawn(seed);
    const OwnedMat matrix = drawn.matrix();
    const std::vector<bool> &is_loose = drawn.system.is_loose;
    const bool is_singular = drawn.system.is_floating || std::count(is_loose.begin(), is_loose.end(), true) > 0;
    for (const std::string &options : solvers_for(drawn)) {
      Solver solver(matrix, trial_options + options);
      const KnownSolve ours(drawn, solver);
      const std::string what = account_of(drawn, options, ours);
      if (has_type<KSP>(solver, {KSPCG}) && !is_singular) {
        EXPECT_TRUE(looks_definite(solver.pc(), matrix)) << what;
      }
      solved += ours.is_right(1e-3) ? 1 : 0;
      if (ours.is_right(1e-3)) continue;
      EXPECT_FALSE(is_solved_by_a_peer(drawn, matrix)) << what << '\n' << solver.view();
      EXPECT_FALSE(ours.outcome.reason > 0 && ours.outcome.residual > 1e-5) << "false success, " << what;
    }
  }
  EXPECT_GE(solved, 0.8 * 2 * draws);
}

// With a NaN, or indefinite.
DrawnSystem spoilt(DrawnSystem drawn) {
  Entries &entries = drawn.system.entries;
  if (drawn.pick(2) == 0)
    entries[drawn.pick(static_cast<int>(entries.size()))].value = NAN;
  else
    for (Entry &entry : entries) entry.value *= entry.row == entry.column ? 0.7 : 1;
  return drawn;
}

TEST_F(DrawnHierarchies, ASolverThatHasSeenOtherMatricesIsAsGoodAsANewOne) {
  for (unsigned seed = first; seed < first + (draws + 3) / 4; seed++) {
    DrawnSystem drawn(~seed);
    const OwnedMat matrix = drawn.matrix();
    const std::string options = trial_options + solvers_for(drawn)[drawn.pick(2)] + " -ksp_max_it 300";
    const auto change_to = [&](const DrawnSystem &next) {
      SRJ_CALL(MatCopy(next.matrix(), matrix, SAME_NONZERO_PATTERN));
    };
    Solver kept(matrix, options);
    static_cast<void>(KnownSolve(drawn, kept));
    for (int step = 0, bad_step = drawn.pick(6); step < 3; step++) {
      if (step == bad_step) {
        change_to(spoilt(drawn));
        const Outcome bad = KnownSolve(drawn, kept).outcome;
        EXPECT_TRUE(bad.reason < 0 || bad.residual < 1e-5 || drawn.system.is_floating)
            << "false success, " << drawn.description;
      }
      const DrawnSystem next = drawn.changed();
      change_to(next);
      Solver fresh(matrix, options);
      const KnownSolve ours(next, kept), anew(next, fresh);
      if (!anew.is_right(1e-4) || anew.outcome.sweeps > 100) continue;
      const std::string what = text(account_of(next, options, ours), "; new: ", anew.outcome.sweeps, ", ", anew.error);
      EXPECT_TRUE(ours.is_right(1e-2)) << what;
      EXPECT_LE(ours.outcome.sweeps, 3 * anew.outcome.sweeps + 20) << what;
    }
  }
}

}  // namespace
}  // namespace srj::test
