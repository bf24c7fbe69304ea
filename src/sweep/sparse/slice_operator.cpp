#include "sweep/sparse/slice_operator.hpp"
#include <optional>
#include "operator/sparse/drift.hpp"
#include "support/floating_point.hpp"
#include "support/vectors.hpp"
#include "sweep/coarse_values.hpp"
#include "sweep/row_stages.hpp"
#include "sweep/sparse/wavefront.hpp"

namespace srj {
namespace {

// Longer M-cycles run in batches, which keeps the list of tasks short.
constexpr std::size_t longest_batch = 32;
constexpr int fields_in_a_sweep = 3;

template <class Real>
std::optional<SlicedMatrix<Real>> sliced_factor(const PointBlocks &blocks, const FieldLayout &layout) {
  if (!blocks.factor) return std::nullopt;
  const std::vector<double> ones(blocks.factor->count, 1);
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
class SliceOperator final : public Operator {
 public:
  SliceOperator(const Rows &rows, const double *inverse_diagonal, const Ghosts &ghosts, const Machine &machine,
                const PointBlocks &blocks, std::shared_ptr<const SlicedMatrix<Real>> slices = nullptr)
      : comm_(rows.comm),
        layout_(rows, machine.kernels->vector_bytes / static_cast<int>(sizeof(Real)), blocks.size),
        slices_(slices && slices->layout.lanes == layout_.lanes
                    ? std::move(slices)
                    : std::make_shared<SlicedMatrix<Real>>(rows, inverse_diagonal, layout_)),
        blocks_(sliced_factor<Real>(blocks, layout_)),
        blocks_join_points_(blocks.joins_points),
        ghosts_(ghosts),
        run_kernel_(in_precision<Real>(machine.kernels->sparse)),
        pointwise_(in_precision<Real>(machine.kernels->pointwise)),
        wavefront_(wavefront_for(matrix_, blocks.joins_points ? &*blocks_ : nullptr, ghosts, machine)) {
    for (Field *field : {&x, &spare, &rhs}) *field = new_field();
    if (blocks_) block_residual_ = new_field();
  }

  bool is_in_float() const override { return std::is_same_v<Real, float>; }

  std::string kernel() const override {
    const auto &counts = matrix_.slices_of_kind;
    return slice_kind_names[std::max_element(counts.begin(), counts.end()) - counts.begin()];
  }

  Field new_field() const override {
    // The kernel loads whole vectors, which may reach two past either end. An odd number of cache lines.
    constexpr std::size_t margin = 320 / sizeof(Real);
    // Fields that all began at the start of a page would compete for the same cache sets.
    constexpr std::size_t staggers = 12;
    static std::size_t made = 0;
    const std::shared_ptr<void> block =
        allocate_zeroed((layout_.padded + layout_.ghosts + (staggers + 2) * margin) * sizeof(Real));
    return {block, static_cast<Real *>(block.get()) + (1 + ++made % staggers) * margin};
  }

  void run(const Stages &stages) override {
    const FlushSubnormals flush(is_in_float());
    Run run;
    for (const Stage &stage : stages) std::visit([&](const auto &one) { add(one, run); }, stage);
    execute(run);
    if (const stage::Restrict *restrict = run.restriction)
      coarse_values_.end_restriction(restrict->transfer, at(restrict->coarse), restrict->coarse_count);
    sum_all_over(comm_, run.sums);
  }

  double drift_from(const Operator &earlier, double weak_share) const override {
    const auto *other = dynamic_cast<const SliceOperator *>(&earlier);
    return other ? largest_ratio(other->matrix_, matrix_, weak_share) : HUGE_VAL;
  }

 private:
  using RowWork = std::function<void(int first, int end)>;

  // What the wavefront does to a block at once: a kernel, which reads the neighbours, and then work row by row.
  struct Task {
    std::optional<SliceSweep<Real>> kernel;
    bool reads_ghosts = true;
    std::vector<RowWork> then{};
  };

  struct Run : StageResources {
    std::vector<Task> tasks;
    const stage::Restrict *restriction = nullptr;

    void then(RowWork work) {
      if (tasks.empty()) tasks.emplace_back();
      tasks.back().then.push_back(std::move(work));
    }
  };

  static Real *at(const Field &field) { return static_cast<Real *>(field.get()); }

  static SliceSweep<Real> kernel_on(const SlicedMatrix<Real> &matrix, RowResult result, const Real *in,
                                    const Real *source, Real *out, const Step &step = {}) {
    return {matrix.slices.data(),
            matrix.values.data(),
            matrix.indices.data(),
            matrix.sorted_rows.data(),
            matrix.sorted_places.data(),
            result,
            in,
            source,
            out,
            static_cast<Real>(step.weight),
            static_cast<Real>(step.momentum)};
  }

  void execute(Run &run) {
    const std::vector<Task> tasks = std::exchange(run.tasks, {});
    const int block_rows = layout_.block_rows;
    double products = 0;
    for (const auto &[action, index, first_block, end_block] : wavefront_.tasks(static_cast<int>(tasks.size()))) {
      const Task &task = tasks[index];
      if (action != Wavefront::Action::run && task.kernel && task.reads_ghosts) {
        Real *ghosts = const_cast<Real *>(task.kernel->in) + layout_.padded;
        if (action == Wavefront::Action::send)
          ghosts_.begin_update(task.kernel->in, ghosts);
        else
          ghosts_.end_update(task.kernel->in, ghosts);
        products += action == Wavefront::Action::send;
      }
      for (int first = first_block * block_rows; first < end_block * block_rows; first += block_rows) {
        if (task.kernel) run_kernel_(*task.kernel, first, std::min(first + block_rows, layout_.padded));
        for (const RowWork &work : task.then) work(first, std::min(first + block_rows, layout_.count));
      }
    }
    SRJ_CALL(PetscLogFlops(products * (2.0 * static_cast<double>(matrix_.entries) + 2.0 * layout_.count)));
  }

  // The padding is only ever multiplied by zero, but a NaN from an earlier run would survive that.
  void clear_padding(const Field &field) const {
    std::fill(at(field) + layout_.count, at(field) + layout_.padded, Real{0});
  }

  // A block Jacobi step from `start`, whose residual is ready.
  void add_block_step(const Step &step, const Real *start, Real *out, Run &run) const {
    Real *residual = at(block_residual_);
    const SliceSweep<Real> kernel = kernel_on(*blocks_, RowResult::update, residual, start, out, step);
    if (blocks_join_points_) return run.tasks.push_back({kernel, false});
    run.then([this, kernel, residual](int first, int end) {
      // The loads reach into the neighbouring blocks, where a NaN from an earlier run could still lie.
      const int lanes = layout_.lanes, padded_end = (end + lanes - 1) / lanes * lanes;
      std::fill(residual + first - lanes, residual + first, Real{0});
      std::fill(residual + end, residual + padded_end + 2 * lanes, Real{0});
      run_kernel_(kernel, first, padded_end);
    });
  }

  void add(const stage::Sweeps &sweeps, Run &run) {
    auto step = sweeps.steps.begin();
    clear_padding(x);
    clear_padding(spare);
    // From a zero guess the first sweep needs no neighbours.
    if (sweeps.start == Start::zero) {
      if (blocks_) clear_padding(block_residual_);
      add(stage::Combine{x, blocks_ ? 0 : step->weight, rhs, 0}, run);
      if (blocks_) add(stage::Combine{block_residual_, 1, rhs, 0}, run);
      if (blocks_) add_block_step(*step, at(x), at(x), run);
      if (++step != sweeps.steps.end() && step->momentum != 0) add(stage::Combine{spare, 0, rhs, 0}, run);
    }
    for (; step != sweeps.steps.end(); ++step, std::swap(x, spare)) {
      if (run.tasks.size() >= longest_batch) execute(run);
      run.tasks.push_back({blocks_ ? kernel_on(matrix_, RowResult::residual, at(x), at(rhs), at(block_residual_))
                                   : kernel_on(matrix_, RowResult::sweep, at(x), at(rhs), at(spare), *step)});
      if (blocks_) add_block_step(*step, at(x), at(spare), run);
    }
  }

  void add(const stage::Residual &, Run &run) const {
    run.tasks.push_back({kernel_on(matrix_, RowResult::residual, at(x), at(rhs), at(spare))});
  }

  void add(const stage::Multiply &multiply, Run &run) const {
    clear_padding(multiply.from);
    run.tasks.push_back({kernel_on(matrix_, RowResult::product, at(multiply.from), nullptr, at(multiply.to))});
  }

  void add(const stage::Restrict &restrict, Run &run) {
    Real *sums = coarse_values_.begin_restriction(restrict.transfer, at(restrict.coarse));
    run.restriction = &restrict;
    run.then([&restrict, sums, weight = at(weights), residual = at(spare)](int first, int end) {
      restrict.transfer.restrict_rows(first, end, weight, residual, sums);
    });
  }

  void add(const stage::Prolong &prolong, Run &run) {
    const Transfer &transfer = prolong.transfer;
    const Real *corrections = coarse_values_.corrections(transfer, at(prolong.coarse));
    run.then([&transfer, corrections, to = at(x)](int first, int end) {
      transfer.prolong_rows(first, end, corrections, to);
    });
  }

  static Real *at(const Field &field, int row) { return field ? at(field) + row : nullptr; }

  void add(const stage::Load &load, Run &run) const {
    run.then([this, &load, from = run.open(load), to = at(load.to)](int first, int end) {
      load_rows(load, from, at(weights, first), to + first, first, end - first);
    });
  }

  void add(const stage::Store &store, Run &run) const {
    run.then([&store, from = at(store.from), to = run.open(store)](int first, int end) {
      store_rows(store, from + first, to, first, end - first);
    });
  }

  void add(const stage::Fill &fill, Run &run) const {
    run.then([&fill, to = at(fill.to)](int first, int end) { fill_rows(fill, to + first, first, end - first); });
  }

  void add(const stage::Combine &combine, Run &run) const {
    run.then([this, combine, to = at(combine.to), from = at(combine.from),
              factors = combine.factors ? at(*combine.factors) : nullptr](int first, int end) {
      pointwise_.combine(to + first, static_cast<Real>(real_part(combine.times)), factors ? factors + first : nullptr,
                         from + first, static_cast<Real>(combine.kept), end - first);
    });
  }

  void add(const stage::Dot &dot, Run &run) const {
    run.open(dot);
    run.then([this, &dot, w = at(dot.weights ? *dot.weights : weights), u = at(dot.u), v = at(dot.v)](
                 int first, int end) { dot.sum += pointwise_.dot(w + first, u + first, v + first, end - first); });
  }

  void add(const stage::Measure &measure, Run &run) const {
    run.open(measure);
    run.then([this, &measure, size = at(measure.sizes), r = at(rhs)](int first, int end) {
      pointwise_.measure(size + first, r + first, measure.sums.data(), end - first);
    });
  }

  void add(const stage::DenseProduct &product, Run &run) {
    execute(run);
    multiply_densely(product.matrix, at(product.from), at(product.to), layout_.count);
  }

  MPI_Comm comm_;
  FieldLayout layout_;
  std::shared_ptr<const SlicedMatrix<Real>> slices_;
  const SlicedMatrix<Real> &matrix_ = *slices_;
  std::optional<SlicedMatrix<Real>> blocks_;
  bool blocks_join_points_;
  Field block_residual_;
  CoarseValues<Real> coarse_values_;
  const Ghosts &ghosts_;
  SweepSlices<Real> run_kernel_;
  const PointwiseKernelsIn<Real> &pointwise_;
  Wavefront wavefront_;
};

}  // namespace

std::unique_ptr<Operator> make_slice_operator(const Rows &rows, const double *inverse_diagonal, const Ghosts &ghosts,
                                              const Machine &machine, bool in_float, const PointBlocks &blocks,
                                              std::shared_ptr<const SlicedMatrix<float>> slices) {
  if (in_float)
    return std::make_unique<SliceOperator<float>>(rows, inverse_diagonal, ghosts, machine, blocks, std::move(slices));
  return std::make_unique<SliceOperator<double>>(rows, inverse_diagonal, ghosts, machine, blocks);
}

}  // namespace srj
