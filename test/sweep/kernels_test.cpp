// Every tuned kernel against the generic path.
#include <cmath>

#include "operator/sparse/sliced_matrix.hpp"
#include "scheme/refinement.hpp"
#include "support/generic_sweeps.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"
#include "sweep/sparse/slice_operator.hpp"
#include "sweep/stencil/stencil_operator.hpp"
#include "sweep/sweeper.hpp"

namespace srj {

// The AVX-512 kernel's source and vector width, compiled for any processor.
SRJ_DECLARE_KERNELS(wide);

namespace test {
namespace {

std::vector<KernelSet> all_kernels() {
  std::vector<KernelSet> sets = usable_kernels();
  sets.push_back(SRJ_KERNEL_SET(wide, 64));
  return sets;
}

class Comparison {
 public:
  explicit Comparison(OwnedMat matrix, const char *pc_type = PCJACOBI) : matrix_(std::move(matrix)) {
    SRJ_CALL(PCCreate(PETSC_COMM_WORLD, pc_.receive()));
    SRJ_CALL(PCSetType(pc_, pc_type));
    SRJ_CALL(PCSetOperators(pc_, matrix_, matrix_));
    SRJ_CALL(PCSetUp(pc_));
    sweeper_.emplace(matrix_, pc_, nullptr, b_, Paths::any);
    const Interval band{*sweeper_->gershgorin() / 30, *sweeper_->gershgorin()};
    for (const Steps &steps :
         {chebyshev_cycle(band, 1), chebyshev_cycle(band, 6), chebyshev_recurrence(foci_of(band), 13)})
      for (const Start start : {Start::zero, Start::guess}) {
        OwnedVec x = noise_for(matrix_, 2);
        sweep_generically(sweeper_->op(), steps, b_, x, start);
        runs_.push_back({steps, start, std::move(x)});
      }
  }

  const Stencil *stencil() const { return sweeper_->stencil(); }

  void check_sparse() {
    const AijRows rows(matrix_);
    const Ghosts ghosts(rows);
    for (const KernelSet &kernels : all_kernels())
      for (const Variant variant : {Variant::jacobi_float, Variant::jacobi_double})
        for (const double cache : {0.0, 3e5, 1e9}) {
          SCOPED_TRACE(testing::Message() << kernels.name << ", cache " << cache);
          const Machine machine{&kernels, cache / 8, cache, false};
          check(*make_slice_operator(rows, RealParts(sweeper_->inverse_diagonal()), ghosts, machine,
                                     variant == Variant::jacobi_float),
                variant);
        }
  }

  // Whether some rank stores such a slice in float, for each kernel.
  template <class Holds>
  bool has_slice(Holds holds) const {
    const AijRows rows(matrix_);
    for (const KernelSet &kernels : all_kernels()) {
      const SlicedMatrix<float> copy(rows, RealParts(sweeper_->inverse_diagonal()),
                                     {rows, kernels.vector_bytes / 4, 1});
      const Slice *first = copy.slices.data();
      if (!on_any_rank(rows.comm, std::any_of(first, first + copy.slices.size(), holds))) return false;
    }
    return true;
  }

  void check_stencil() {
    ASSERT_NE(stencil(), nullptr) << sweeper_->description();
    check_sparse();
    std::vector<Variant> variants{Variant::jacobi_float, Variant::jacobi_double};
    if (stencil()->has_two_colours()) variants.push_back(Variant::red_black_float);
    for (const KernelSet &kernels : all_kernels())
      for (const Variant variant : variants)
        for (const Tuning &tuning : {Tuning{&kernels, 1, 1, 1, false},
                                     {&kernels, 5, 3, 2, true},
                                     {&kernels, 3, 8, 5, true},
                                     {&kernels, 16, 16, 64, false}}) {
          SCOPED_TRACE(testing::Message() << kernels.name << ", halo " << tuning.halo_depth);
          check(*make_stencil_operator(*stencil(), AijRows(matrix_), RealParts(sweeper_->inverse_diagonal()), variant,
                                       tuning),
                variant);
        }
  }

  void check_across_nodes() {
    Machine machine = machine_of(comm_of<Mat>(matrix_));
    machine.spans_nodes = true;
    for (const Variant variant : {Variant::jacobi_double, Variant::red_black_float}) {
      const Tuning tuning = tuning_for(PETSC_COMM_WORLD, *stencil(), variant, machine);
      EXPECT_TRUE(tuning.overlap);
      check(*make_stencil_operator(*stencil(), AijRows(matrix_), RealParts(sweeper_->inverse_diagonal()), variant,
                                   tuning),
            variant);
    }
  }

 private:
  struct Run {
    Steps steps;
    Start start;
    OwnedVec expected;
  };

  // A red-black cycle must leave each point as the generic path does after its last sweep or the one before: which of
  // the two depends on the point's colour.
  void check_red_black(Operator &path) {
    const Grid &grid = stencil()->grid;
    for (const SweepCount sweeps : {1, 6, 13})
      for (const Start start : {Start::zero, Start::guess}) {
        const Steps steps = red_black_cycle(stencil()->centre / 20, stencil()->centre, sweeps);
        const OwnedVec x = noise_for(matrix_, 2), last = copy_of(x), before = copy_of(x);
        sweep_generically(sweeper_->op(), steps, b_, last, start);
        sweep_generically(sweeper_->op(), {steps.begin(), steps.end() - 1}, b_, before, start);
        path.sweep_vectors(steps, {b_, {}, RealParts(sweeper_->inverse_diagonal())}, x, start, 4);
        {
          const WriteArray expected(last);
          const ReadArray earlier(before);
          PetscInt row = 0;
          for (const Piece &piece : grid.pieces_on(rank_in(PETSC_COMM_WORLD)))
            piece.box.for_each_line([&](Point at) {
              for (; at[0] < piece.box.high[0]; at[0]++, row++) {
                const bool is_swept = !stencil()->coupled.clipped_to({at, {at[0] + 1, at[1] + 1, at[2] + 1}}).empty();
                if (is_swept && colour_of<2>(at) == sweeps % 2) expected[row] = earlier[row];
              }
            });
        }
        EXPECT_LT(distance(x, last), 3e-5) << sweeps << " red-black sweeps";
      }
  }

  void check(Operator &path, Variant variant) {
    if (variant == Variant::red_black_float) return check_red_black(path);
    for (const auto &[steps, start, expected] : runs_) {
      const OwnedVec x = noise_for(matrix_, 2);
      if (start == Start::zero) SRJ_CALL(VecSet(x, NAN));
      path.sweep_vectors(steps, {b_, {}, RealParts(sweeper_->inverse_diagonal())}, x, start, 4);
      EXPECT_LT(distance(x, expected), variant == Variant::jacobi_float ? 3e-5 : 1e-13) << steps.size() << " sweeps";
    }
  }

  OwnedMat matrix_;
  OwnedVec b_ = noise_for(matrix_, 1);
  OwnedPC pc_;
  std::optional<Sweeper> sweeper_;
  std::vector<Run> runs_;
};

double constant_rule(const Point &, const Point &offset) { return offset == Point{} ? 70 : -0.1 - hashed({}, offset); }
double varying_rule(const Point &at, const Point &offset) {
  return (offset == Point{} ? 70 : -1) * (0.5 + hashed(at, offset));
}

TEST(Kernels, StarsWithEveryKindOfSide) {
  const std::array<Side, 6> mixed{Side::decoupled,      Side::neumann_face,  Side::identity_rows,
                                  Side::dirichlet_face, Side::neumann_point, Side::decoupled};
  std::array<Side, 6> decoupled{};
  decoupled.fill(Side::decoupled);
  for (const Point size : {Point{53, 1, 1}, {34, 13, 1}, {411, 11, 1}, {33, 9, 1}, {19, 7, 10}})
    for (const auto &sides : {mixed, decoupled}) {
      const GridSpec spec{size};
      Comparison(grid_matrix(spec, cartesian_rule(spec, sides, {1, 0.3, 2}))).check_stencil();
    }
}

TEST(Kernels, VaryingStarsSplitAlongEachAxis) {
  for (int axis = 0; axis < 3; axis++) {
    GridSpec spec{{17, 9, 11}};
    spec.ranks = {1, 1, 1};
    spec.ranks[axis] = size_of(PETSC_COMM_WORLD);
    Comparison(grid_matrix(spec, varying_rule)).check_stencil();
  }
  Comparison(grid_matrix({{33, 14, 1}}, varying_rule), PCNONE).check_stencil();
}

TEST(Kernels, BoxesWideStencilsAndPeriodicSides) {
  for (const GridSpec &spec : {GridSpec{{21, 10, 1}, 1, true},
                               {{9, 6, 7}, 1, true},
                               {{18, 9, 1}, 2, false, {true, false}},
                               {{7, 6, 8}, 2, true},
                               {{32, 1, 1}, 1, false, {true}},
                               {{16, 8, 6}, 1, false, {true, true, true}},
                               {{16, 8, 1}, 1, true, {true, true}},
                               {{6, 9, 8}, 1, false, {false, true, true}}})
    for (const auto rule : {constant_rule, varying_rule}) Comparison(grid_matrix(spec, rule)).check_stencil();
}

template <class Real>
void check_pointwise(const KernelSet &set, int count) {
  const PointwiseKernelsIn<Real> &kernels = in_precision<Real>(set.pointwise);
  std::vector<Real> u(count + 1), v(u), w(u), to(count + 1, 7), inverse(to);
  std::vector<float> some_negative(count);
  std::array<double, 4> expected{};
  for (int i = 0; i < count; i++) {
    u[i] = hashed({i, 0, 0}), v[i] = hashed({i, 1, 0}), w[i] = hashed({i, 2, 0});
    some_negative[i] = static_cast<float>(i % 3 - 1) * static_cast<float>(1 + u[i]);
    const std::array terms{w[i] * u[i] * w[i] * u[i], u[i] * u[i], w[i] * u[i] * u[i], w[i] * u[i] * v[i]};
    for (std::size_t k = 0; k < terms.size(); k++) expected[k] += terms[k];
  }
  std::array<double, 4> sums{0, 0, 0, kernels.dot(w.data(), u.data(), v.data(), count)};
  kernels.measure(w.data(), u.data(), sums.data(), count);
  for (std::size_t k = 0; k < sums.size(); k++) EXPECT_NEAR(sums[k], expected[k], 1e-6 * count);
  std::fill_n(to.begin(), count, NAN);
  kernels.combine(to.data(), 2, nullptr, u.data(), 0, count);
  kernels.combine(to.data(), 3, w.data(), v.data(), -1, count);
  kernels.reciprocals(inverse.data(), some_negative.data(), count);
  for (int i = 0; i < count; i++) {
    EXPECT_NEAR(to[i], 3 * w[i] * v[i] - 2 * u[i], 1e-6);
    EXPECT_NEAR(inverse[i], i % 3 == 2 ? 1 / (1 + u[i]) : 0, 1e-6);
  }
  EXPECT_TRUE(to[count] == 7 && inverse[count] == 7);
}

TEST(Kernels, VectorWorkOfAnyLength) {
  for (const KernelSet &kernels : all_kernels())
    for (const int count : {0, 1, 15, 16, 47, 64, 211}) {
      SCOPED_TRACE(testing::Message() << kernels.name << ", " << count);
      check_pointwise<float>(kernels, count);
      check_pointwise<double>(kernels, count);
    }
}

TEST(Kernels, MaskedRegion) {
  const auto inside = [](int x, int y) { return std::hypot(x - 30, 2.5 * (y - 10)) < 24; };
  Comparison(grid_matrix({{70, 21, 1}}, [&](const Point &at, const Point &offset) {
    return offset == Point{} ? 4.0 : inside(at[0], at[1]) && inside(at[0] + offset[0], at[1] + offset[1]) ? -1.0 : 0.0;
  })).check_stencil();
}

TEST(Kernels, GridsWithNoDM) {
  for (const GridSpec &spec : {GridSpec{{13, 11, 1}},
                               {{7, 5, 9}},
                               {{11, 10, 1}, 1, true},
                               {{7, 6, 7}, 1, true},
                               {{19, 13, 1}, 2},
                               {{22, 21, 1}, 1, false, {true, true}}}) {
    Comparison comparison(plain_grid_matrix(spec, varying_rule));
    comparison.check_stencil();
    if (comparison.stencil()) {
      EXPECT_EQ(comparison.stencil()->grid.size, spec.size);
    }
  }
}

TEST(Kernels, OneChangedEntryIsNeverMissed) {
  std::array<Side, 6> sides{};
  sides.fill(Side::decoupled);
  const GridSpec spec{{27, 9, 1}};
  const StencilRule regular = cartesian_rule(spec, sides);
  for (const Point place : {Point{13, 4, 0}, {1, 1, 0}, {25, 7, 0}, {0, 4, 0}, {9, 8, 0}})
    for (const Point toward : {Point{}, {1, 0, 0}, {0, -1, 0}}) {
      Comparison comparison(grid_matrix(spec, [&](const Point &at, const Point &offset) {
        return regular(at, offset) - (at == place && offset == toward ? 0.25 : 0);
      }));
      comparison.check_stencil();
    }
}

TEST(Kernels, OneEntryOutOfReachRulesOutTheStencil) {
  // The second joins the end of a line to the start of the next, which looks like any other entry of its diagonal.
  for (const Entry extra : {Entry{40, 100, -0.5}, {47, 48, -0.5}}) {
    Entries entries = laplacian(12);
    entries.push_back(extra);
    Comparison comparison(assemble(144, entries));
    comparison.check_sparse();
    if (comparison.stencil()) comparison.check_stencil();
    EXPECT_EQ(comparison.stencil() == nullptr, extra.column == 100);
  }
}

TEST(Kernels, AnOperatorCanBeBuiltWithNoMat) {
  const OwnedMat matrix = assemble(50, tridiagonal(50, -1, 3, -0.5));
  BuiltRows rows(comm_of<Mat>(matrix), AijRows(matrix).first_rows, 150);
  for (PetscInt row = rows.first_row; row < rows.first_row + rows.count; row++, rows.end_row())
    for (const auto &[column, value] : {std::pair{row - 1, -1.0}, {row, 3.0}, {row + 1, -0.5}})
      if (column >= 0 && column < 50) rows.add(column, value);
  rows.finish();
  const std::vector<double> ones(rows.count, 1.0);
  const Machine machine = machine_of(rows.comm);
  const Ghosts ghosts(rows);
  const Stencil stencil = survey(grid_of_diagonals(rows).value(), rows, ones.data()).value();
  const OwnedVec b = noise_for(matrix), expected = product(matrix, b);
  SRJ_CALL(VecAXPBY(expected, 2, -1, b));
  const Variant variant = Variant::jacobi_double;
  for (const auto &path :
       {make_slice_operator(rows, ones.data(), ghosts, machine, false),
        make_stencil_operator(stencil, rows, ones.data(), variant, tuning_for(rows.comm, stencil, variant, machine))}) {
    const OwnedVec x = vector_like(b);
    path->sweep_vectors({{1, 0}, {1, 0}}, {b, {}, ones.data()}, x, Start::zero, 1);
    EXPECT_LT(distance(x, expected), 1e-14);
  }
}

// Slices with the same columns share a pattern, which has no place for an entry that was zero so far.
TEST(Kernels, RepeatedSlicesOfASystemWithStoredZeros) {
  constexpr PetscInt points = 900, unknowns = 2, line = 30;
  Entries entries;
  for (PetscInt row = 0; row < points * unknowns; row++)
    for (const PetscInt step : {-line, PetscInt{-1}, PetscInt{0}, PetscInt{1}, line})
      for (PetscInt other = 0; other < unknowns; other++) {
        const PetscInt column = (row / unknowns + step) * unknowns + other;
        const double noise = hashed({static_cast<int>(row), static_cast<int>(column), 0});
        const bool is_zero = step != 0 && other != row % unknowns && noise > 0.001;
        if (column >= 0 && column < points * unknowns)
          entries.push_back({row, column, column == row ? 9 : is_zero ? 0 : -1 - noise});
      }
  Comparison(assemble(points * unknowns, entries)).check_sparse();
  Comparison(element_matrix(2, 24, 2)).check_sparse();
}

TEST(Kernels, PointBlocksAndBlockStorage) {
  for (const OwnedMat &matrix : {element_matrix(2, 40, 2), element_matrix(3, 6, 3)})
    for (const MatType type : {MATAIJ, MATBAIJ, MATSBAIJ})
      for (const std::string options :
           {"-pc_type pbjacobi", "-pc_type jacobi", "-pc_type pbjacobi -ksp_srj_weights 0.3,0.6"}) {
        // PETSc has no pbjacobi for SBAIJ.
        if (type == std::string(MATSBAIJ) && options != "-pc_type jacobi") continue;
        const OwnedMat stored = without_dm(matrix, type);
        const OwnedVec b = noise_for(stored);
        const std::string fixed = options + " -ksp_norm_type none -ksp_max_it 9 -ksp_srj_eigenvalues 0.1,4";
        Solver tuned(stored, fixed);
        EXPECT_LT(distance(tuned.solve(b).x, Solver(stored, fixed + " -ksp_srj_kernel generic").solve(b).x), 1e-12)
            << type << options;
        EXPECT_TRUE(contains(tuned.view(), "kernel: tuned sparse"));
      }
}

TEST(Kernels, PointBlocksInFloat) {
  const OwnedMat matrix = element_matrix(2, 125, 2);
  SRJ_CALL(MatShift(matrix, 0.05));
  Solver solver(matrix, "-pc_type pbjacobi -ksp_srj_coarse none");
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  EXPECT_TRUE(contains(solver.view(), "tuned sparse, float"));
  EXPECT_FALSE(solver.system().gave_up_float());
}

// Ranks on several nodes sweep their interior while the halo travels.
TEST(Kernels, TheTuningForSeveralNodes) {
  GridSpec spec{{20, 30, 48}};
  spec.ranks = {1, 1, size_of(PETSC_COMM_WORLD)};
  Comparison(grid_matrix(spec, varying_rule)).check_across_nodes();
}

TEST(Kernels, WavefrontsOnManyBlocks) {
  for (const GridSpec &spec : {GridSpec{{90, 250, 1}}, {{20, 30, 40}, 1, false, {false, false, true}}})
    Comparison(plain_grid_matrix(spec, varying_rule)).check_sparse();
}

// A band in which a few rows are long, and whose neighbours come in runs of that length.
OwnedMat uneven_band(int run) {
  constexpr int size = 5000, band = 400;
  Entries entries;
  for (int row = 0; row < size; row++) {
    const int runs = row == 700 ? 150 : hashed({row, 0, 0}) < 0.2 ? 20 : 4;
    entries.push_back({row, row, 2.0 * runs * run});
    for (int k = 0; k < runs * run; k++) {
      const int column = row + static_cast<int>(band * (hashed({row, k / run, 1}) - 0.5)) + k % run;
      if (column >= 0 && column < size) entries.push_back({row, column, -hashed({row, k, 2})});
    }
  }
  return assemble(size, entries);
}

TEST(Kernels, UnevenRowsAreSortedAndRunsAreSegments) {
  for (const auto &[run, kind] :
       {std::pair{1, SliceKind::short_gathers}, {3, SliceKind::segments}, {6, SliceKind::segments}}) {
    Comparison comparison(uneven_band(run));
    for (const bool is_sorted : {false, true})
      EXPECT_TRUE(comparison.has_slice([=, kind = kind](const Slice &slice) {
        return slice.kind == kind && slice.is_sorted == is_sorted;
      })) << run
          << is_sorted;
    comparison.check_sparse();
  }
}

TEST(Kernels, NeighboursBeyondShortOffsets) {
  const int size = (short_reach + 5000) * size_of(PETSC_COMM_WORLD);
  Entries entries;
  for (int row = 0; row < size; row++) {
    entries.push_back({row, row, 4});
    for (int k = 0; k < 3; k++)
      entries.push_back({row, static_cast<int>(size * hashed({row, k, 0})), -hashed({row, k, 1})});
  }
  Comparison comparison(assemble(size, entries));
  EXPECT_TRUE(comparison.has_slice([](const Slice &slice) { return slice.kind == SliceKind::gathers; }));
  comparison.check_sparse();
}

// Such a slice is as wide as a whole one.
TEST(Kernels, FewerRowsThanLanes) {
  for (int size = 2; size < 8; size++) {
    Entries entries = tridiagonal(size, -1, 3, -1);
    entries.insert(entries.end(), {{0, size - 1, -0.5}, {size - 1, 0, -0.5}});
    Comparison(assemble(size, entries)).check_sparse();
  }
}

TEST(Kernels, SparseMatrices) {
  Entries arrow = tridiagonal(200, -1, 300, -1);
  for (PetscInt column = 0; column < 200; column++) arrow.insert(arrow.end(), {{70, column, -0.5}, {column, 70, -0.1}});
  Comparison(assemble(200, arrow)).check_sparse();
  std::mt19937 random(5);
  Comparison(assemble(97, random_m_matrix(random, 97, false))).check_sparse();
  Comparison(assemble(120, random_spd_matrix(random, 120)), PCNONE).check_sparse();
  Comparison(assemble(10, tridiagonal(10, -1, 2, -1), rank_in(PETSC_COMM_WORLD) == 0 ? 10 : 0)).check_sparse();
}

}  // namespace
}  // namespace test
}  // namespace srj
