// What is transferred in runs, with vectors, equals what is transferred row by row.
#include <random>

#include "coarse/transfer.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

TEST(Runs, GiveThePlainTransfers) {
  constexpr int rows = 3000, aggregates = 400;
  std::mt19937 random(1);
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  AlignedArray<int> aggregate_of(rows);
  for (int row = 0; row < rows;)
    for (int first = below(aggregates - 100), step = 1 + below(5), length = below(100), k = 0; k < length && row < rows;
         k++)
      aggregate_of[row++] = first + k / step;
  std::vector<double> values(rows), weights(rows, 2), coarse(aggregates), sums(aggregates), plain_sums(aggregates);
  for (double &value : values) value = below(1000);
  for (double &value : coarse) value = below(1000);
  std::vector<double> plain_values = values;
  for (int row = 0; row < rows; row++) {
    plain_sums[aggregate_of[row]] += 2 * values[row];
    plain_values[row] += coarse[aggregate_of[row]];
  }
  const Transfer transfer{AggregateMap(std::move(aggregate_of)), std::nullopt, aggregates, std::nullopt};
  for (int first = 0, end = 0; first < rows; first = end) {
    end = std::min(first + below(150), rows);
    transfer.restrict_rows(first, end, weights.data(), values.data(), sums.data());
    transfer.prolong_rows(first, end, coarse.data(), values.data());
  }
  EXPECT_EQ(sums, plain_sums);
  EXPECT_EQ(values, plain_values);
}

}  // namespace
}  // namespace srj::test
