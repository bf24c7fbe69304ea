// Wherever Chebyshev or Richardson with Jacobi converges, so must we. SRJ_DRAWS and SRJ_FIRST_DRAW choose the seeds.
#include <cmath>

#include "support/solver.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

enum class Storage { aij, dmda, baij, sbaij, dense, shell, nest, nest_of_vectors };
enum class Edit { none, scale, axpy, shift_own_block };
enum class Nesting { none, fieldsplit, additive_schwarz, block_jacobi, pcksp, smoother, as_pc };

struct Draw {
  explicit Draw(unsigned seed) : random(seed) {}

  int pick(int count) { return static_cast<int>(random() % count); }

  std::mt19937 random;
  Storage storage = static_cast<Storage>(pick(3) == 0 ? pick(2) : pick(8));
  bool is_nest = storage >= Storage::nest;
  int side = 2 * (4 + pick(5));
  bool is_singular = !is_nest && pick(4) == 0, is_symmetric = is_singular || storage == Storage::sbaij || pick(3) > 0;
  bool has_empty_ranks = storage != Storage::dmda && pick(4) == 0;
  bool is_negative = pick(6) == 0, has_guess = pick(2) == 0;
  bool is_transposed = storage != Storage::shell && pick(4) == 0;
  int norm = pick(4);
  Edit edit = static_cast<Edit>(storage == Storage::shell ? 0 : pick(is_singular || storage > Storage::dmda ? 3 : 4));
  Nesting nesting = static_cast<Nesting>(pick(2) == 0 ? 0 : pick(7));
  const char *coarse = std::array{"auto", "none", "always"}[pick(3)];
  double contrast = std::pow(10, pick(3)), shift = is_singular ? 0 : std::pow(10, -pick(3));

  Draw &made_possible() {
    const bool is_plain = storage <= Storage::dmda;
    const bool fits = nesting == Nesting::smoother                             ? storage == Storage::dmda
                      : nesting == Nesting::pcksp || nesting == Nesting::as_pc ? true
                      : nesting == Nesting::fieldsplit                         ? is_nest
                                                                               : is_plain && !is_singular;
    if (!fits) nesting = Nesting::none;
    if (nesting != Nesting::none) is_transposed = false;
    if (storage > Storage::sbaij || norm == 3 || nesting == Nesting::smoother) coarse = "auto";
    return *this;
  }
};

// A program with a solver in it.
class Program {
 public:
  explicit Program(const Draw &draw) : draw_(draw), base_(base_matrix()) {
    std::array<Mat, 4> blocks{base_, nullptr, nullptr, base_};
    if (draw.is_nest) {
      SRJ_CALL(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), converted_.receive()));
      if (draw.storage == Storage::nest_of_vectors) SRJ_CALL(MatNestSetVecType(converted_, VECNEST));
    } else if (draw.storage == Storage::shell) {
      shell_.emplace(base_);
    } else if (draw.storage > Storage::dmda) {
      if (draw.storage == Storage::sbaij) SRJ_CALL(MatSetOption(base_, MAT_SYMMETRIC, PETSC_TRUE));
      const MatType type = draw.storage == Storage::baij    ? MATBAIJ
                           : draw.storage == Storage::sbaij ? MATSBAIJ
                                                            : MATDENSE;
      SRJ_CALL(MatConvert(base_, type, MAT_INITIAL_MATRIX, converted_.receive()));
    }
    if (draw.is_singular) attach_constant_null_space(matrix());
  }

  // The worse of two solves with an edit between them. `inner` holds options with '@' for their prefix.
  Outcome run(const std::string &inner, bool is_ours) {
    const auto [outer, prefix] = nesting_options();
    std::string options = outer + " ";
    for (const char letter : inner) options += letter == '@' ? "-" + prefix : std::string(1, letter);
    if (draw_.nesting == Nesting::as_pc && is_ours) options = "-ksp_type fgmres -pc_type srj";
    const GlobalOptions levels(options);
    Solver solver(matrix(), "-ksp_rtol 1e-7 -ksp_max_it 3000 " + options);
    DM grid = nullptr;
    SRJ_CALL(MatGetDM(matrix(), &grid));
    if (grid) SRJ_CALL(PCSetDM(solver.pc(), grid));
    const OwnedVec guess = complex_noise_for(matrix(), 3), b = vector_like(guess);
    const auto solve = [&] {
      SRJ_CALL((draw_.is_transposed ? MatMultTranspose : MatMult)(matrix(), complex_noise_for(matrix(), 4), b));
      return solver.solve(b, draw_.has_guess ? static_cast<Vec>(guess) : nullptr, draw_.is_transposed);
    };
    Outcome first = solve();
    if (!converged(first, tolerance)) return first;
    edit();
    return solve();
  }

  // The KSP may measure another norm than the true residual's.
  static constexpr double tolerance = 1e-5;

 private:
  Mat matrix() const { return shell_ ? *shell_ : converted_ ? static_cast<Mat>(converted_) : base_; }

  OwnedMat base_matrix() const {
    const int side = draw_.side + (draw_.storage == Storage::dmda ? 1 : 0);
    const GridSpec spec{{side, side, 1}};
    const StencilRule symmetric =
        conduction_rule(spec, [&](const Place &at, int) { return std::pow(draw_.contrast, at[0] * at[1]); });
    const auto rule = [&](const Point &at, const Point &offset) {
      const double flow = draw_.is_symmetric ? 0 : offset == Point{} ? 0.3 : offset[0] < 0 ? -0.3 : 0;
      return (draw_.is_negative ? -1 : 1) * (symmetric(at, offset) + flow + (offset == Point{} ? draw_.shift : 0));
    };
    if (draw_.storage == Storage::dmda) return grid_matrix(spec, rule);
    const bool is_last = rank_in(PETSC_COMM_WORLD) + 1 == size_of(PETSC_COMM_WORLD);
    return plain_grid_matrix(spec, rule, !draw_.has_empty_ranks ? PETSC_DECIDE : is_last ? side * side : 0);
  }

  std::pair<std::string, std::string> nesting_options() const {
    const std::string outer = "-ksp_type fgmres -ksp_max_it 100 -pc_type ";
    switch (draw_.nesting) {
      case Nesting::fieldsplit:
        return {outer + "fieldsplit", "fieldsplit_"};
      case Nesting::additive_schwarz:
        return {outer + "asm", "sub_"};
      case Nesting::block_jacobi:
        return {outer + "bjacobi", "sub_"};
      case Nesting::smoother:
        return {outer + "mg -pc_mg_levels 2 -pc_mg_galerkin -mg_coarse_pc_type jacobi -mg_coarse_ksp_type gmres",
                "mg_levels_"};
      case Nesting::none:
        return {"", ""};
      default:
        return {outer + "ksp", "ksp_"};
    }
  }

  void edit() {
    Mat edited = draw_.is_nest ? static_cast<Mat>(base_) : matrix(), block = nullptr;
    OwnedMat copy;
    if (draw_.edit == Edit::scale) SRJ_CALL(MatScale(edited, 0.6));
    if (draw_.edit == Edit::axpy) {
      SRJ_CALL(MatDuplicate(edited, MAT_COPY_VALUES, copy.receive()));
      SRJ_CALL(MatAXPY(edited, -0.3, copy, SAME_NONZERO_PATTERN));
    }
    if (draw_.edit != Edit::shift_own_block) return;
    SRJ_CALL(MatGetDiagonalBlock(edited, &block));
    if (rank_in(PETSC_COMM_WORLD) == 0) SRJ_CALL(MatShift(block, draw_.is_negative ? -0.2 : 0.2));
  }

  const Draw &draw_;
  OwnedMat base_, converted_;
  std::optional<CountingMatrix> shell_;
};

TEST(Differential, WeConvergeWherePetscsPolynomialMethodsDo) {
  const unsigned first = from_environment("SRJ_FIRST_DRAW", 1000 * size_of(PETSC_COMM_WORLD)),
                 draws = from_environment("SRJ_DRAWS", 30);
  unsigned compared = 0;
  for (unsigned seed = first; seed < first + draws; seed++) {
    Draw draw(seed);
    draw.made_possible();
    std::string common = " @pc_type jacobi";
    const bool is_nested = draw.nesting != Nesting::none;
    if (draw.nesting != Nesting::smoother)
      common += text(" @ksp_norm_type ",
                     std::array{"preconditioned", "unpreconditioned", "preconditioned", "none"}[draw.norm],
                     !is_nested       ? ""
                     : draw.norm == 3 ? " @ksp_max_it 20"
                                      : " @ksp_rtol 1e-2");
    const Outcome ours = Program(draw).run(text("@ksp_type srj @ksp_srj_coarse ", draw.coarse, common), true);
    const testing::AssertionResult we_converged = converged(ours, Program::tolerance);
    compared += we_converged ? 1 : 0;
    // A peer matters only where we failed.
    for (const std::string peer : {"@ksp_type richardson @ksp_richardson_scale 0.9", "@ksp_type chebyshev"})
      EXPECT_TRUE(we_converged || !converged(Program(draw).run(peer + common, false), Program::tolerance))
          << "seed " << seed << ": " << we_converged.message();
    EXPECT_FALSE(ours.reason > 0 && draw.norm != 3 && !we_converged) << "false success, seed " << seed;
  }
  EXPECT_GE(compared, 0.9 * draws);
}

}  // namespace
}  // namespace srj::test
