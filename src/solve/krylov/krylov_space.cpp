#include "solve/krylov/krylov_space.hpp"

namespace srj {
namespace {

// (u, A v) and (v, A u) may differ by this share of their terms' size, as with products by finite differences.
constexpr double symmetric_enough = 1e-6;

// The user's operator and the multigrid, through copies to Vecs.
struct GeneralOperator {
  GeneralOperator(const Hierarchy &hierarchy, const FieldLayout &layout, bool transposed, Vec model)
      : fields(layout),
        in(vector_like(model)),
        out(vector_like(model)),
        inverse_diagonal(layout.count),
        diagonal(layout.count),
        weights(layout.count) {
    const RowSummary &summary = hierarchy.levels().front().summary;
    const double *scale = hierarchy.row_scale();
    const UserRows user = hierarchy.user_rows();
    for (int row = 0; row < layout.count; row++) {
      const int i = user(row);
      inverse_diagonal[i] = summary.inverse_diagonal[row] == PetscScalar(0) ? 1 : summary.inverse_diagonal[row];
      diagonal[i] = 1 / std::abs(real_part(inverse_diagonal[i]));
      weights[i] = diagonal[i] * (!scale ? 1 : transposed ? 1 / std::abs(scale[row]) : std::abs(scale[row]));
    }
    // A penalty would drown the inner products.
    for (const int row : summary.fixed_rows)
      if (summary.largest_diagonal > 0) weights[user(row)] = std::min(weights[user(row)], summary.largest_diagonal);
  }

  SparseFields<double> fields;
  OwnedVec in, out;
  std::vector<PetscScalar> inverse_diagonal;
  std::vector<double> diagonal, weights;
};

struct SymmetricPart {
  bool is_whole, is_negative;
};

SymmetricPart symmetric_part_of(const KrylovSpace<double> &space, PetscInt first_row) {
  std::array<double, 3> sums{};
  auto &[skew, squares, energy] = sums;
  for (const unsigned seed : {0U, 1U}) {
    const auto noise = [&](int i, unsigned which) {
      return noise_at(first_row + i, which) / std::sqrt(space.weights[i]);
    };
    for (int i = 0; i < space.layout.count; i++) space.fields.x[i] = noise(i, seed);
    space.multiply({});
    for (int i = 0; i < space.layout.count; i++) {
      const double term = space.weights[i] * noise(i, 1 - seed) * space.fields.spare[i];
      skew += seed == 0 ? term : -term;
      squares += term * term;
      energy += space.weights[i] * space.fields.x[i] * space.fields.spare[i];
    }
  }
  reduce(space.comm, sums.data(), sums.size(), MPI_SUM);
  return {std::abs(skew) < symmetric_enough * std::sqrt(squares), energy < 0};
}

}  // namespace

template <class Real>
KrylovSpace<Real> fused_space(const Hierarchy &hierarchy, MultigridCycle<Real> &cycle) {
  CycleLevel<Real> &fine = cycle.level(0);
  const auto unscaled = std::make_shared<std::vector<Real>>(hierarchy.row_scale() ? fine.count : 0);
  for (std::size_t i = 0; i < unscaled->size(); i++)
    (*unscaled)[i] = static_cast<Real>(fine.diagonal.data()[i] / std::abs(hierarchy.row_scale()[i]));
  return {fine.comm,
          fine.sweeper->layout(),
          *fine.fields,
          hierarchy.user_rows(),
          fine.level.summary.inverse_diagonal.data(),
          fine.diagonal.data(),
          hierarchy.row_scale() ? unscaled->data() : fine.diagonal.data(),
          hierarchy.is_symmetric(),
          hierarchy.is_symmetric() && hierarchy.has_constant_null_vector(),
          [&cycle](const FusedWork<Real> &work, SweepCount most_sweeps) { cycle.apply(work, most_sweeps); },
          [&fine](const FusedWork<Real> &work) { fine.sweeper->multiply(fine.fields->x, fine.fields->spare, work); },
          unscaled};
}

template KrylovSpace<float> fused_space(const Hierarchy &, MultigridCycle<float> &);
template KrylovSpace<double> fused_space(const Hierarchy &, MultigridCycle<double> &);

KrylovSpace<double> general_space(Multigrid &multigrid, const UserOperator &op, Vec model) {
  const FieldLayout layout = multigrid.with_cycle([](auto &cycle) { return cycle.level(0).sweeper->layout(); });
  const auto kept = std::make_shared<GeneralOperator>(multigrid.hierarchy(), layout, op.transposed, model);
  const int count = layout.count;
  const auto precondition = [&multigrid, op, count, &own = *kept](const FusedWork<double> &work,
                                                                  SweepCount most_sweeps) {
    std::transform(own.fields.rhs.data(), own.fields.rhs.data() + count, own.inverse_diagonal.begin(),
                   WriteArray(own.in).data(), std::divides<>());
    multigrid.apply(own.in, own.out, op.transposed, most_sweeps);
    op.remove_null_space(own.out);
    const ReadArray result(own.out);
    std::transform(result.data(), result.data() + count, own.fields.x.data(), real_part);
    if (work.after) work.after(0, count, own.fields.x.data(), nullptr);
  };
  const auto multiply = [op, count, &own = *kept](const FusedWork<double> &work) {
    if (work.before) work.before(0, count, own.fields.x.data());
    std::copy_n(own.fields.x.data(), count, WriteArray(own.in).data());
    op.multiply(own.in, own.out);
    const ReadArray image(own.out);
    for (int i = 0; i < count; i++) own.fields.spare[i] = real_part(own.inverse_diagonal[i] * image[i]);
    if (work.after) work.after(0, count, own.fields.x.data(), own.fields.spare.data());
  };
  KrylovSpace<double> space{multigrid.hierarchy().comm(),
                            layout,
                            kept->fields,
                            {},
                            kept->inverse_diagonal.data(),
                            kept->weights.data(),
                            kept->diagonal.data(),
                            false,
                            false,
                            precondition,
                            multiply,
                            kept};
  PetscInt first_row = 0;
  SRJ_CALL(VecGetOwnershipRange(model, &first_row, nullptr));
  if (!multigrid.hierarchy().is_symmetric()) return space;
  const SymmetricPart part = symmetric_part_of(space, first_row);
  space.is_symmetric = part.is_whole;
  // Pmat may have the other sign, as a Schur complement's often has. A step finds its own sign, but needs an energy.
  if (part.is_negative)
    for (PetscScalar &inverse : kept->inverse_diagonal) inverse = -inverse;
  return space;
}

}  // namespace srj
