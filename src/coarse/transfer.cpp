#include "coarse/transfer.hpp"

#include "operator/rows_in_step.hpp"
#include "support/scatter.hpp"

namespace srj {

namespace {

// In rows. A shorter run is no faster than its rows one by one.
constexpr int shortest_run = 16;
constexpr int longest_step = 4;

// Calls visit(fine row, blocks, size, width) for each point and each component that its weights serve. blocks(use)
// calls use(coarse value, weights) for each of the point's blocks.
template <class Visit>
void for_each_point(const Interpolation &interpolation, int first, int end, Visit visit) {
  const PetscInt *starts = interpolation.starts.data();
  const int *sources = interpolation.sources.data();
  const float *weights = interpolation.weights.data();
  with_sizes_of(interpolation, [=](auto size, auto width, auto components) {
    const int unknowns = size * components;
    for (std::ptrdiff_t point = first / unknowns, last = end / unknowns; point < last; point++)
      for (int component = 0; component < components; component++) {
        const auto blocks = [=](auto use) {
          for (std::ptrdiff_t k = starts[point], stop = starts[point + 1]; k < stop; k++)
            use(std::ptrdiff_t{sources[k]} * width * components + component, weights + k * size * width);
        };
        visit(point * unknowns + component, blocks, size, width);
      }
  });
}

}  // namespace

AggregateMap::AggregateMap(AlignedArray<int> of_row) : of_row_(std::move(of_row)) {
  const int rows = static_cast<int>(of_row_.size());
  vectorised([&] {
    for (int first = 0; first + shortest_run <= rows;) {
      const int *from = &of_row_[first];
      int step = 1;
      while (step <= longest_step && from[step] == from[0]) step++;
      const bool is_possible =
          longest_step % step == 0 && from[shortest_run - 1] == from[0] + (shortest_run - 1) / step;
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
    run->step == 2 ? take(Fixed<2>()) : run->step == 1 ? take(Fixed<1>()) : take(Fixed<longest_step>());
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
  for_each_point(*interpolation, first, end, [=](auto row, auto blocks, auto size, auto width) {
    const Real leading = diagonal[row] * residual[row];
    blocks([=](auto value, const float *weights) {
      Real *__restrict to = coarse + value;
      for (int j = 0; j < width; j++) {
        Real sum = weights[j] * leading;
        for (int i = 1; i < size; i++) sum += weights[i * width + j] * (diagonal[row + i] * residual[row + i]);
        to[j] += sum;
      }
    });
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
  for_each_point(*interpolation, first, end, [=](auto row, auto blocks, auto size, auto width) {
    const auto add_rows = [&](int from, auto count) {
      std::array<Real, decltype(count)::value> sums{};
      blocks([&](auto value, const float *weights) {
        for (int i = 0; i < count; i++)
          for (int j = 0; j < width; j++) sums[i] += weights[(from + i) * width + j] * coarse[value + j];
      });
      for (int i = 0; i < count; i++) x[row + from + i] += sums[i];
    };
    if constexpr (std::is_same_v<decltype(size), int>)
      for (int i = 0; i < size; i++) add_rows(i, Fixed<1>());
    else
      add_rows(0, size);
  });
}

template void Transfer::restrict_rows(int, int, const float *, const float *, float *) const;
template void Transfer::restrict_rows(int, int, const double *, const double *, double *) const;
template void Transfer::prolong_rows(int, int, const float *, float *) const;
template void Transfer::prolong_rows(int, int, const double *, double *) const;

}  // namespace srj
