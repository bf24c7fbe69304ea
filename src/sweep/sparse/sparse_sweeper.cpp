#include "sweep/sparse/sparse_sweeper.hpp"

#include <algorithm>

namespace srj {
namespace {

// Longer cycles run in batches, which keeps the list of tasks short.
constexpr SweepCount longest_batch = 32;
constexpr int fields_in_a_sweep = 3;

template <class Real>
std::optional<SlicedMatrix<Real>> sliced_factor(const PointBlocks &blocks, const FieldLayout &layout) {
  if (!blocks.factor) return std::nullopt;
  const std::vector<PetscScalar> ones(blocks.factor->count, 1);
  return SlicedMatrix<Real>(*blocks.factor, ones.data(), layout);
}

// `factor` is null unless applying it is a stage of its own.
template <class Real>
Wavefront wavefront_for(const SlicedMatrix<Real> &matrix, const SlicedMatrix<Real> *factor, const Ghosts &ghosts,
                        const Machine &machine) {
  std::vector<std::vector<int>> neighbours = matrix.blocks_read;
  const int blocks = static_cast<int>(neighbours.size());
  for (int block = 0; factor && block < blocks; block++)
    for (const int other : factor->blocks_read[block])
      if (other < blocks && std::count(neighbours[block].begin(), neighbours[block].end(), other) == 0)
        neighbours[block].push_back(other);
  std::vector<bool> is_boundary(blocks);
  for (int block = 0; block < blocks; block++) {
    std::vector<int> &read = neighbours[block];
    is_boundary[block] = matrix.layout.ghosts > 0 && std::count(read.begin(), read.end(), blocks) > 0;
    read.erase(std::remove(read.begin(), read.end(), blocks), read.end());
  }
  for (const PetscInt row : ghosts.shared_rows()) is_boundary[row / matrix.layout.block_rows] = true;
  const double block_bytes = static_cast<double>(matrix.stored_bytes) / std::max(blocks, 1) +
                             fields_in_a_sweep * sizeof(Real) * matrix.layout.block_rows;
  const bool fits_privately = blocks * block_bytes <= machine.private_cache;
  return {std::move(neighbours), std::move(is_boundary), fits_privately ? blocks : machine.shared_cache / block_bytes};
}

template <class Real>
SweepSlices<Real> kernel_of(const SparseKernels &kernels) {
  if constexpr (std::is_same_v<Real, float>)
    return kernels.sweep_float;
  else
    return kernels.sweep_double;
}

template <class Real>
SliceSweep<Real> kernel_on(const SlicedMatrix<Real> &matrix, SliceResult result, const Real *in, const Real *rhs,
                           Real *out, const Step &step) {
  return {matrix.slices.data(),
          matrix.values.data(),
          matrix.indices.data(),
          matrix.sorted_rows.data(),
          matrix.sorted_places.data(),
          result,
          in,
          rhs,
          out,
          static_cast<Real>(step.weight),
          static_cast<Real>(step.momentum)};
}

}  // namespace

template <class Real>
SparseSweeper<Real>::SparseSweeper(const Rows &rows, const PetscScalar *inverse_diagonal, const Ghosts &ghosts,
                                   const Machine &machine, const PointBlocks &blocks)
    : matrix_(rows, inverse_diagonal,
              {rows, machine.kernels->vector_bytes / static_cast<int>(sizeof(Real)), blocks.size}),
      blocks_(sliced_factor<Real>(blocks, layout())),
      blocks_join_points_(blocks.joins_points),
      ghosts_(ghosts),
      kernel_(kernel_of<Real>(*machine.kernels->sparse)),
      wavefront_(wavefront_for(matrix_, blocks.joins_points ? &*blocks_ : nullptr, ghosts, machine)) {
  if (blocks_) block_residual_ = Field<Real>(layout());
}

template <class Real>
SliceSweep<Real> SparseSweeper<Real>::block_kernel(const Step &step, const Real *residual, const Real *start,
                                                   Real *out) const {
  return kernel_on(*blocks_, SliceResult::update, residual, start, out, step);
}

template <class Real>
void SparseSweeper<Real>::apply_blocks(int first, int end, const Step &step, const Real *start, Real *out) const {
  // The loads reach into the neighbouring blocks, where a NaN from an earlier run could still lie.
  Real *residual = block_residual_.data();
  const int lanes = layout().lanes, padded_end = (end + lanes - 1) / lanes * lanes;
  std::fill(residual + first - lanes, residual + first, Real{0});
  std::fill(residual + end, residual + padded_end + 2 * lanes, Real{0});
  kernel_(block_kernel(step, residual, start, out), first, padded_end);
}

template <class Real>
void SparseSweeper<Real>::add_sweep(std::vector<Stage> &stages, const Step &step, const Real *in, const Real *rhs,
                                    Real *out) const {
  if (!blocks_) return stages.push_back({kernel_for(SliceResult::sweep, in, rhs, out, step), nullptr});
  stages.push_back({kernel_for(SliceResult::residual, in, rhs, block_residual_.data()), nullptr});
  if (blocks_join_points_)
    stages.push_back({block_kernel(step, block_residual_.data(), in, out), nullptr, false});
  else
    stages.back().then = [this, step, in, out](int first, int end) { apply_blocks(first, end, step, in, out); };
}

template <class Real>
SliceSweep<Real> SparseSweeper<Real>::kernel_for(SliceResult result, const Real *in, const Real *rhs, Real *out,
                                                 const Step &step) const {
  return kernel_on(matrix_, result, in, rhs, out, step);
}

// The padding is only ever multiplied by zero, but a NaN from an earlier run would survive that.
template <class Real>
typename SparseSweeper<Real>::Stage SparseSweeper<Real>::first_stage(Real *x,
                                                                     std::function<void(int, int)> fill) const {
  std::fill(x + layout().count, x + layout().padded, Real{0});
  return {std::nullopt, std::move(fill)};
}

template <class Real>
void SparseSweeper<Real>::run(const std::vector<Stage> &stages) {
  const int block_rows = layout().block_rows;
  double products = 0;
  for (const auto &[action, index, first_block, end_block] : wavefront_.tasks(static_cast<int>(stages.size()))) {
    const Stage &stage = stages[index];
    if (action != Wavefront::Action::run && stage.kernel && stage.reads_ghosts) {
      Real *ghosts = const_cast<Real *>(stage.kernel->in) + layout().padded;
      if (action == Wavefront::Action::send)
        ghosts_.begin_update(stage.kernel->in, ghosts);
      else
        ghosts_.end_update(stage.kernel->in, ghosts);
      products += action == Wavefront::Action::send;
    }
    for (int first = first_block * block_rows; first < end_block * block_rows; first += block_rows) {
      if (stage.kernel) kernel_(*stage.kernel, first, std::min(first + block_rows, layout().padded));
      if (stage.then) stage.then(first, std::min(first + block_rows, layout().count));
    }
  }
  SRJ_CALL(PetscLogFlops(products * (2.0 * static_cast<double>(matrix_.entries) + 2.0 * layout().count)));
}

template <class Real>
void SparseSweeper<Real>::sweep(const Steps &steps, Start start, SparseFields<Real> &fields,
                                const FusedWork<Real> &work) {
  const Real *rhs = fields.rhs.data();
  const bool from_zero = start == Start::zero;
  const bool needs_previous = from_zero && steps.size() > 1 && steps[1].momentum != 0;
  // From a zero guess the first sweep needs no neighbours.
  const auto begin = [&, x = fields.x.data(), previous = fields.spare.data()](int first, int end) {
    if (work.before) work.before(first, end, x);
    const auto weight = static_cast<Real>(steps.front().weight);
    if (from_zero && blocks_) std::fill(x + first, x + end, Real{0});
    if (from_zero && blocks_ && !blocks_join_points_) {
      std::copy(rhs + first, rhs + end, block_residual_.data() + first);
      apply_blocks(first, end, steps.front(), x, x);
    }
    if (from_zero && !blocks_)
      std::transform(rhs + first, rhs + end, x + first, [=](Real value) { return weight * value; });
    if (needs_previous) std::fill(previous + first, previous + end, Real{0});
  };
  std::fill(fields.spare.data() + layout().count, fields.spare.data() + layout().padded, Real{0});
  std::vector<Stage> stages{first_stage(fields.x.data(), begin)};
  if (from_zero && blocks_join_points_)
    stages.push_back({block_kernel(steps.front(), rhs, fields.x.data(), fields.x.data()), nullptr, false});
  for (auto step = steps.begin() + (from_zero ? 1 : 0); step != steps.end(); ++step) {
    if (stages.size() >= longest_batch) run(std::exchange(stages, {}));
    add_sweep(stages, *step, fields.x.data(), rhs, fields.spare.data());
    std::swap(fields.x, fields.spare);
  }
  if (work.after) {
    Real *x = fields.x.data(), *residual = work.needs_residual ? fields.spare.data() : nullptr;
    stages.push_back({std::nullopt, [&work, x, residual](int first, int end) { work.after(first, end, x, residual); }});
    if (residual) stages.back().kernel = kernel_for(SliceResult::residual, x, rhs, residual);
  }
  run(stages);
}

template <class Real>
void SparseSweeper<Real>::multiply(Field<Real> &in, Field<Real> &out, const FusedWork<Real> &work) {
  run({first_stage(in.data(),
                   [&](int first, int end) {
                     if (work.before) work.before(first, end, in.data());
                   }),
       {kernel_for(SliceResult::product, in.data(), nullptr, out.data()), [&](int first, int end) {
          if (work.after) work.after(first, end, in.data(), out.data());
        }}});
}

template class SparseSweeper<float>;
template class SparseSweeper<double>;

}  // namespace srj
