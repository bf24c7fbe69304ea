#include "sweep/sparse_path.hpp"

#include <petscsf.h>

#include <algorithm>
#include <type_traits>
#include <vector>

#include "sweep/aligned_array.hpp"

namespace srj {
namespace {

// The nonzero off-diagonal entries of −BA in compressed rows.
template <class Real>
struct Couplings {
  AlignedArray<PetscInt> starts;
  AlignedArray<int> columns;
  AlignedArray<Real> values;
  PetscInt rows = 0, entries = 0;

  Couplings(PetscInt most_rows, PetscInt most_entries) : starts(most_rows + 1), columns(most_entries), values(most_entries) {}

  // Appends a row, less the column `skip`, and returns the sum of what it appended.
  double append(const AijBlock &block, PetscInt row, double scale, PetscInt skip, double &skipped) {
    double sum = 0;
    for (PetscInt k = block.begin(row); k < block.end(row); k++) {
      const double value = scale * real_part(block.values[k]);
      if (block.columns[k] == skip) {
        skipped = value;
      } else if (value != 0) {
        columns.data()[entries] = static_cast<int>(block.columns[k]);
        values.data()[entries++] = static_cast<Real>(-value);
        sum -= value;
      }
    }
    starts.data()[++rows] = entries;
    return sum;
  }

  // Σ c (x_j − origin), in two chains to hide the latency of the additions.
  Real pull(PetscInt row, const Real *x, Real origin) const {
    const int *column = columns.data();
    const Real *value = values.data();
    const PetscInt end = starts.data()[row + 1];
    PetscInt k = starts.data()[row];
    Real even = 0, odd = 0;
    for (; k + 1 < end; k += 2) {
      even += value[k] * (x[column[k]] - origin);
      odd += value[k + 1] * (x[column[k + 1]] - origin);
    }
    if (k < end) even += value[k] * (x[column[k]] - origin);
    return even + odd;
  }
};

template <class Real>
class SparsePath final : public TunedPath {
 public:
  SparsePath(const AijRows &rows, const PetscScalar *inverse_diagonal)
      : size_(rows.count),
        own_(size_, rows.own.begin(size_)),
        ghost_(size_, rows.ghost.begin(size_)),
        centre_(size_),
        rhs_(size_),
        current_(size_),
        previous_(size_),
        ghost_values_(rows.ghost_count) {
    for (PetscInt row = 0; row < size_; row++) {
      const double scale = real_part(inverse_diagonal[row]);
      double diagonal = 0, coupling = own_.append(rows.own, row, scale, row, diagonal);
      if (rows.ghost.begin(row) < rows.ghost.end(row)) {
        coupling += ghost_.append(rows.ghost, row, scale, -1, diagonal);
        border_rows_.push_back(row);
      }
      centre_.data()[row] = static_cast<Real>(by_differences ? diagonal - coupling : diagonal);
    }
    if (size_of(comm_of(rows.matrix)) > 1) {
      PetscLayout columns = nullptr;
      SRJ_CALL(MatGetLayouts(rows.matrix, nullptr, &columns));
      SRJ_CALL(PetscSFCreate(comm_of(rows.matrix), exchange_.receive()));
      SRJ_CALL(PetscSFSetGraphLayout(exchange_, columns, rows.ghost_count, nullptr, PETSC_COPY_VALUES, rows.ghost_columns));
    }
  }

  void run(const Steps &steps, const LocalVectors &vectors) override {
    const bool from_zero = vectors.start == Start::zero;
    for (PetscInt i = 0; i < size_; i++) {
      const double rhs = vectors.scale * real_part(vectors.inverse_diagonal[i] * vectors.b[i]);
      rhs_.data()[i] = static_cast<Real>(rhs);
      current_.data()[i] = static_cast<Real>(from_zero ? steps.front().weight * rhs : vectors.scale * real_part(vectors.x[i]));
    }
    if (uses_momentum(steps)) std::fill_n(previous_.data(), size_, Real{0});
    for (auto step = steps.begin() + (from_zero ? 1 : 0); step != steps.end(); ++step) sweep(*step);
    const double unscale = 1 / vectors.scale;
    for (PetscInt i = 0; i < size_; i++) vectors.x[i] = unscale * current_.data()[i];
    SRJ_CALL(PetscLogFlops(static_cast<double>(steps.size()) * (2.0 * (own_.entries + ghost_.entries) + 4.0 * size_)));
  }

 private:
  // Rounding to float would disturb the row sums, and so the lowest modes; differences keep them. In double the
  // plain sum is accurate enough, and safe for badly scaled matrices too.
  static constexpr bool by_differences = std::is_same_v<Real, float>;

  void sweep(const Step &step) {
    const auto weight = static_cast<Real>(step.weight), momentum = static_cast<Real>(step.momentum);
    const Real *x = current_.data(), *rhs = rhs_.data(), *centre = centre_.data();
    Real *next = previous_.data();
    MPI_Datatype type = by_differences ? MPI_FLOAT : MPI_DOUBLE;
    if (exchange_) SRJ_CALL(PetscSFBcastBegin(exchange_, type, x, ghost_values_.data(), MPI_REPLACE));
    for (PetscInt i = 0; i < size_; i++) {
      Real change = weight * (rhs[i] - centre[i] * x[i] + own_.pull(i, x, by_differences ? x[i] : 0));
      if (momentum != 0) change += momentum * (x[i] - next[i]);
      next[i] = x[i] + change;
    }
    if (exchange_) SRJ_CALL(PetscSFBcastEnd(exchange_, type, x, ghost_values_.data(), MPI_REPLACE));
    for (PetscInt k = 0; k < ghost_.rows; k++) {
      const PetscInt i = border_rows_[k];
      next[i] += weight * ghost_.pull(k, ghost_values_.data(), by_differences ? x[i] : 0);
    }
    std::swap(current_, previous_);
  }

  PetscInt size_;
  Couplings<Real> own_, ghost_;
  std::vector<PetscInt> border_rows_;  // the rows of ghost_
  AlignedArray<Real> centre_, rhs_, current_, previous_, ghost_values_;
  Handle<PetscSF, PetscSFDestroy> exchange_;
};

}  // namespace

std::unique_ptr<TunedPath> make_sparse_path(const AijRows &rows, const PetscScalar *inverse_diagonal, Precision precision) {
  if (precision == Precision::single) return std::make_unique<SparsePath<float>>(rows, inverse_diagonal);
  return std::make_unique<SparsePath<double>>(rows, inverse_diagonal);
}

}  // namespace srj
