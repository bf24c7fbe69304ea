// Drawn systems that are large enough for a hierarchy. Wherever GAMG or Jacobi converges under CG or GMRES, so must we,
// and to the right answer. SRJ_DRAWS and SRJ_FIRST_DRAW choose the seeds.
#include <cmath>
#include <numeric>

#include "support/discretizations.hpp"
#include "support/solver.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

class DrawnSystem {
 public:
  explicit DrawnSystem(unsigned seed) : random_(seed) {
    discretize();
    if (system.block_size == 1 && sometimes("hub", 5))
      system = with_hub(system, power_of_ten(-5, 0), pick(2) == 0, 1 + pick(2) * pick(50));
    if (!system.is_floating && sometimes("penalties", 5)) add_penalties();
    if (!system.is_floating && system.block_size == 1 && sometimes("scaled unknowns", 5)) scale(true);
    if (!system.is_floating && sometimes("scaled rows", 6)) scale(false);
    if (sometimes("shuffled", 4)) {
      std::vector<PetscInt> number(system.size / system.block_size);
      std::iota(number.begin(), number.end(), 0);
      for (std::size_t k = 1; k < number.size(); k++) std::swap(number[k], number[pick(static_cast<int>(k) + 1)]);
      system = renumbered(system, number);
    }
    is_transposed = !system.is_floating && sometimes("transposed", 8);
  }

  Discretization system;
  bool is_symmetric = true, is_transposed = false;
  std::string description;

 private:
  int pick(int count) { return static_cast<int>(random_() % count); }
  double power_of_ten(int lowest, int highest) {
    const int exponent = lowest + pick(highest - lowest + 1);
    description += text(" 1e", exponent);
    return std::pow(10, exponent);
  }
  bool sometimes(const char *what, int one_in) {
    const bool is_taken = pick(one_in) == 0;
    if (is_taken) description += text(", ", what);
    return is_taken;
  }

  void discretize() {
    const int kind = pick(14), side = 24 + pick(30), patches = 2 + pick(12), salt = pick(100);
    description = text("kind ", kind, ", side ", side, ", patches ", patches, ",");
    const double contrast = power_of_ten(0, 6);
    const Coefficient k = [=](double x, double y) {
      return std::pow(contrast, hashed({int(patches * x), int(patches * y), salt}));
    };
    const int angle = pick(180);
    const std::vector<std::function<Discretization()>> kinds{
        [&] { return rotated_diffusion(side, angle, power_of_ten(-3, 0), k); },
        [&] { return wall_layer(side, power_of_ten(0, 3)); },
        [&] { return quadratic_elements(side / 2); },
        [&] { return interior_penalty(side / 2, power_of_ten(0, 2)); },
        [&] { return floating_plate(side, patches); },
        [&] { return normalised_graph(side); },
        [&] { return cut_function(side); },
        [&] { return staggered_velocities(side * 2 / 3, k); },
        [&] { return contact(side / 2, power_of_ten(0, 6)); },
        [&] {
          const double lambda = power_of_ten(0, 2);
          return plane_strain(side * patches / 4, side * 2 / patches, lambda, sometimes("floating", 3));
        }};
    if (kind < static_cast<int>(kinds.size())) return void(system = kinds[kind]());
    const double anisotropy = power_of_ten(-3, 0);
    system = finite_volumes(side, k, anisotropy, sometimes("floating", 4));
    if (!sometimes("vortex", 3)) return;
    is_symmetric = false;
    const int width = 4 + pick(side / 2), x = width / 2 + 2 + pick(side - width - 4),
              y = width / 2 + 2 + pick(side - width - 4);
    system = with_vortex(system, x, y, width, power_of_ten(-1, 3));
  }

  // They hold single unknowns near zero, or tie two neighbours together.
  void add_penalties() {
    const bool ties = sometimes("ties", 2);
    const double penalty = ties ? power_of_ten(2, 6) : power_of_ten(4, 20);
    for (int count = 1 + pick(40); count > 0; count--) {
      const PetscInt row = pick(static_cast<int>(system.size) - 1);
      system.add_square({{row, 1}, {row + (ties ? 1 : 0), ties ? -1 : 0}}, penalty);
    }
  }

  void scale(bool columns_too) {
    const double range = power_of_ten(1, 3);
    const auto unit = [=](PetscInt row) { return std::pow(range, hashed({static_cast<int>(row), columns_too, 0})); };
    system.entries = scaled(
        system.entries, [&](PetscInt row, PetscInt column) { return unit(row) * (columns_too ? unit(column) : 1); });
    is_symmetric &= columns_too;
  }

  std::mt19937 random_;
};

// A solve for a known solution.
struct Trial {
  Trial(const DrawnSystem &drawn, Mat matrix, const std::string &options)
      : solver(matrix, "-ksp_norm_type preconditioned -ksp_rtol 1e-10 " + options) {
    const OwnedVec exact = noise_for(matrix), b = vector_like(exact);
    SRJ_CALL(VecShift(exact, 1));
    SRJ_CALL((drawn.is_transposed ? MatMultTranspose : MatMult)(matrix, exact, b));
    outcome = solver.solve(b, nullptr, drawn.is_transposed);
    MatNullSpace null_space = nullptr;
    SRJ_CALL(MatGetNullSpace(matrix, &null_space));
    SRJ_CALL(VecAXPY(outcome.x, -1, exact));
    if (null_space) SRJ_CALL(MatNullSpaceRemove(null_space, outcome.x));
    error = norm(outcome.x) / norm(exact);
  }

  bool is_right(double largest_error) const {
    return outcome.reason > 0 && error < largest_error && outcome.residual < 1e-5;
  }

  Solver solver;
  Outcome outcome;
  double error;
};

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

using DrawnHierarchies = RealScalars;

TEST_F(DrawnHierarchies, WeConvergeWhereGamgOrJacobiDoes) {
  const unsigned first = from_environment("SRJ_FIRST_DRAW", 1000 * size_of(PETSC_COMM_WORLD)),
                 draws = from_environment("SRJ_DRAWS", 15);
  unsigned solved = 0;
  for (unsigned seed = first; seed < first + draws; seed++) {
    const DrawnSystem drawn(seed);
    const OwnedMat matrix = drawn.system.matrix();
    const std::string krylov =
        drawn.is_symmetric ? "-ksp_type cg -ksp_max_it 2000" : "-ksp_type gmres -ksp_max_it 2000";
    for (const std::string &options :
         {text("-ksp_max_it 30000 -ksp_srj_coarse always"), krylov + " -pc_type srj -pc_srj_coarse always"}) {
      const Trial ours(drawn, matrix, options);
      const std::string what = text("seed ", seed, " (", drawn.description, ") ", options.substr(0, 15), ": ",
                                    converged(ours.outcome).message(), ", error ", ours.error);
      if (drawn.is_symmetric && has_type(ours.solver.pc(), {"srj"}) && !drawn.system.is_floating) {
        EXPECT_TRUE(looks_definite(ours.solver.pc(), matrix)) << what;
      }
      solved += ours.is_right(1e-3) ? 1 : 0;
      if (ours.is_right(1e-3)) continue;
      // A peer matters only where we failed. A system may be too ill-conditioned for any tolerance on the residual.
      bool is_peer_right = false;
      for (const char *peer : {" -pc_type jacobi", " -pc_type gamg"})
        error_of([&] { is_peer_right = is_peer_right || Trial(drawn, matrix, krylov + peer).is_right(1e-4); });
      EXPECT_FALSE(is_peer_right) << what << '\n' << ours.solver.view();
      EXPECT_FALSE(ours.outcome.reason > 0 && ours.outcome.residual > 1e-5) << "false success, " << what;
    }
  }
  EXPECT_GE(solved, 0.8 * 2 * draws);
}

}  // namespace
}  // namespace srj::test
