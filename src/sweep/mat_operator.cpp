#include "sweep/mat_operator.hpp"
#include <numeric>
#include "sweep/row_stages.hpp"

namespace srj {
namespace {

// An AIJ matrix on arrays of its own, which spares PETSc's assembly.
class CompressedMat {
 public:
  // Of this rank's columns, which start at `first_column`.
  CompressedMat(PetscInt first_column, PetscInt columns, std::size_t entries)
      : first_column_(first_column), columns_(columns) {
    own_.columns.reserve(entries);
    own_.values.reserve(entries);
  }

  // With a global column. Those of a row must ascend within this rank's, and within the others.
  void add(PetscInt column, PetscScalar value) {
    const bool is_own = column >= first_column_ && column < first_column_ + columns_;
    Block &block = is_own ? own_ : others_;
    if (is_own) column -= first_column_;
    if (static_cast<PetscInt>(block.columns.size()) > block.starts.back() && block.columns.back() == column)
      return void(block.values.back() += value);
    block.columns.push_back(column);
    block.values.push_back(value);
  }
  void end_row() {
    for (Block *block : {&own_, &others_}) block->starts.push_back(static_cast<PetscInt>(block->columns.size()));
  }

  // Collective.
  void finish(MPI_Comm comm) {
    const auto rows = static_cast<PetscInt>(own_.starts.size() - 1);
    // PETSc takes null arrays for absent ones.
    for (Block *block : {&own_, &others_}) block->columns.push_back(0), block->values.push_back(0);
    if (size_of(comm) == 1)
      return SRJ_CALL(MatCreateSeqAIJWithArrays(comm, rows, columns_, own_.starts.data(), own_.columns.data(),
                                                own_.values.data(), matrix_.receive()));
    SRJ_CALL(MatCreateMPIAIJWithSplitArrays(comm, rows, columns_, PETSC_DETERMINE, PETSC_DETERMINE, own_.starts.data(),
                                            own_.columns.data(), own_.values.data(), others_.starts.data(),
                                            others_.columns.data(), others_.values.data(), matrix_.receive()));
  }
  Mat get() const { return matrix_; }

 private:
  struct Block {
    std::vector<PetscInt> starts{0}, columns;
    std::vector<PetscScalar> values;
  };

  PetscInt first_column_, columns_;
  Block own_, others_;
  OwnedMat matrix_;
};

SharedMat finished(const std::shared_ptr<CompressedMat> &matrix, MPI_Comm comm) {
  matrix->finish(comm);
  return {matrix, matrix->get()};
}

// The rows times their factors, if there are some. `shift` turns their own numbers into global ones on `comm`.
SharedMat matrix_of(const Rows &rows, const PetscScalar *factors, MPI_Comm comm, PetscInt shift) {
  const auto matrix = std::make_shared<CompressedMat>(shift + rows.first_row, rows.count, rows.entries());
  for (PetscInt row = 0; row < rows.count; row++, matrix->end_row()) {
    const PetscScalar factor = factors ? factors[row] : 1;
    // A row with no diagonal has no unknown, but a factorisation needs a pivot.
    if (factor == PetscScalar(0))
      matrix->add(shift + rows.first_row + row, 1);
    else
      rows.for_each_entry(row, [&](PetscInt column, double value) {
        matrix->add(shift + rows.global(column), factor * static_cast<PetscReal>(value));
      });
  }
  return finished(matrix, comm);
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
    return op.interpolation_.get();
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
  const auto product_with = [](const SharedMat &matrix) {
    return [matrix](Vec from, Vec to) { SRJ_CALL(MatMult(matrix.get(), from, to)); };
  };
  const SharedMat matrix = matrix_of(rows, inverse_diagonal, rows.comm, 0);
  LinearMap smooth;
  if (smoother.factor) smooth = product_with(matrix_of(*smoother.factor(rows), nullptr, rows.comm, rows.first_row));
  if (smoother.pc_type)
    smooth = [matrix, apply = local_pc(matrix.get(), smoother.pc_type)](Vec from, Vec to) { apply(from, to, false); };
  auto op = std::make_unique<MatOperator>(product_with(matrix), smooth);
  op->add_fields(vector_for(matrix.get()));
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
  const auto matrix = std::make_shared<CompressedMat>(first_row_of(coarse), local_size(coarse), entries.size());
  auto entry = entries.begin();
  for (int row = 0; row < rows; row++, matrix->end_row())
    for (; entry != entries.end() && std::get<0>(*entry) == row; ++entry)
      matrix->add(std::get<1>(*entry), std::get<2>(*entry));
  return finished(matrix, comm_of(fine));
}

}  // namespace srj
