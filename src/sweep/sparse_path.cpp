#include "sweep/sparse_path.hpp"

#include <petscsf.h>

#include <algorithm>
#include <array>
#include <type_traits>
#include <vector>

#include "support/aligned_array.hpp"

namespace srj {
namespace {

// An off-diagonal entry of −BA.
template <class Real>
struct Coupling {
  int row, column;
  Real value;
};

// Rows are swept in slices, entry by entry, so that the loads of several rows wait for memory together.
constexpr int slice_rows = 8;

template <class Real>
struct SliceColumn {
  std::array<int, slice_rows> columns;
  std::array<Real, slice_rows> values;
};

template <class Real>
class SparsePath final : public TunedPath {
 public:
  SparsePath(const AijRows &rows, const PetscScalar *inverse_diagonal)
      : size_(static_cast<int>(rows.count)),
        padded_((size_ + slice_rows - 1) / slice_rows * slice_rows),
        entries_(static_cast<double>(rows.own.begin(size_) + rows.ghost.begin(size_))),
        slice_columns_(2 * std::size_t(rows.own.begin(size_)) / slice_rows + 16),
        centre_(padded_),
        rhs_(padded_),
        current_(padded_),
        previous_(padded_),
        ghost_values_(rows.ghost_count) {
    for (int first = 0; first < size_; first += slice_rows) copy_slice(rows, inverse_diagonal, first);
    if (size_of(comm_of(rows.matrix)) > 1) {
      PetscLayout columns = nullptr;
      SRJ_CALL(MatGetLayouts(rows.matrix, nullptr, &columns));
      SRJ_CALL(PetscSFCreate(comm_of(rows.matrix), exchange_.receive()));
      SRJ_CALL(
          PetscSFSetGraphLayout(exchange_, columns, rows.ghost_count, nullptr, PETSC_COPY_VALUES, rows.ghost_columns));
    }
  }

  void run(const Steps &steps, const LocalVectors &vectors) override {
    const bool from_zero = vectors.start == Start::zero;
    for (int i = 0; i < size_; i++) {
      const double rhs = vectors.scale * real_part(vectors.inverse_diagonal[i] * vectors.b[i]);
      rhs_.data()[i] = static_cast<Real>(rhs);
      current_.data()[i] =
          static_cast<Real>(from_zero ? steps.front().weight * rhs : vectors.scale * real_part(vectors.x[i]));
    }
    if (uses_momentum(steps)) std::fill_n(previous_.data(), size_, Real{0});
    for (auto step = steps.begin() + (from_zero ? 1 : 0); step != steps.end(); ++step) sweep(*step);
    const double unscale = 1 / vectors.scale;
    for (int i = 0; i < size_; i++) vectors.x[i] = unscale * current_.data()[i];
    SRJ_CALL(PetscLogFlops(static_cast<double>(steps.size()) * (2 * entries_ + 2.0 * size_)));
  }

 private:
  // Rounding to float would disturb the row sums, and so the lowest modes; Σ c (x_j − x_i) keeps them. In double the
  // plain sum is accurate enough, and safe for badly scaled matrices too.
  static constexpr bool by_differences = std::is_same_v<Real, float>;

  static Real term(Real value, Real neighbour, Real own) {
    return value * (by_differences ? neighbour - own : neighbour);
  }

  void copy_slice(const AijRows &rows, const PetscScalar *inverse_diagonal, int first) {
    const int count = std::min(slice_rows, size_ - first);
    // A row far longer than the others in its slice would make them mostly padding, so its end is kept apart.
    const std::size_t widest = 2 * std::size_t(rows.own.begin(first + count) - rows.own.begin(first)) / slice_rows;
    SliceColumn<Real> *slice = slice_columns_.data() + slice_starts_.back();
    std::size_t width = 0;
    for (int lane = 0; lane < count; lane++) {
      const int row = first + lane;
      const double scale = real_part(inverse_diagonal[row]);
      double centre = 0;
      const auto for_each_coupling = [&](const AijBlock &block, auto keep) {
        for (PetscInt k = block.begin(row); k < block.end(row); k++) {
          const double value = scale * real_part(block.values[k]);
          const bool is_diagonal = &block == &rows.own && block.columns[k] == row;
          if (is_diagonal || by_differences) centre += value;
          if (!is_diagonal && value != 0)
            keep(Coupling<Real>{row, static_cast<int>(block.columns[k]), static_cast<Real>(-value)});
        }
      };
      std::size_t length = 0;
      for_each_coupling(rows.own, [&](const Coupling<Real> &coupling) {
        if (length == widest) return overflow_.push_back(coupling);
        if (length == width) slice[width++].columns.fill(first);
        slice[length].columns[lane] = coupling.column;
        slice[length++].values[lane] = coupling.value;
      });
      for_each_coupling(rows.ghost, [&](const Coupling<Real> &coupling) { ghost_.push_back(coupling); });
      centre_.data()[row] = static_cast<Real>(centre);
    }
    slice_starts_.push_back(slice_starts_.back() + width);
  }

  void sweep(const Step &step) {
    const auto weight = static_cast<Real>(step.weight), momentum = static_cast<Real>(step.momentum);
    const Real *x = current_.data();
    Real *next = previous_.data();
    MPI_Datatype type = by_differences ? MPI_FLOAT : MPI_DOUBLE;
    if (exchange_) SRJ_CALL(PetscSFBcastBegin(exchange_, type, x, ghost_values_.data(), MPI_REPLACE));
    for (int first = 0; first < padded_; first += slice_rows) {
      std::array<Real, slice_rows> own, sum;
      for (int lane = 0; lane < slice_rows; lane++) {
        own[lane] = x[first + lane];
        sum[lane] = rhs_.data()[first + lane] - centre_.data()[first + lane] * own[lane];
      }
      const SliceColumn<Real> *end = slice_columns_.data() + slice_starts_[first / slice_rows + 1];
      for (const SliceColumn<Real> *entry = slice_columns_.data() + slice_starts_[first / slice_rows]; entry != end;
           entry++) {
        __builtin_prefetch(entry + 16);
        if (sizeof(*entry) > 64) __builtin_prefetch(&entry[16].values.back());
#pragma GCC unroll 8
        for (int lane = 0; lane < slice_rows; lane++)
          sum[lane] += term(entry->values[lane], x[entry->columns[lane]], own[lane]);
      }
      for (int lane = 0; lane < slice_rows; lane++) sum[lane] *= weight;
      for (int lane = 0; momentum != 0 && lane < slice_rows; lane++)
        sum[lane] += momentum * (own[lane] - next[first + lane]);
      for (int lane = 0; lane < slice_rows; lane++) next[first + lane] = own[lane] + sum[lane];
    }
    for (const auto &[row, column, value] : overflow_) next[row] += weight * term(value, x[column], x[row]);
    if (exchange_) SRJ_CALL(PetscSFBcastEnd(exchange_, type, x, ghost_values_.data(), MPI_REPLACE));
    for (const auto &[row, column, value] : ghost_)
      next[row] += weight * term(value, ghost_values_.data()[column], x[row]);
    std::swap(current_, previous_);
  }

  int size_, padded_;
  double entries_;
  AlignedArray<SliceColumn<Real>> slice_columns_;
  std::vector<std::size_t> slice_starts_{0};
  std::vector<Coupling<Real>> overflow_, ghost_;
  AlignedArray<Real> centre_, rhs_, current_, previous_, ghost_values_;
  Handle<PetscSF, PetscSFDestroy> exchange_;
};

}  // namespace

std::unique_ptr<TunedPath> make_sparse_path(const AijRows &rows, const PetscScalar *inverse_diagonal,
                                            Precision precision) {
  if (precision == Precision::full) return std::make_unique<SparsePath<double>>(rows, inverse_diagonal);
  return std::make_unique<SparsePath<float>>(rows, inverse_diagonal);
}

}  // namespace srj
