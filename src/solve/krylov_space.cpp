#include "solve/krylov_space.hpp"
#include "support/noise.hpp"
#include "support/tolerances.hpp"
#include "sweep/mat_operator.hpp"

namespace srj {
namespace {

// Of D⁻¹A in the operator's inner product. The energy grows with the number of rows, and an asymmetry's effect only
// with its root.
SymmetricPart symmetric_part_of(Operator &op, const std::vector<double> &weights) {
  const auto vec = MatOperator::vec;
  PetscInt first_row = 0, rows = 0;
  SRJ_CALL(VecGetOwnershipRange(vec(op.x), &first_row, nullptr));
  SRJ_CALL(VecGetSize(vec(op.x), &rows));
  const auto noise = [&](Field &to, unsigned seed) {
    return stage::fill_by(to, [&, seed](int row) { return noise_at(first_row + row, seed) / std::sqrt(weights[row]); });
  };
  op.run({noise(op.x, 0), noise(op.rhs, 1)});
  return symmetric_part_on(vec(op.x), vec(op.rhs), vec(op.spare), 2 * noise_of_differences / std::sqrt(rows),
                           [&](Vec from, Vec) {
                             op.run({stage::Multiply{from == vec(op.x) ? op.x : op.rhs, op.spare},
                                     stage::Combine{op.spare, 1, op.spare, 0, &op.weights}});
                           });
}

}  // namespace

KrylovSpace fused_space(const Multigrid &multigrid, Part part) {
  MultigridCycle &cycle = multigrid.cycle();
  const Prepared &prepared = multigrid.prepared();
  Operator &op = cycle.fine();
  Field sizes = op.weights;
  if (const double *scale = prepared.row_scale()) {
    sizes = op.new_field();
    op.run({stage::fill_by(sizes, [=](int row) { return 1 / std::abs(scale[row]); }),
            stage::Combine{sizes, 1, op.weights, 0, &sizes}});
  }
  Field constant =
      prepared.is_symmetric() && prepared.has_constant_null_vector() ? cycle.level(0).weighted_ones() : nullptr;
  return {{std::shared_ptr<Operator>(), &op},
          sizes,
          prepared.inlet(nullptr, false, part),
          prepared.outlet(nullptr, false, part),
          prepared.is_symmetric() ? Symmetry::hermitian : Symmetry::none,
          constant,
          [&cycle](const Stages &last, SweepCount most_sweeps) { cycle.apply({}, last, most_sweeps); },
          &cycle};
}

KrylovSpace general_space(Multigrid &multigrid, const UserOperator &user, Vec model) {
  const Prepared &prepared = multigrid.prepared();
  const auto inverse_of = [given = prepared.inverse_diagonal_by_user_rows()](PetscInt row) {
    return given[row] == 0 ? 1 : given[row];
  };
  const auto inverse = std::make_shared<OwnedVec>(vector_with(model, inverse_of)),
             diagonal =
                 std::make_shared<OwnedVec>(vector_with(model, [&](PetscInt row) { return 1 / inverse_of(row); }));
  const auto multiply = [=](Vec from, Vec to) {
    user.multiply(from, to);
    SRJ_CALL(VecPointwiseMult(to, to, *inverse));
  };
  const auto op = std::make_shared<MatOperator>(multiply, nullptr);
  op->add_fields(model);
  op->weights = op->new_field();
  Field sizes = op->new_field();
  const std::vector<double> weights = prepared.weights_by_user_rows(user.transposed);
  op->run({stage::fill_by(op->weights, [&](int row) { return weights[row]; }),
           stage::fill_by(sizes, [&](int row) { return 1 / std::abs(inverse_of(row)); })});
  SymmetricPart part = prepared.is_symmetric() ? symmetric_part_of(*op, weights) : SymmetricPart{};
  if (part.symmetry == Symmetry::complex_symmetric && prepared.source().form().kind == RealForm::interleaved)
    part.symmetry = Symmetry::none;
  // Pmat may have the other sign, as a Schur complement's often has. A step finds its own sign, but needs an energy.
  for (Vec vector : std::array<Vec, 2>{*inverse, *diagonal})
    if (part.is_negative) SRJ_CALL(VecScale(vector, -1));
  const auto precondition = [=, &multigrid](const Stages &last, SweepCount most_sweeps) {
    Vec residual = MatOperator::vec(op->spare), x = MatOperator::vec(op->x);
    SRJ_CALL(VecPointwiseMult(residual, MatOperator::vec(op->rhs), *diagonal));
    multigrid.apply(residual, x, user.transposed, most_sweeps);
    user.remove_null_space(x);
    op->run(last);
  };
  return {op,
          sizes,
          {nullptr, {}, nullptr, Part::whole, *inverse},
          {nullptr, {}, nullptr, Part::whole},
          part.symmetry,
          nullptr,
          precondition};
}

}  // namespace srj
