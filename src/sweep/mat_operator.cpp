#include "sweep/mat_operator.hpp"
#include <numeric>
#include "sweep/row_stages.hpp"

namespace srj {
namespace {

// Entries with global numbers. Those for the same place add up.
struct EntryList {
  std::vector<PetscInt> rows, columns;
  std::vector<PetscScalar> values;

  void add(PetscInt row, PetscInt column, double value) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(static_cast<PetscReal>(value));
  }

  OwnedMat matrix(MPI_Comm comm, PetscInt own_rows, PetscInt own_columns) {
    OwnedMat result;
    SRJ_CALL(MatCreate(comm, result.receive()));
    SRJ_CALL(MatSetSizes(result, own_rows, own_columns, PETSC_DETERMINE, PETSC_DETERMINE));
    SRJ_CALL(MatSetType(result, MATAIJ));
    SRJ_CALL(MatSetPreallocationCOO(result, static_cast<PetscCount>(values.size()), rows.data(), columns.data()));
    SRJ_CALL(MatSetValuesCOO(result, values.data(), INSERT_VALUES));
    return result;
  }
};

// `shift` turns the rows' own numbers into global ones on `comm`.
std::shared_ptr<OwnedMat> matrix_of(const Rows &rows, MPI_Comm comm, PetscInt shift) {
  EntryList entries;
  for (PetscInt row = 0; row < rows.count; row++)
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      entries.add(shift + rows.first_row + row, shift + rows.global(column), value);
    });
  return std::make_shared<OwnedMat>(entries.matrix(comm, rows.count, rows.count));
}

PetscInt first_row_of(Vec vector) {
  PetscInt first = 0;
  SRJ_CALL(VecGetOwnershipRange(vector, &first, nullptr));
  return first;
}

}  // namespace

void MatOperator::add_fields(Vec model) {
  residual_ = vector_like(model);
  for (Field *field : {&x, &spare, &rhs}) *field = new_field();
}

Field MatOperator::new_field() const {
  const auto vector = std::make_shared<OwnedVec>(vector_like(residual_));
  SRJ_CALL(VecSet(*vector, 0));
  return {vector, static_cast<Vec>(*vector)};
}

void MatOperator::sweep(const Steps &steps, Vec b, Vec iterate, Start start, const AfterSweep &after_sweep) {
  Vec residual = allocated(residual_, iterate),
      direction = uses_momentum(steps) ? allocated(direction_, iterate) : nullptr;
  if (start == Start::zero) SRJ_CALL(VecSet(iterate, 0));
  if (direction) SRJ_CALL(VecSet(direction, 0));
  SweepCount done = 0;
  for (const Step &step : steps) {
    Vec update = b;
    if (done > 0 || start == Start::guess) {
      multiply_(iterate, update = residual);
      SRJ_CALL(VecAYPX(residual, -1, b));
    }
    if (smooth_) smooth_(std::exchange(update, allocated(update_, iterate)), allocated(update_, iterate));
    if (direction) SRJ_CALL(VecAXPBY(direction, step.weight, step.momentum, update));
    SRJ_CALL(VecAXPY(iterate, direction ? 1 : step.weight, direction ? direction : update));
    done++;
    if (after_sweep) after_sweep(done);
  }
}

struct MatOperator::Visitor {
  MatOperator &op;
  int count = static_cast<int>(local_size(vec(op.x)));
  StageResources resources{};

  void operator()(const stage::Sweeps &sweeps) const { op.sweep(sweeps.steps, vec(op.rhs), vec(op.x), sweeps.start); }
  void operator()(const stage::Multiply &multiply) const { op.multiply_(vec(multiply.from), vec(multiply.to)); }
  void operator()(const stage::Residual &) const {
    op.multiply_(vec(op.x), vec(op.spare));
    SRJ_CALL(VecAYPX(vec(op.spare), -1, vec(op.rhs)));
  }

  void operator()(const stage::Combine &combine) const {
    Vec from = vec(combine.from), to = vec(combine.to);
    if (combine.factors)
      SRJ_CALL(VecPointwiseMult(op.residual_, std::exchange(from, op.residual_), vec(*combine.factors)));
    if (from == to) return SRJ_CALL(VecScale(to, combine.times + combine.kept));
    SRJ_CALL(VecAXPBY(to, combine.times, combine.kept, from));
  }

  Mat interpolation(const Transfer &transfer, const Field &coarse) const {
    if (!op.interpolation_) op.interpolation_ = interpolation_matrix(transfer, vec(op.x), vec(coarse));
    return op.interpolation_;
  }
  void operator()(const stage::Restrict &restrict) const {
    SRJ_CALL(VecPointwiseMult(op.residual_, vec(op.weights), vec(op.spare)));
    SRJ_CALL(MatMultTranspose(interpolation(restrict.transfer, restrict.coarse), op.residual_, vec(restrict.coarse)));
  }
  void operator()(const stage::Prolong &prolong) const {
    SRJ_CALL(MatMultAdd(interpolation(prolong.transfer, prolong.coarse), vec(prolong.coarse), vec(op.x), vec(op.x)));
  }

  void operator()(const stage::Load &load) const {
    load_rows(load, ReadArray(load.from.vector), ReadArray(vec(op.weights)).data(), WriteArray(vec(load.to)).data(), 0,
              count);
  }
  void operator()(const stage::Store &store) const {
    store_rows(store, ReadArray(vec(store.from)).data(), WriteArray(store.to.vector), 0, count);
  }
  void operator()(const stage::Fill &fill) const { fill_rows(fill, WriteArray(vec(fill.to)).data(), 0, count); }
  void operator()(const stage::DenseProduct &product) const {
    multiply_densely(product.matrix, ReadArray(vec(product.from)).data(), WriteArray(vec(product.to)).data(), count);
  }

  // PETSc has no weighted inner product, and its own would each take a reduction.
  void operator()(const stage::Dot &dot) {
    resources.open(dot);
    dot_rows<PetscScalar, double>(dot, ReadArray(vec(dot.weights ? *dot.weights : op.weights)), ReadArray(vec(dot.u)),
                                  ReadArray(vec(dot.v)), count);
  }
  void operator()(const stage::Measure &measure) {
    resources.open(measure);
    measure_rows<PetscScalar, double>(measure, ReadArray(vec(measure.sizes)), ReadArray(vec(op.rhs)), count);
  }
};

void MatOperator::run(const Stages &stages) {
  Visitor visitor{*this};
  for (const Stage &stage : stages) std::visit(visitor, stage);
  sum_all_over(comm_of(vec(x)), visitor.resources.sums);
}

std::unique_ptr<Operator> make_mat_operator(const Rows &rows, const PetscScalar *inverse_diagonal,
                                            const Smoother &smoother) {
  const std::shared_ptr<OwnedMat> matrix = matrix_of(rows, rows.comm, 0);
  const auto inverse = std::make_shared<OwnedVec>(vector_for(*matrix));
  std::copy_n(inverse_diagonal, rows.count, WriteArray(*inverse).data());
  const auto multiply = [=](Vec from, Vec to) {
    SRJ_CALL(MatMult(*matrix, from, to));
    SRJ_CALL(VecPointwiseMult(to, to, *inverse));
  };
  MatOperator::Map smooth;
  if (smoother.factor)
    smooth = [factor = matrix_of(*smoother.factor(rows), rows.comm, rows.first_row)](Vec from, Vec to) {
      SRJ_CALL(MatMult(*factor, from, to));
    };
  if (smoother.pc_type) {
    const auto pc = std::make_shared<OwnedPC>();
    SRJ_CALL(PCCreate(rows.comm, pc->receive()));
    SRJ_CALL(PCSetType(*pc, smoother.pc_type));
    SRJ_CALL(PCSetOperators(*pc, *matrix, *matrix));
    smooth = [=, residual = std::make_shared<OwnedVec>(vector_like(*inverse))](Vec from, Vec to) {
      SRJ_CALL(VecPointwiseDivide(*residual, from, *inverse));
      SRJ_CALL(PCApply(*pc, *residual, to));
    };
  }
  auto op = std::make_unique<MatOperator>(multiply, smooth);
  op->add_fields(*inverse);
  return op;
}

OwnedMat interpolation_matrix(const Transfer &transfer, Vec fine, Vec coarse) {
  std::vector<PetscInt> own(local_size(coarse)), columns(transfer.coarse_values);
  std::iota(own.begin(), own.end(), first_row_of(coarse));
  if (transfer.owners) transfer.owners->update(own.data(), columns.data());
  EntryList entries;
  transfer.for_each_weight(static_cast<int>(local_size(fine)),
                           [&, first = first_row_of(fine)](int row, int value, double weight) {
                             entries.add(first + row, (transfer.owners ? columns : own)[value], weight);
                           });
  return entries.matrix(comm_of(fine), local_size(fine), local_size(coarse));
}

}  // namespace srj
