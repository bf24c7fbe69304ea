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
  const int block_size = source_.block_size();
  if (!grid && !source_.types() && lacks_locality(*rows()))
    source_.replace_rows(renumbering_.emplace(*rows(), block_size).applied_to(*rows()));
  if (wants_planes && block_size == 1) star_grid_ = std::move(grid);
  std::shared_ptr<const Rows> own = rows();
  fine.take_shape(*own, Ghosts(*own), block_size);
  read();
  if (!std::isfinite(fine.summary.gershgorin)) defect_ = Obstacle::not_finite;
  if (!defect_ && !is_symmetric() && !has_other_order() && !substitution_.emplace(*own, block_size).is_needed(*own))
    substitution_.reset();
  if (substitution_) {
    substitute();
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
      row_scale_[row] = std::copysign(1.0, fine.summary.inverse_diagonal[row]);
  }
  if (row_scale()) read();
}

void Prepared::substitute() {
  plain_excess_ = substitution_->excess(*rows());
  excess_ = {};
  source_.replace_rows(substitution_->applied_to(*rows()));
}

Mat Prepared::excess(bool transposed) const {
  SharedMat &matrix = excess_[transposed ? 1 : 0];
  if (!matrix)
    matrix = with_types(transposed ? explicit_transpose(plain_excess_) : plain_excess_,
                        source_.types().value_or(MatTypes{}));
  return matrix.get();
}

void Prepared::read() {
  inlet_factors_ = {};
  outlet_factors_.reset();
  const std::shared_ptr<const Rows> own = rows();
  fine_.planes.reset();
  std::optional<Star> star = star_grid_ ? read_star(*star_grid_, *own, row_scale()) : std::nullopt;
  if (star) fine_.planes = star->planes;
  fine_.summary = star ? std::move(star->summary) : summarize(*own, row_scale(), fine_.block_size);
  const double *inverse = fine_.summary.inverse_diagonal.data();
  user_inverse_diagonal_ = AlignedArray<double>(has_other_order() ? own->count : 0);
  for (int row = 0; has_other_order() && row < own->count; row++) user_inverse_diagonal_[entry_of(row)] = inverse[row];
  scaled_inverse_diagonal_ = AlignedArray<double>(row_scale() ? own->count : 0);
  for (int row = 0; row_scale() && row < own->count; row++)
    scaled_inverse_diagonal_[row] = inverse[row] / row_scale_[row];
  asymmetry_ = star ? star->asymmetry : asymmetry_of(op(*own));
  fine_.convection = is_symmetric()          ? 0
                     : fine_.block_size == 1 ? asymmetry_.largest
                                             : asymmetry_of(op(*own), fine_.block_size).largest;
}

void Prepared::renew(RowSource source) {
  source_ = std::move(source);
  if (renumbering_) source_.replace_rows(renumbering_->applied_to(*rows()));
  if (substitution_) {
    substitution_.emplace(*rows(), fine_.block_size);
    substitute();
  }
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
    const double inverse = summary.inverse_diagonal[row], scale = row_scale() ? row_scale_[row] : 1;
    weights[entry_of(row)] = std::abs((transposed ? 1 / scale : scale) / (inverse == 0 ? 1 : inverse));
  }
  // A penalty would drown the inner products.
  for (const int row : summary.dirichlet_rows)
    if (summary.largest_diagonal > 0)
      weights[entry_of(row)] = std::min(weights[entry_of(row)], summary.largest_diagonal);
  return weights;
}

void Prepared::apply(Vec b, Vec x, bool transposed, bool may_reduce, const PortMap &map) const {
  const RealForm &form = source_.form();
  // The transpose of the interleaved form stands for the Hermitian transpose.
  const bool conjugates = transposed && form.kind == RealForm::interleaved;
  const OwnedVec work = substitution_ || conjugates ? vector_like(b) : OwnedVec();
  const auto times_u = [&](Vec from, Vec to) {
    SRJ_CALL(MatMult(excess(transposed), from, to));
    SRJ_CALL(VecAXPY(to, 1, from));
  };
  if (conjugates) {
    SRJ_CALL(VecCopy(b, work));
    SRJ_CALL(VecConjugate(work));
  } else if (substitution_ && transposed) {
    times_u(b, work);
  }
  const bool substitutes_result = substitution_ && !transposed;
  apply_to_parts(work && transposed ? work : b, substitutes_result ? work : x, transposed, may_reduce, map);
  if (substitutes_result) times_u(work, x);
  if (conjugates) SRJ_CALL(VecConjugate(x));
#if defined(PETSC_USE_COMPLEX)
  if (form.phase != 1.0) SRJ_CALL(VecScale(x, static_cast<PetscScalar>(form.phase)));
#endif
}

void Prepared::apply_to_parts(Vec b, Vec x, bool transposed, bool may_reduce, const PortMap &map) const {
  const auto map_part = [&](Part part) { map(inlet(b, transposed, part), outlet(x, transposed, part)); };
  if (source_.form().kind == RealForm::interleaved) return map_part(Part::interleaved);
  if (source_.types()) {
    const auto with_vector = [](Port port, OwnedVec &factors) {
      if (port.factors && !factors) factors = vector_with(port.vector, [&](PetscInt row) { return port.factors[row]; });
      port.whole_factors = port.factors ? static_cast<Vec>(factors) : nullptr;
      return port;
    };
    return map(with_vector(inlet(b, transposed, Part::whole), inlet_factors_[transposed ? 1 : 0]),
               with_vector(outlet(x, transposed, Part::whole), outlet_factors_));
  }
  map_part(Part::real);
  // A PC in double makes no reduction.
  if (has_complex_scalars && ((!may_reduce && size_of(comm()) > 1) || has_imaginary_part(b)))
    map_part(Part::imaginary);
  else if (has_complex_scalars)
    SRJ_CALL(VecRealPart(x));
  // Planes have no place for Dirichlet rows.
  if (!fine_.planes) return;
  const ReadArray from(b);
  const WriteArray to(x);
  for (const int row : fine_.summary.dirichlet_rows) to[row] = inverse_diagonal(false)[row] * from[row];
}

void Prepared::correct(Vec x, OwnedVec &work, const std::function<void(Vec)> &add_to) const {
  if (!substitution_) return add_to(x);
  SRJ_CALL(VecSet(allocated(work, x), 0));
  add_to(work);
  SRJ_CALL(VecAXPY(x, 1, work));
  SRJ_CALL(MatMultAdd(excess(false), work, x, x));
}

double Prepared::share_of_dirichlet_rows(Vec r, double norm, double preconditioned_norm) const {
  const ReadArray values(r);
  std::array<double, 2> squares{};
  for (const int row : fine_.summary.dirichlet_rows) {
    squares[0] += std::pow(std::abs(values[user_rows()(row)]) / norm, 2);
    squares[1] += std::pow(inverse_diagonal(false)[row] * std::abs(values[user_rows()(row)]) / preconditioned_norm, 2);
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
