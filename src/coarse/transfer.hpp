// From one grid to the next and back. Both work on a rank's own list of coarse values, with one more place at its end.
#pragma once

#include <optional>

#include "coarse/aggregation/aggregates.hpp"
#include "coarse/interpolation/interpolation.hpp"
#include "operator/planes/planes.hpp"

namespace srj {

// Sums and copies. Along a grid's line, each few rows belong to the next aggregate, and vectors take such runs.
class AggregateMap {
 public:
  AggregateMap() = default;
  explicit AggregateMap(AlignedArray<int> of_row);

  // Calls in_run(first row, first aggregate, aggregates, rows in each) and one_by_one(first row, end).
  template <class InRun, class OneByOne>
  void for_each_part(int first, int end, InRun in_run, OneByOne one_by_one) const;
  const int *data() const { return of_row_.data(); }

 private:
  struct Run {
    int first, end, step;
  };

  AlignedArray<int> of_row_;
  std::vector<Run> runs_;
};

// From the points of a level on planes to those of the next grid.
struct GridTransfer {
  // Sums over boxes that are all alike.
  GridTransfer(std::shared_ptr<const Planes> planes, const Point &lengths)
      : fine(std::move(planes)), origin(fine->patch->shape.coupled.low), lengths(lengths) {
    if (const Box &points = fine->patch->halo.owned(); !points.empty())
      own = {box_of(points.low), box_of(points.moved({1, 1, 1}, -1).high)}, own.high = own.moved({1, 1, 1}).high;
  }
  // Linear interpolation from the even coordinates. The last of them may lie just outside the grid.
  explicit GridTransfer(std::shared_ptr<const Planes> planes) : fine(std::move(planes)), is_linear(true) {
    if (const Box &points = fine->patch->halo.owned(); !points.empty()) own = parents_of(points);
  }

  Point box_of(const Point &at) const {
    // The lengths are powers of two.
    const auto along = [&](int axis) { return (at[axis] - origin[axis]) >> __builtin_ctz(lengths[axis]); };
    return {along(0), along(1), along(2)};
  }
  // The coarse points that interpolation takes for these. Those of one point have equal weights.
  static Box parents_of(const Box &points) {
    Box parents;
    for (int axis = 0; axis < 3; axis++)
      parents.low[axis] = points.low[axis] / 2, parents.high[axis] = points.high[axis] / 2 + 1;
    return parents;
  }

  // As Transfer's.
  template <class Visit>
  void for_each_weight(Visit visit) const {
    const int size = fine->components();
    fine->patch->for_each_own_line([&](Point at, int place, int point, int count) {
      for (int i = 0; i < count; i++, at[0]++) {
        const Box parents = is_linear ? parents_of(line_from(at, 1)) : line_from(box_of(at), 1);
        for (std::ptrdiff_t k = 0; k < parents.volume(); k++)
          for (int p = 0; p < size; p++)
            if (fine->inverse_diagonal(at[1], at[2], p)[place + i] > 0)
              visit((point + i) * size + p, static_cast<int>(own.index(parents.point_at(k))) * size + p,
                    1 / static_cast<float>(parents.volume()));
      }
    });
  }

  std::shared_ptr<const Planes> fine;
  std::shared_ptr<const Patch> coarse;  // only if the next level is on planes too
  bool is_linear = false;
  Point origin{}, lengths{};  // of the boxes
  Box own;                    // the coarse points that this rank's points refer to, which have its coarse values
};

struct Transfer {
  AggregateMap aggregate_of;  // the last place is for points in none
  std::optional<Interpolation> interpolation;
  int coarse_values = 0;
  std::optional<Ghosts> owners;           // of those values, unless they are just this rank's rows of the next grid
  bool has_long_boxes = false;            // over two points along an axis, which takes more sweeps to smooth
  AlignedArray<double> row_sums{};        // of each aggregate, before the couplings were put in series
  std::optional<GridTransfer> on_grid{};  // in place of both aggregates and weights

  // coarse += Pᵀ (diagonal · residual), for the rows from `first` up to `end`, which bound whole points.
  template <class Real>
  void restrict_rows(int first, int end, const Real *diagonal, const Real *residual, Real *coarse) const;

  // Calls visit(row, coarse value, weight) for each entry of P, which has that many rows.
  template <class Visit>
  void for_each_weight(int rows, Visit visit) const {
    if (on_grid) return on_grid->for_each_weight(visit);
    for (int row = 0; !interpolation && row < rows; row++)
      if (aggregate_of.data()[row] < coarse_values) visit(row, aggregate_of.data()[row], 1.0F);
    if (interpolation)
      for_each_block(*interpolation, 0, rows, [&](auto row, auto value, const float *weights, auto size, auto width) {
        for (int i = 0; i < size; i++)
          for (int j = 0; j < width; j++)
            visit(static_cast<int>(row + i), static_cast<int>(value + j), weights[i * width + j]);
      });
  }

  // Collective. For each of the next level's `count` rows, the sum of term(row, weight) over its column of P.
  template <class Term>
  AlignedArray<double> column_sums(int rows, PetscInt count, Term term) const {
    AlignedArray<double> sums(coarse_values);
    for_each_weight(rows, [&](int row, int value, float weight) { sums[value] += term(row, weight); });
    if (!owners) return sums;
    AlignedArray<double> own(count);
    owners->add_to_owners(sums.data(), own.data());
    return own;
  }

  // x += P coarse
  template <class Real>
  void prolong_rows(int first, int end, const Real *coarse, Real *x) const;
};

}  // namespace srj
