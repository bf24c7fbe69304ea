#include "sweep/mat_operator.hpp"
#include <numeric>
#include "sweep/row_stages.hpp"

namespace srj {
namespace {

// The rows times their factors, if there are some. `shift` turns their own numbers into global ones on `comm`.
SharedMat matrix_of(const Rows &rows, const double *factors, MPI_Comm comm, PetscInt shift) {
  CompressedMat matrix(shift + rows.first_row, rows.count, rows.entries() + rows.count);
  for (PetscInt row = 0; row < rows.count; row++, matrix.end_row()) {
    const double factor = factors ? factors[row] : 1;
    // A row with no diagonal has no unknown, but a factorisation needs a pivot. Planes leave Dirichlet rows empty.
    if (factors && (factor == 0 || !rows.is_coupled(row)))
      matrix.add(shift + rows.first_row + row, 1);
    else
      rows.for_each_entry(
          row, [&](PetscInt column, double value) { matrix.add(shift + rows.global(column), factor * value); });
  }
  return matrix.finish(comm);
}

PetscInt first_row_of(Vec vector) {
  PetscInt first = 0;
  SRJ_CALL(VecGetOwnershipRange(vector, &first, nullptr));
  return first;
}

}  // namespace

void MatOperator::add_fields(Vec model, MatTypes types) {
  types_ = std::move(types);
  residual_ = vector_like(model);
  for (Field *field : {&x, &spare, &rhs}) *field = new_field();
}

Field MatOperator::new_field() const {
  const auto vector = std::make_shared<OwnedVec>(vector_like(residual_));
  SRJ_CALL(VecSet(*vector, 0));
  return {vector, static_cast<Vec>(*vector)};
}

void MatOperator::sweep(const Steps &steps, Vec b, Vec iterate, Start start, const AfterSweep &after_sweep) {
  Vec image = allocated(residual_, iterate),
      direction = uses_momentum(steps) ? allocated(direction_, iterate) : nullptr;
  if (start == Start::zero && steps.empty()) SRJ_CALL(VecSet(iterate, 0));
  SweepCount done = 0;
  for (const Step &step : steps) {
    const bool is_from_zero = done == 0 && start == Start::zero;
    const auto weight = static_cast<PetscReal>(step.weight);
    const auto kept = static_cast<PetscReal>(direction ? (done == 0 ? 0 : step.momentum) : (is_from_zero ? 0 : 1));
    Vec changed = direction ? direction : iterate, update = b;
    if (!is_from_zero) multiply_(iterate, image);
    if (smooth_) {
      if (!is_from_zero) SRJ_CALL(VecAYPX(update = image, -1, b));
      smooth_(std::exchange(update, allocated(update_, iterate)), allocated(update_, iterate));
    }
    // With Jacobi, a sweep is one product and one operation on vectors.
    SRJ_CALL(smooth_ || is_from_zero ? VecAXPBY(changed, weight, kept, update)
                                     : VecAXPBYPCZ(changed, weight, -weight, kept, b, image));
    if (direction) SRJ_CALL(is_from_zero ? VecCopy(direction, iterate) : VecAXPY(iterate, 1, direction));
    done++;
    if (after_sweep) after_sweep(done);
  }
}

struct MatOperator::Visitor {
  MatOperator &op;
  const Stages &stages;
  std::size_t next = 0;
  int count = static_cast<int>(local_size(vec(op.x)));

  // The stage, and those of its kind that come next and can share one of PETSc's calls with it.
  template <class Kind, class Joins>
  std::vector<const Kind *> with_followers(const Kind &first, Joins joins) {
    std::vector<const Kind *> group{&first};
    for (; next < stages.size(); next++) {
      const Kind *other = std::get_if<Kind>(&stages[next]);
      if (!other || !joins(*other)) break;
      group.push_back(other);
    }
    return group;
  }

  Vec times_factors(Vec vector, Vec factors) const {
    if (factors) SRJ_CALL(VecPointwiseMult(op.residual_, vector, factors));
    return factors ? op.residual_ : vector;
  }

  void operator()(const stage::Sweeps &sweeps) const { op.sweep(sweeps.steps, vec(op.rhs), vec(op.x), sweeps.start); }
  void operator()(const stage::Multiply &multiply) const { op.multiply_(vec(multiply.from), vec(multiply.to)); }
  void operator()(const stage::Residual &) const {
    op.multiply_(vec(op.x), vec(op.spare));
    SRJ_CALL(VecAYPX(vec(op.spare), -1, vec(op.rhs)));
  }

  void operator()(const stage::Combine &combine) {
    Vec to = vec(combine.to);
    const auto only_adds = [=](const stage::Combine &one) {
      return vec(one.to) == to && vec(one.from) != to && one.kept == 1 && !one.factors;
    };
    if (only_adds(combine)) {
      std::vector<Vec> terms;
      std::vector<PetscScalar> times;
      for (const stage::Combine *one : with_followers(combine, only_adds))
        terms.push_back(vec(one->from)), times.push_back(scalar_of(one->times));
      return SRJ_CALL(VecMAXPY(to, static_cast<PetscInt>(terms.size()), times.data(), terms.data()));
    }
    if (combine.factors && combine.times == 1.0 && combine.kept == 0)
      return SRJ_CALL(VecPointwiseMult(to, vec(combine.from), vec(*combine.factors)));
    Vec from = times_factors(vec(combine.from), combine.factors ? vec(*combine.factors) : nullptr);
    SRJ_CALL(from == to ? VecScale(to, scalar_of(combine.times + combine.kept))
                        : VecAXPBY(to, scalar_of(combine.times), scalar_of(combine.kept), from));
  }

  void make_transfers(const Transfer &transfer, const Field &coarse) const {
    if (op.interpolation_) return;
    const SharedMat interpolation = interpolation_matrix(transfer, vec(op.x), vec(coarse)),
                    restriction = explicit_transpose(interpolation);
    SRJ_CALL(MatDiagonalScale(restriction.get(), nullptr, vec(op.weights)));
    op.restriction_ = with_types(restriction, op.types_);
    op.interpolation_ = with_types(interpolation, op.types_);
  }
  void operator()(const stage::Restrict &restrict) const {
    make_transfers(restrict.transfer, restrict.coarse);
    SRJ_CALL(MatMult(op.restriction_.get(), vec(op.spare), vec(restrict.coarse)));
  }
  void operator()(const stage::Prolong &prolong) const {
    make_transfers(prolong.transfer, prolong.coarse);
    SRJ_CALL(MatMultAdd(op.interpolation_.get(), vec(prolong.coarse), vec(op.x), vec(op.x)));
  }

  void operator()(const stage::Load &load) const {
    const Port &from = load.from;
    if (from.part != Part::whole)
      return load_rows(load, ReadArray(from.vector), ReadArray(vec(op.weights)).data(), WriteArray(vec(load.to)).data(),
                       0, count);
    SRJ_CALL(VecPointwiseMult(vec(load.to), from.vector, from.whole_factors));
    if (load.scale != 1) SRJ_CALL(VecScale(vec(load.to), scalar_of(load.scale)));
  }
  void operator()(const stage::Store &store) const {
    const Port &to = store.to;
    if (to.part != Part::whole)
      return store_rows(store, ReadArray(vec(store.from)).data(), WriteArray(to.vector), 0, count);
    SRJ_CALL(VecAXPBY(to.vector, scalar_of(store.scale), store.adds ? 1 : 0,
                      times_factors(vec(store.from), to.whole_factors)));
  }
  void operator()(const stage::Fill &fill) const { fill_rows(fill, WriteArray(vec(fill.to)).data(), 0, count); }
  void operator()(const stage::DenseProduct &product) const {
    const ReadArray from(vec(product.from));
    const WriteArray to(vec(product.to));
    for (const Part part : parts_of_a_scalar())
      multiply_densely(product.matrix, PartOf(from.data(), part), PartOf(to.data(), part), count);
  }

  void operator()(const stage::Dot &dot) {
    const std::vector<const stage::Dot *> dots = with_followers(dot, [&](const stage::Dot &other) {
      return other.u == dot.u && other.weights == dot.weights && other.conjugates == dot.conjugates;
    });
    std::vector<Vec> others(dots.size());
    std::vector<PetscScalar> sums(dots.size());
    for (std::size_t k = 0; k < dots.size(); k++) others[k] = vec(dots[k]->v);
    SRJ_CALL(
        (dot.conjugates ? VecMDot : VecMTDot)(times_factors(vec(dot.u), vec(dot.weights ? *dot.weights : op.weights)),
                                              static_cast<PetscInt>(dots.size()), others.data(), sums.data()));
    for (std::size_t k = 0; k < dots.size(); k++) {
      dots[k]->sum = std::real(sums[k]);
      if (dots[k]->imaginary_sum) *dots[k]->imaginary_sum = std::imag(sums[k]);
    }
  }
  void operator()(const stage::Measure &measure) const {
    const std::array<Vec, 2> both{times_factors(vec(op.rhs), vec(measure.sizes)), vec(op.rhs)};
    std::array<PetscScalar, 2> sums{};
    SRJ_CALL(VecMDot(both[0], 2, both.data(), sums.data()));
    measure.sums = {real_part(sums[0]), real_dot(both[1], both[1]), real_part(sums[1])};
  }
};

void MatOperator::run(const Stages &stages) {
  for (Visitor visitor{*this, stages}; visitor.next < stages.size();) std::visit(visitor, stages[visitor.next++]);
}

std::unique_ptr<Operator> make_mat_operator(const Rows &rows, const double *inverse_diagonal, const Smoother &smoother,
                                            const MatTypes &types) {
  const auto product_with = [](const SharedMat &matrix) {
    return [matrix](Vec from, Vec to) { SRJ_CALL(MatMult(matrix.get(), from, to)); };
  };
  const SharedMat matrix = with_types(matrix_of(rows, inverse_diagonal, rows.comm, 0), types);
  LinearMap smooth;
  if (smoother.factor)
    smooth =
        product_with(with_types(matrix_of(*smoother.factor(rows, false), nullptr, rows.comm, rows.first_row), types));
  if (smoother.pc_type)
    smooth = [matrix, apply = local_pc(matrix.get(), smoother.pc_type)](Vec from, Vec to) { apply(from, to, false); };
  auto op = std::make_unique<MatOperator>(product_with(matrix), smooth);
  op->add_fields(vector_for(matrix.get()), types);
  return op;
}

SharedMat interpolation_matrix(const Transfer &transfer, Vec fine, Vec coarse) {
  std::vector<PetscInt> own(local_size(coarse)), columns(transfer.coarse_values);
  std::iota(own.begin(), own.end(), first_row_of(coarse));
  if (transfer.owners) transfer.owners->update(own.data(), columns.data());
  const auto rows = static_cast<int>(local_size(fine));
  std::vector<std::tuple<int, PetscInt, float>> entries;
  transfer.for_each_weight(rows, [&](int row, int value, float weight) {
    entries.emplace_back(row, (transfer.owners ? columns : own)[value], weight);
  });
  if (!std::is_sorted(entries.begin(), entries.end())) std::sort(entries.begin(), entries.end());
  CompressedMat matrix(first_row_of(coarse), local_size(coarse), entries.size());
  auto entry = entries.begin();
  for (int row = 0; row < rows; row++, matrix.end_row())
    for (; entry != entries.end() && std::get<0>(*entry) == row; ++entry)
      matrix.add(std::get<1>(*entry), std::get<2>(*entry));
  return matrix.finish(comm_of(fine));
}

}  // namespace srj
