#include "coarse/interpolation/grid_product.hpp"

#include "operator/planes/planes.hpp"
#include "operator/redistribute.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// A point's stencil is a dense array, by the steps along x, y and z, and then by the row and the column of a block.
class StencilShape {
 public:
  StencilShape(const Point &size, int components) : components(components) {
    for (int axis = 3; axis-- > 0;) {
      reach[axis] = size[axis] > 1 ? 1 : 0;
      strides[axis] = std::exchange(values, values * (2 * reach[axis] + 1));
    }
  }

  int place_of(const Point &step) const {
    int place = 0;
    for (int axis = 0; axis < 3; axis++) place += (step[axis] + reach[axis]) * strides[axis];
    return place;
  }

  int components, values = components * components;
  Point reach{}, strides{};
};

// Reads the rows of Â into stencils, without the couplings to points that take nothing from the next level.
class StencilReader {
 public:
  StencilReader(const LevelOperator &op, const Grid &grid, const StencilShape &shape)
      : op_(op),
        grid_(grid),
        shape_(shape),
        is_taken_(op.rows.count + op.rows.ghost_count),
        patterns_(4 * shape.components) {
    for (PetscInt row = 0; row < op.rows.count; row++)
      is_taken_[row] = op.summary.needs_coarse_level(row / shape.components, shape.components) ? 1 : 0;
    op.ghosts.update(is_taken_.data(), is_taken_.data() + op.rows.count);
  }

  // `ends` has a bit for each end of its line that the point is at.
  void read(PetscInt point, const Point &at, int ends, double *stencil) {
    std::fill_n(stencil, shape_.values, 0.0);
    const Rows &rows = op_.rows;
    const PetscInt first = point * shape_.components;
    if (is_taken_[first] == 0) return;
    rows.prefetch_after(first, shape_.components);
    for (int i = 0; i < shape_.components; i++) {
      const PetscInt row = first + i, begin = rows.own.begin(row), length = rows.own.end(row) - begin;
      const PetscInt *columns = rows.own.columns + begin;
      const double *values = rows.own.values + begin, scale = op_.scale(row);
      const int *places = places_for(patterns_[ends * shape_.components + i], row, at, columns, length);
      for (PetscInt k = 0; k < length; k++) stencil[places[k]] += scale * is_taken_[columns[k]] * values[k];
      for (PetscInt k = rows.ghost.begin(row); k < rows.ghost.end(row); k++) {
        const PetscInt column = rows.count + rows.ghost.columns[k];
        stencil[place_of(row, at, column)] += scale * is_taken_[column] * rows.ghost.values[k];
      }
    }
  }

  bool reaches_too_far = false;

 private:
  // Most rows have the columns of the one at the point before, moved by a point.
  struct Pattern {
    std::vector<PetscInt> offsets;
    std::vector<int> places;
  };

  int place_of(PetscInt row, const Point &at, PetscInt column) {
    const PetscInt global = op_.rows.global(column), point = global / shape_.components;
    const Piece &piece = grid_.piece_of(point);
    Point step = piece.box.point_at(point - piece.first_row);
    for (int axis = 0; axis < 3; axis++)
      if (std::abs(step[axis] -= at[axis]) > 1) return reaches_too_far = true, 0;
    return shape_.place_of(step) +
           static_cast<int>(row % shape_.components * shape_.components + global % shape_.components);
  }

  const int *places_for(Pattern &pattern, PetscInt row, const Point &at, const PetscInt *columns, PetscInt length) {
    PetscInt mismatch = length - static_cast<PetscInt>(pattern.offsets.size());
    const PetscInt *offsets = pattern.offsets.data();
    for (PetscInt k = 0, end = mismatch == 0 ? length : 0; k < end; k++) mismatch |= columns[k] - row - offsets[k];
    if (mismatch == 0) return pattern.places.data();
    pattern.offsets.resize(length);
    pattern.places.resize(length);
    for (PetscInt k = 0; k < length; k++) {
      pattern.offsets[k] = columns[k] - row;
      pattern.places[k] = place_of(row, at, columns[k]);
    }
    return pattern.places.data();
  }

  const LevelOperator &op_;
  const Grid &grid_;
  const StencilShape &shape_;
  AlignedArray<float> is_taken_;
  std::vector<Pattern> patterns_;
};

// The stencils at one fine coordinate add to those at its parents. Only the two newest of these are kept.
class AxisSums {
 public:
  // For the fine coordinates of the box, each with `count` stencils.
  AxisSums(const StencilShape &shape, int axis, const Box &box, int size, std::ptrdiff_t count)
      : stride_(shape.strides[axis]),
        values_(count * shape.values),
        size_(size),
        end_(box.high[axis]),
        sums_(2 * values_) {}

  // The coordinates must come in order. Calls finish(parent, sums) for each parent that then has all its terms.
  template <class Finish>
  void add(int at, const double *from, Finish finish) {
    if (size_ == 1) return finish(0, from);
    const Parents own = parents_of(at, size_);
    const int still_needed = at + 1 < end_ ? parents_of(at + 1, size_).first : own.first + own.count;
    for (int parent = own.first; parent < own.first + own.count; parent++) {
      double *to = &sums_[parent % 2 * values_];
      add_steps(weights_for(at, parent, 1.0 / own.count), from, to);
      if (parent >= still_needed) continue;
      finish(parent, to);
      std::fill_n(to, values_, 0.0);
    }
  }

 private:
  // By the coarse step, and then by the fine one.
  using Weights = std::array<std::array<double, 3>, 3>;

  Weights weights_for(int at, int parent, double weight) const {
    Weights weights{};
    for (int other = std::max(at - 1, 0); other < std::min(at + 2, size_); other++) {
      const auto [first, count] = parents_of(other, size_);
      for (int column = first; column < first + count; column++)
        weights[column - parent + 1][other - at + 1] = weight / count;
    }
    return weights;
  }

  void add_steps(const Weights &weights, const double *from, double *to) const {
    for (const double *end = from + values_; from != end; from += 3 * stride_, to += 3 * stride_)
      for_each_independent(0, static_cast<int>(stride_), [=, stride = stride_](std::ptrdiff_t i) {
        const double back = from[i], middle = from[stride + i], forth = from[2 * stride + i];
        unrolled<3>([&](int step) {
          to[step * stride + i] += weights[step][0] * back + weights[step][1] * middle + weights[step][2] * forth;
        });
      });
  }

  std::ptrdiff_t stride_, values_;
  int size_, end_;
  AlignedArray<double> sums_;
};

class GridProduct {
 public:
  GridProduct(const LevelOperator &op, const Grid &fine, const Grid &coarse)
      : op_(op),
        fine_(fine),
        coarse_(coarse),
        shape_(fine.size, op.block_size),
        reader_(op, fine, shape_),
        finder_(coarse) {}

  std::unique_ptr<BuiltRows> run() {
    MPI_Comm comm = op_.rows.comm;
    std::vector<PetscInt> first_rows = layout_of(coarse_, size_of(comm));
    for (PetscInt &first : first_rows) first *= shape_.components;
    const std::size_t own_rows = first_rows[rank_in(comm) + 1] - first_rows[rank_in(comm)];
    result_ = std::make_unique<BuiltRows>(comm, first_rows, own_rows * shape_.values / shape_.components);
    for (const Piece &piece : fine_.pieces_on(rank_in(comm))) vectorised([&] { add_piece(piece); });
    if (on_any_rank(comm, reader_.reaches_too_far)) return nullptr;
    result_->finish();
    for (const Triplet &entry : sent_to_owners(comm, first_rows, std::move(for_other_pieces_)))
      result_->add_to_entry(entry.row - result_->first_row, entry.column, entry.value);
    return std::move(result_);
  }

 private:
  void add_piece(const Piece &piece) {
    const Box &box = piece.box, own = coarse_part(box, fine_.size);
    Box reached;
    for (int axis = 0; axis < 3; axis++) {
      const Parents last = parents_of(box.high[axis] - 1, fine_.size[axis]);
      reached.low[axis] = parents_of(box.low[axis], fine_.size[axis]).first;
      reached.high[axis] = last.first + last.count;
    }
    const std::ptrdiff_t values = shape_.values, width = reached.extent(0), area = width * reached.extent(1);
    AxisSums along_x(shape_, 0, box, fine_.size[0], 1), along_y(shape_, 1, box, fine_.size[1], width),
        along_z(shape_, 2, box, fine_.size[2], area);
    const AlignedArray<double> stencil(values), line(width * values), plane(fine_.size[2] > 1 ? area * values : 0);
    const auto write_line = [&](int y, int z, const double *sums) {
      for (int x = reached.low[0]; x < reached.high[0]; x++, sums += values)
        write({x, y, z}, own.holds({x, y, z}), sums);
    };
    auto point = piece.first_row - op_.rows.first_row / shape_.components;
    box.for_each_line([&](Point at) {
      for (; at[0] < box.high[0] && !reader_.reaches_too_far; at[0]++, point++) {
        reader_.read(point, at, (at[0] == box.low[0] ? 1 : 0) + (at[0] + 1 == box.high[0] ? 2 : 0), stencil.data());
        along_x.add(at[0], stencil.data(), [&](int x, const double *sums) {
          std::copy_n(sums, values, &line[(x - reached.low[0]) * values]);
        });
      }
      along_y.add(at[1], line.data(), [&](int y, const double *sums) {
        if (fine_.size[2] == 1) return write_line(y, 0, sums);
        std::copy_n(sums, width * values, &plane[(y - reached.low[1]) * width * values]);
      });
      if (fine_.size[2] == 1 || at[1] + 1 < box.high[1]) return;
      along_z.add(at[2], plane.data(), [&](int z, const double *sums) {
        for (int y = reached.low[1]; y < reached.high[1]; y++, sums += width * values) write_line(y, z, sums);
      });
    });
  }

  // The rows of a coarse point get a block for every neighbour, so that other pieces can add to them.
  void write(const Point &at, bool is_own, const double *stencil) {
    const int size = shape_.components;
    neighbours_.clear();
    Box near;
    for (int axis = 0; axis < 3; axis++)
      near.low[axis] = std::max(at[axis] - 1, 0), near.high[axis] = std::min(at[axis] + 2, coarse_.size[axis]);
    near.for_each_line([&](Point other) {
      for (; other[0] < near.high[0]; other[0]++)
        neighbours_.emplace_back(finder_.row_of(other) * size,
                                 shape_.place_of({other[0] - at[0], other[1] - at[1], other[2] - at[2]}));
    });
    if (!std::is_sorted(neighbours_.begin(), neighbours_.end())) std::sort(neighbours_.begin(), neighbours_.end());
    const PetscInt first = finder_.row_of(at) * size, offset = result_->first_row;
    const bool is_inside =
        is_own && neighbours_.front().first >= offset && neighbours_.back().first < offset + result_->count;
    for (int i = 0; i < size; i++) {
      const auto for_each_entry = [&](auto visit) {
        for (const auto &[column, place] : neighbours_)
          for (int j = 0; j < size; j++) visit(column + j, stencil[place + i * size + j]);
      };
      if (is_inside) {
        std::pair<PetscInt *, double *> to = result_->add_own(neighbours_.size() * size);
        for_each_entry([&](PetscInt column, double value) { *to.first++ = column - offset, *to.second++ = value; });
      } else if (is_own) {
        for_each_entry([&](PetscInt column, double value) { result_->add(column, value); });
      } else {
        for_each_entry([&](PetscInt column, double value) {
          if (value != 0) for_other_pieces_.push_back({first + i, column, value});
        });
      }
      if (is_own) result_->end_row();
    }
  }

  const LevelOperator &op_;
  const Grid &fine_, &coarse_;
  StencilShape shape_;
  StencilReader reader_;
  RowFinder finder_;
  std::unique_ptr<BuiltRows> result_;
  std::vector<std::pair<PetscInt, int>> neighbours_;  // the first column of each, and its place in the stencil
  std::vector<Triplet> for_other_pieces_;
};

}  // namespace

std::unique_ptr<BuiltRows> grid_product(const LevelOperator &op, const Grid &fine, const Grid &coarse) {
  return GridProduct(op, fine, coarse).run();
}

}  // namespace srj
