// What is read in tiles, with vectors, equals what is read row by row.
#include "coarse/level_operator.hpp"
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

void expect_plain_summary(Mat matrix) {
  const AijRows rows(matrix);
  const int block_size = static_cast<int>(block_size_of(matrix));
  const RowSummary found = summarize(rows, nullptr, block_size);
  std::vector<int> dirichlet_rows;
  double widest = 0, largest = 0, smallest = HUGE_VAL, largest_sum = 0, worst = 0;
  for (int row = 0; row < rows.count; row++) {
    const double diagonal = rows.own_entry(row, row);
    double size = 0, sum = 0, strongest = 0;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      const double link = column == row ? 0 : -value / diagonal;
      size += std::abs(link);
      sum += link;
      strongest = std::max(strongest, link);
    });
    if ((block_size == 1 ? std::abs(sum) : size) < 0.2) strongest = -1;
    worst = std::max({worst, std::abs(found.strongest[row] - strongest),
                      std::abs(real_part(found.inverse_diagonal[row]) * diagonal - 1)});
    widest = std::max(widest, size);
    if (size == 0) {
      dirichlet_rows.push_back(row);
      continue;
    }
    largest = std::max(largest, std::abs(diagonal));
    smallest = std::min(smallest, std::abs(diagonal));
    largest_sum = std::max(largest_sum, std::abs(1 - sum));
  }
  EXPECT_LT(worst, 1e-6);
  EXPECT_EQ(found.dirichlet_rows, dirichlet_rows);
  EXPECT_NEAR(found.gershgorin, 1 + max_over(rows.comm, widest), 1e-13);
  EXPECT_EQ(found.largest_diagonal, max_over(rows.comm, largest));
  EXPECT_EQ(found.smallest_diagonal, -max_over(rows.comm, -smallest));
  EXPECT_EQ(found.has_row_sums, max_over(rows.comm, largest_sum) > 1e-10);
}

TEST(Summary, IsThatOfTheRowsOneByOne) {
  for (const GridProblem &problem : grid_problems()) {
    SCOPED_TRACE(problem.name);
    expect_plain_summary(problem.matrix({300, 9, 1}));
    expect_plain_summary(problem.matrix({37, 8, 7}));
  }
  expect_plain_summary(element_matrix(3, 13, 3));
  expect_plain_summary(plane_strain(30, 30, 1.5).matrix());
  expect_plain_summary(triangle_matrix(40));
  expect_plain_summary(with_hub(normalised_graph(30), 1e-3, false).matrix(Shares::uneven));
}

TEST(Summary, ShowsOneWrongEntryWhereverItIs) {
  for (const Discretization &system : {rotated_diffusion(20, 30, 0.1), plane_strain(14, 14, 1.5)}) {
    const auto summary_with = [&](PetscInt row, PetscInt column, double change) {
      Discretization changed = system;
      changed.entries.push_back({row, column, change});
      return summarize(AijRows(changed.matrix()), nullptr, system.block_size);
    };
    EXPECT_LT(std::abs(summary_with(0, 0, 0).skew), 1e-11);
    for (PetscInt row = system.size / 2; row < system.size / 2 + 9; row++) {
      EXPECT_GT(std::abs(summary_with(row, row + system.block_size, 1e-4).skew), 1e-5);
      EXPECT_TRUE(std::isinf(summary_with(row, row - system.block_size, NAN).gershgorin));
      EXPECT_TRUE(summary_with(row, row, -1e3).has_negative_diagonal);
    }
  }
}

}  // namespace
}  // namespace srj::test
