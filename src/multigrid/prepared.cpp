#include "multigrid/prepared.hpp"
#include "coarse/planes/reading.hpp"
#include "coarse/preparation/row_scale.hpp"
#include "support/vectors.hpp"

namespace srj {

// A matrix that is not symmetric may become so without its constraints, or with its rows scaled.
Prepared::Prepared(RowSource source, std::optional<Grid> grid, bool wants_planes, Level &fine)
    : source_(std::move(source)), fine_(fine) {
  fine.is_fine = true;
  MatNullSpace space = nullptr;
  PetscBool has_constant = PETSC_FALSE;
  PetscInt vectors = 0;
  SRJ_CALL(MatGetNullSpace(source_.matrix(), &space));
  if (space) SRJ_CALL(MatNullSpaceGetVecs(space, &has_constant, &vectors, nullptr));
  attached_null_vectors_ = static_cast<int>(vectors) + (has_constant ? 1 : 0);
  const int block_size = static_cast<int>(block_size_of(source_.matrix()));
  if (!grid && lacks_locality(*rows()))
    source_.replace_rows(renumbering_.emplace(*rows(), block_size).applied_to(*rows()));
  if (wants_planes && block_size == 1) star_grid_ = std::move(grid);
  std::shared_ptr<const Rows> own = rows();
  fine.take_shape(*own, Ghosts(*own), block_size);
  read();
  if (!std::isfinite(fine.summary.gershgorin)) defect_ = Obstacle::not_finite;
  if (!defect_ && !is_symmetric() && !renumbering_ && !substitution_.emplace(*own, block_size).is_needed(*own))
    substitution_.reset();
  if (substitution_) {
    source_.replace_rows(substitution_->applied_to(*own));
    own = rows();
    fine.ghosts = Ghosts(*own);
    read();
  }
  if (fine.summary.has_zero_diagonal) defect_ = Obstacle::zero_diagonal;
  if (defect_) return;
  if (!is_symmetric())
    if (std::optional<AlignedArray<double>> scale = symmetrizing_scale(op(*own));
        scale && (fine.planes || asymmetry_of(fine.op(*own, scale->data())).is_negligible())) {
      row_scale_ = std::move(*scale);
      read();
      if (is_symmetric()) return;
      row_scale_ = {};
      read();
    }
  if (!row_scale() && fine.summary.has_negative_diagonal) {
    row_scale_ = AlignedArray<double>(own->count);
    for (PetscInt row = 0; row < own->count; row++)
      row_scale_[row] = std::copysign(1.0, real_part(fine.summary.inverse_diagonal[row]));
  }
  if (row_scale()) read();
}

void Prepared::read() {
  const std::shared_ptr<const Rows> own = rows();
  fine_.planes.reset();
  std::optional<Star> star = star_grid_ ? read_star(*star_grid_, *own, row_scale()) : std::nullopt;
  if (star) fine_.planes = star->planes;
  fine_.summary = star ? std::move(star->summary) : summarize(*own, row_scale(), fine_.block_size);
  const PetscScalar *inverse = fine_.summary.inverse_diagonal.data();
  user_inverse_diagonal_ = AlignedArray<PetscScalar>(renumbering_ ? own->count : 0);
  for (int row = 0; renumbering_ && row < own->count; row++) user_inverse_diagonal_[user_rows()(row)] = inverse[row];
  scaled_inverse_diagonal_ = AlignedArray<PetscScalar>(row_scale() ? own->count : 0);
  for (int row = 0; row_scale() && row < own->count; row++)
    scaled_inverse_diagonal_[row] = real_part(inverse[row]) / row_scale_[row];
  asymmetry_ = star ? star->asymmetry : asymmetry_of(op(*own));
  fine_.convection = is_symmetric()          ? 0
                     : fine_.block_size == 1 ? asymmetry_.largest
                                             : asymmetry_of(op(*own), fine_.block_size).largest;
}

void Prepared::renew(RowSource source) {
  source_ = std::move(source);
  if (renumbering_) source_.replace_rows(renumbering_->applied_to(*rows()));
  if (substitution_) source_.replace_rows(substitution_.emplace(*rows(), fine_.block_size).applied_to(*rows()));
  fine_.ghosts = Ghosts(*rows());
  read();
}

// A nonsymmetric matrix has a second near null vector, that of its transpose. With rows scaled by the ratio of the two,
// one mode serves both sides of the Galerkin product.
NearNullVectors Prepared::adapt_to_near_null_space(MatNullSpace near_null_space) {
  const std::shared_ptr<const Rows> own = rows();
  NearNullVectors modes = near_null_vectors_of(source_.matrix(), near_null_space, user_rows(), op(*own));
  if (modes.count > 1 || fine_.block_size > 1) return modes;
  if (!is_symmetric()) {
    const NearNullVectors left = near_null_vector_of_transpose(op(*own));
    AlignedArray<double> scale(own->count);
    for (PetscInt row = 0; row < own->count; row++)
      scale[row] = op(*own).scale(row) * (modes.values[row] == 0 ? 1 : std::abs(left.values[row] / modes.values[row]));
    row_scale_ = std::move(scale);
    read();
  }
  if (modes.is_rough) measure_couplings_by(modes.values.data(), *own, fine_.summary);
  return modes;
}

std::vector<double> Prepared::weights_by_user_rows(bool transposed) const {
  const RowSummary &summary = fine_.summary;
  std::vector<double> weights(rows()->count);
  for (int row = 0; row < static_cast<int>(weights.size()); row++) {
    const double inverse = real_part(summary.inverse_diagonal[row]), scale = row_scale() ? row_scale_[row] : 1;
    weights[user_rows()(row)] = std::abs((transposed ? 1 / scale : scale) / (inverse == 0 ? 1 : inverse));
  }
  // A penalty would drown the inner products.
  for (const int row : summary.dirichlet_rows)
    if (summary.largest_diagonal > 0)
      weights[user_rows()(row)] = std::min(weights[user_rows()(row)], summary.largest_diagonal);
  return weights;
}

void Prepared::apply(Vec b, Vec x, bool transposed, const std::function<void(Vec, Vec)> &map) const {
  OwnedVec substituted;
  if (substitution_ && transposed) {
    b = substituted = copy_of(b);
    substitution_->apply(WriteArray(b), true);
  }
  map(b, x);
  // Planes have no place for Dirichlet rows.
  if (fine_.planes) {
    const ReadArray from(b);
    const WriteArray to(x);
    for (const int row : fine_.summary.dirichlet_rows) to[row] = inverse_diagonal(false)[row] * from[row];
  }
  if (substitution_ && !transposed) substitution_->apply(WriteArray(x), false);
}

void Prepared::correct(Vec x, OwnedVec &work, const std::function<void(Vec)> &add_to) const {
  if (!substitution_) return add_to(x);
  SRJ_CALL(VecSet(allocated(work, x), 0));
  add_to(work);
  substitution_->apply(WriteArray(work), false);
  SRJ_CALL(VecAXPY(x, 1, work));
}

double Prepared::share_of_dirichlet_rows(Vec r, double norm, double preconditioned_norm) const {
  const ReadArray values(r);
  std::array<double, 2> squares{};
  for (const int row : fine_.summary.dirichlet_rows) {
    squares[0] += std::pow(real_part(values[user_rows()(row)]) / norm, 2);
    squares[1] += std::pow(real_part(inverse_diagonal(false)[row] * values[user_rows()(row)]) / preconditioned_norm, 2);
  }
  reduce(comm(), squares.data(), squares.size(), MPI_SUM);
  return std::sqrt(std::max(squares[0], squares[1]));
}

void Prepared::solve_dirichlet_rows(Vec r, Vec x, OwnedVec &work) const {
  correct(x, work, [&](Vec y) {
    const ReadArray from(r);
    const WriteArray to(y);
    for (const int row : fine_.summary.dirichlet_rows)
      to[user_rows()(row)] += inverse_diagonal(false)[row] * from[user_rows()(row)];
  });
}

}  // namespace srj
