#include "coarse/transfer.hpp"

#include "coarse/aggregation/coordinates.hpp"
#include "operator/rows_in_step.hpp"
#include "support/scatter.hpp"

namespace srj {

namespace {

// A run that fills no vector is no faster than its rows one by one.
constexpr int shortest_run = line_alignment;

}  // namespace

AggregateMap::AggregateMap(AlignedArray<int> of_row) : of_row_(std::move(of_row)) {
  const int rows = static_cast<int>(of_row_.size());
  vectorised([&] {
    for (int first = 0; first + shortest_run <= rows;) {
      const int *from = &of_row_[first];
      int step = 1;
      while (step <= BoxShape::most_points && from[step] == from[0]) step++;
      const bool is_possible =
          BoxShape::most_points % step == 0 && from[shortest_run - 1] == from[0] + (shortest_run - 1) / step;
      const auto differs = [=](auto k) { return from[k + step] - from[k] - 1; };
      const int length =
          is_possible ? step + static_cast<int>(first_difference(rows - first - step, differs)) / step * step : step;
      if (length >= shortest_run) runs_.push_back({first, first + length, step});
      first += length;
    }
  });
}

template <class InRun, class OneByOne>
void AggregateMap::for_each_part(int first, int end, InRun in_run, OneByOne one_by_one) const {
  auto run = std::partition_point(runs_.begin(), runs_.end(), [=](const Run &one) { return one.end <= first; });
  for (; run != runs_.end() && run->first < end; ++run) {
    const int start = std::max(first, run->first), begin = start + ((run->first - start) & (run->step - 1));
    const int rows = std::min(end, run->end) - begin;
    if (rows < run->step) continue;
    one_by_one(first, begin);
    const auto take = [&](auto step) {
      in_run(begin, of_row_[begin], rows / step, step);
      first = begin + rows / step * step;
    };
    run->step == 2 ? take(Fixed<2>()) : run->step == 1 ? take(Fixed<1>()) : take(Fixed<BoxShape::most_points>());
  }
  one_by_one(first, end);
}

template <class Real>
void Transfer::restrict_rows(int first, int end, const Real *__restrict diagonal, const Real *__restrict residual,
                             Real *__restrict coarse) const {
  const auto term = [=](std::ptrdiff_t row) { return diagonal[row] * residual[row]; };
  const auto sum_run = [=](std::ptrdiff_t row, int aggregate, int count, auto step) {
    for (std::ptrdiff_t k = 0; k < count; k++) {
      Real sum = coarse[aggregate + k];
      for (int i = 0; i < step; i++) sum += term(row + k * step + i);
      coarse[aggregate + k] = sum;
    }
  };
  const auto sum_rows = [=](int from, int to) { scatter_add(coarse, aggregate_of.data(), from, to, term); };
  if (!interpolation) return vectorised([=] { aggregate_of.for_each_part(first, end, sum_run, sum_rows); });
  for_each_block(*interpolation, first, end, [=](auto row, auto value, const float *weights, auto size, auto width) {
    for (int j = 0; j < width; j++) {
      Real sum = weights[j] * term(row);
      for (int i = 1; i < size; i++) sum += weights[i * width + j] * term(row + i);
      coarse[value + j] += sum;
    }
  });
}

template <class Real>
void Transfer::prolong_rows(int first, int end, const Real *coarse, Real *__restrict x) const {
  const auto copy_run = [=](std::ptrdiff_t row, int aggregate, int count, auto step) {
    for (std::ptrdiff_t k = 0; k < count; k++) {
      const Real value = coarse[aggregate + k];
      for (int i = 0; i < step; i++) x[row + k * step + i] += value;
    }
  };
  const auto copy_rows = [=, aggregate = aggregate_of.data()](int from, int to) {
    for (int i = from; i < to; i++) x[i] += coarse[aggregate[i]];
  };
  if (!interpolation) return vectorised([=] { aggregate_of.for_each_part(first, end, copy_run, copy_rows); });
  for_each_block(*interpolation, first, end, [=](auto row, auto value, const float *weights, auto size, auto width) {
    for (int i = 0; i < size; i++) {
      Real sum = weights[i * width] * coarse[value];
      for (int j = 1; j < width; j++) sum += weights[i * width + j] * coarse[value + j];
      x[row + i] += sum;
    }
  });
}

template void Transfer::restrict_rows(int, int, const float *, const float *, float *) const;
template void Transfer::restrict_rows(int, int, const double *, const double *, double *) const;
template void Transfer::prolong_rows(int, int, const float *, float *) const;
template void Transfer::prolong_rows(int, int, const double *, double *) const;

}  // namespace srj
