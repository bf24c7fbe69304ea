// The way from the user's vectors to the fine level, and back.
#include "multigrid/prepared.hpp"

namespace srj {

Mat Prepared::excess(bool transposed) const {
  SharedMat &matrix = excess_[transposed ? 1 : 0];
  if (!matrix)
    matrix = with_types(transposed ? explicit_transpose(plain_excess_) : plain_excess_,
                        source_.types().value_or(MatTypes{}));
  return matrix.get();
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
  const OwnedVec work = substitution_ || conjugates || form.turns_rows ? vector_like(b) : OwnedVec();
  const auto times_u = [&](Vec from, Vec to) {
    SRJ_CALL(MatMult(excess(transposed), from, to));
    SRJ_CALL(VecAXPY(to, 1, from));
  };
  const auto turn_rows = [&](Vec from, Vec to) {
    SRJ_CALL(VecCopy(from, to));
    const WriteArray values(to);
    for (std::size_t row = 0; row < source_.row_phases().size(); row++)
      values[row] *= scalar_of(source_.row_phases()[row]);
  };
  if (form.turns_rows && !transposed) {
    turn_rows(b, work);
  } else if (conjugates) {
    SRJ_CALL(VecCopy(b, work));
    SRJ_CALL(VecConjugate(work));
  } else if (substitution_ && transposed) {
    times_u(b, work);
  }
  const bool substitutes_result = substitution_ && !transposed;
  apply_to_parts(work && !substitutes_result ? work : b, substitutes_result ? work : x, transposed, may_reduce, map);
  if (substitutes_result) times_u(work, x);
  if (conjugates) SRJ_CALL(VecConjugate(x));
  if (form.turns_rows && transposed) turn_rows(x, x);
  if (form.phase != 1.0) SRJ_CALL(VecScale(x, scalar_of(form.phase)));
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
