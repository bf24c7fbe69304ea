#include "solve/krylov_space.hpp"
#include "support/noise.hpp"
#include "sweep/mat_operator.hpp"

namespace srj {
namespace {

// (u, A v) and (v, A u) may differ by this share of their terms' size, as with products by finite differences.
constexpr double symmetric_enough = 1e-6;

struct SymmetricPart {
  bool is_whole, is_negative;
};

// By products alone, as the operator need not have entries.
SymmetricPart symmetric_part_of(Operator &op, const std::vector<double> &weights) {
  PetscInt first_row = 0;
  SRJ_CALL(VecGetOwnershipRange(MatOperator::vec(op.x), &first_row, nullptr));
  const auto noise = [&](Field &to, unsigned seed) {
    return stage::fill_by(to, [&, seed](int row) { return noise_at(first_row + row, seed) / std::sqrt(weights[row]); });
  };
  double forward = 0, backward = 0, squares = 0, energy = 0;
  op.run({noise(op.x, 0), noise(op.rhs, 1), stage::Multiply{op.x, op.spare}, stage::Dot{op.rhs, op.spare, forward},
          stage::Dot{op.spare, op.spare, squares}, stage::Dot{op.x, op.spare, energy},
          stage::Multiply{op.rhs, op.spare}, stage::Dot{op.x, op.spare, backward}});
  return {std::abs(forward - backward) < symmetric_enough * std::sqrt(squares), energy < 0};
}

}  // namespace

KrylovSpace fused_space(const Multigrid &multigrid) {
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
          prepared.inlet(nullptr),
          prepared.outlet(nullptr),
          prepared.is_symmetric(),
          constant,
          [&cycle](const Stages &last, SweepCount most_sweeps) { cycle.apply({}, last, most_sweeps); },
          &cycle};
}

KrylovSpace general_space(Multigrid &multigrid, const UserOperator &user, Vec model) {
  const Prepared &prepared = multigrid.prepared();
  const auto inverse = std::make_shared<std::vector<PetscScalar>>(
      prepared.inverse_diagonal_by_user_rows(), prepared.inverse_diagonal_by_user_rows() + local_size(model));
  std::replace(inverse->begin(), inverse->end(), PetscScalar(0), PetscScalar(1));
  const auto multiply = [=](Vec from, Vec to) {
    user.multiply(from, to);
    const WriteArray image(to);
    std::transform(inverse->begin(), inverse->end(), image.data(), image.data(), std::multiplies<>());
  };
  const auto op = std::make_shared<MatOperator>(multiply, nullptr);
  op->add_fields(model);
  op->weights = op->new_field();
  Field sizes = op->new_field();
  const std::vector<double> weights = prepared.weights_by_user_rows(user.transposed);
  op->run({stage::fill_by(op->weights, [&](int row) { return weights[row]; }),
           stage::fill_by(sizes, [&](int row) { return 1 / std::abs(real_part((*inverse)[row])); })});
  const SymmetricPart part = prepared.is_symmetric() ? symmetric_part_of(*op, weights) : SymmetricPart{};
  // Pmat may have the other sign, as a Schur complement's often has. A step finds its own sign, but needs an energy.
  if (part.is_negative) std::transform(inverse->begin(), inverse->end(), inverse->begin(), std::negate<>());
  const auto precondition = [=, &multigrid](const Stages &last, SweepCount most_sweeps) {
    Vec residual = MatOperator::vec(op->spare), x = MatOperator::vec(op->x);
    {
      const ReadArray rhs(MatOperator::vec(op->rhs));
      std::transform(rhs.data(), rhs.data() + inverse->size(), inverse->begin(), WriteArray(residual).data(),
                     std::divides<>());
    }
    multigrid.apply(residual, x, user.transposed, most_sweeps);
    user.remove_null_space(x);
    op->run(last);
  };
  return {op, sizes, {nullptr, {}, inverse->data()}, {}, part.is_whole, nullptr, precondition};
}

}  // namespace srj
