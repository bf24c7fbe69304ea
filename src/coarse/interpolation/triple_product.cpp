#include "coarse/interpolation/triple_product.hpp"

#include <numeric>

#include "coarse/interpolation/row_product.hpp"
#include "operator/redistribute.hpp"
#include "operator/sparse/drift.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// The fill is first judged after this share of the rows, as the first ones may not be typical.
constexpr double trial_share = 0.1;
// So few entries cost nothing, however they compare with the level above.
constexpr double harmless_entries = 1e4;

// Gustavson's product, one row of Pᵀ (Â P) at a time. A row of Â P is kept only from its first use to its last.
template <class Size, class Width, class Components>
class TripleProduct {
 public:
  TripleProduct(const Rows &fine, BlockRows &rows, const Interpolation &p, CoarsePoints &coarse, Size size, Width width,
                Components components)
      : size_(size),
        width_(width),
        components_(components),
        fine_(fine),
        rows_(rows),
        p_(p),
        all_of_p_(p, ghost_rows_of(p, fine, rows, coarse)),
        coarse_(coarse),
        starts_(coarse.count() + 2),
        uses_(AlignedArray<Use>::unset(p.starts[rows.points()])),
        products_(rows.points()),
        product_(coarse.count(), product_entries()) {
    for (PetscInt k = 0; k < p.starts[rows.points()]; k++) starts_[p.sources[k] + 2]++;
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (int point = 0; point < rows.points(); point++)
      for (PetscInt k = p.starts[point]; k < p.starts[point + 1]; k++) uses_[starts_[p.sources[k] + 1]++] = {point, k};
  }

  std::unique_ptr<BuiltRows> run(double most_fill) {
    const int unknowns = width_ * components_;
    receive_parts();
    std::vector<PetscInt> first_rows = coarse_.first_of_each_rank();
    for (PetscInt &first : first_rows) first *= unknowns;
    auto result = std::make_unique<BuiltRows>(fine_.comm, first_rows, fine_.entries() / 2);
    const double most_entries = most_fill * max_over(fine_.comm, static_cast<double>(fine_.entries()));
    double entries = 0;
    bool fills_in = false;
    RowSum sum(coarse_.count(), sum_entries());

    for (int row = 0; row < coarse_.own() && !fills_in; row++) {
      add_own_row(row, sum);
      vectorised([&] { write_rows(sum, *result); });
      entries += static_cast<double>(sum.count()) * sum_entries();
      fills_in = entries > harmless_entries + most_entries * std::max(trial_share, (row + 1.0) / coarse_.own());
      sum.clear(sum_entries());
    }
    if (on_any_rank(fine_.comm, fills_in)) return nullptr;
    result->finish();
    return result;
  }

  double renew(BuiltRows &product) {
    const auto unknowns = width_ * components_;
    receive_parts();
    knows_pattern_ = true;
    std::vector<int> ghost_places(product.ghost_count);
    for (PetscInt ghost = 0; ghost < product.ghost_count; ghost++)
      ghost_places[ghost] = coarse_.place_of(product.ghost_columns[ghost] / unknowns);
    RowSum sum(coarse_.count(), sum_entries());
    std::vector<double> before, after;
    double drift = 1;
    for (int point = 0; point < coarse_.own(); point++) {
      add_own_row(point, sum);
      const PetscInt first = PetscInt{point} * unknowns;
      before.resize(std::size_t(product.length(first)) * unknowns);
      after.resize(before.size());
      for (int i = 0, k = 0; i < unknowns; i++) {
        const auto inverse_of = [](double diagonal) { return diagonal == 0 ? 0 : 1 / diagonal; };
        const double old_inverse = inverse_of(product.own_entry(first + i, first + i)),
                     inverse = inverse_of(sum.block_of(point)[i * unknowns + i]);
        product.change_entries(first + i, [&](PetscInt column, double &value) {
          const int place =
              column < product.count ? static_cast<int>(column / unknowns) : ghost_places[column - product.count];
          before[k] = old_inverse * value;
          value = std::exchange(sum.block_of(place)[i * unknowns + product.global(column) % unknowns], 0);
          after[k++] = inverse * value;
        });
      }
      drift = std::max(drift, largest_ratio(before, after, weak_in_products));
    }
    return drift;
  }

 private:
  struct Use {
    int point;
    PetscInt block;  // of P
  };
  // A row of Â P: its blocks, and after them their columns.
  struct Product {
    std::unique_ptr<double[]> blocks;
    int count = 0, uses_left = 0;
  };

  // What another rank's fine points add to one of our blocks.
  struct Part {
    int row, column;
    const double *block;
  };

  auto product_entries() const { return size_ * width_ * components_ * components_; }
  auto sum_entries() const { return width_ * width_ * components_ * components_; }
  int *columns_of(const Product &row) const {
    return reinterpret_cast<int *>(row.blocks.get() + std::ptrdiff_t{row.count} * product_entries());
  }

  void multiply_row(int point, Product &row) {
    all_of_p_.add_row(product_, size_, width_, components_,
                      [&](auto use) { rows_.for_each_block(point, size_ * components_, use); });
    row.count = product_.count();
    row.uses_left = static_cast<int>(p_.starts[point + 1] - p_.starts[point]);
    row.blocks.reset(new double[std::size_t(row.count) * product_entries() + (row.count + 1) / 2]);
    for (std::ptrdiff_t k = 0; k < row.count; k++) {
      const int column = columns_of(row)[k] = product_.columns()[k];
      for (int i = 0; i < product_entries(); i++) row.blocks[k * product_entries() + i] = product_.block_of(column)[i];
    }
    product_.clear(product_entries());
  }

  void write_rows(const RowSum &sum, BuiltRows &result) {
    const int unknowns = width_ * components_, count = sum.count();
    std::copy_n(sum.columns(), count, ranking_.keys(count));
    sorted_.resize(count);
    const int *places = ranking_.places(count);
    for (int k = 0; k < count; k++) sorted_[places[k]] = sum.columns()[k];
    for (int i = 0; i < unknowns; i++, result.end_row())
      for (const int column : sorted_)
        for (int j = 0; j < unknowns; j++)
          result.add(coarse_.global(column) * unknowns + j, sum.block_of(column)[i * unknowns + j]);
  }

  // Collective.
  void receive_parts() {
    received_ = exchanged(fine_.comm, rows_for_other_ranks());
    for (const auto &[rank, message] : received_)
      for (const double *at = message.data(); at != message.data() + message.size(); at += 2 + sum_entries())
        parts_.push_back(
            {coarse_.place_of(static_cast<PetscInt>(at[0])), coarse_.place_of(static_cast<PetscInt>(at[1])), at + 2});
    std::stable_sort(parts_.begin(), parts_.end(), [](const Part &a, const Part &b) { return a.row < b.row; });
  }

  // The rows must come in order.
  void add_own_row(int row, RowSum &sum) {
    add_row(row, sum);
    for (; next_part_ < parts_.size() && parts_[next_part_].row == row; next_part_++) {
      const Part &part = parts_[next_part_];
      double *block = knows_pattern_ ? sum.block_of(part.column) : sum.block_for(part.column, sum_entries());
      std::transform(block, block + sum_entries(), part.block, block, std::plus<>());
    }
  }

  void add_row(int coarse_point, RowSum &sum) {
    vectorised([&] { add_products(coarse_point, sum); });
  }

  void add_products(int coarse_point, RowSum &sum) {
    for (PetscInt use = starts_[coarse_point]; use < starts_[coarse_point + 1]; use++) {
      const auto [point, block] = uses_[use];
      if (use + 1 < starts_[coarse_point + 1]) __builtin_prefetch(products_[uses_[use + 1].point].blocks.get());
      Product &row = products_[point];
      if (!row.blocks) multiply_row(point, row);
      const float *weights = p_.weights.data() + std::ptrdiff_t{block} * size_ * width_;
      const auto add = [&, blocks = row.blocks.get()](std::ptrdiff_t k, double *to) {
        add_product<true>(width_, size_, width_ * components_ * components_, weights, blocks + k * product_entries(),
                          to);
      };
      double *const sums = sum.block_of(0);
      const int *const columns = columns_of(row), count = row.count;
      if (knows_pattern_)
        for (std::ptrdiff_t k = 0; k < count; k++) add(k, sums + std::ptrdiff_t{columns[k]} * sum_entries());
      else
        sum.add_to_blocks(columns, count, sum_entries(), add);
      if (--row.uses_left == 0) row.blocks.reset();
    }
  }

  // Each block follows its row and its column.
  Messages rows_for_other_ranks() {
    Messages messages;
    RowSum sum(coarse_.count(), sum_entries());
    for (int row = coarse_.own(); row < coarse_.count(); row++, sum.clear(sum_entries())) {
      add_row(row, sum);
      for (const int *column = sum.columns(); column != sum.columns() + sum.count(); column++) {
        std::vector<double> &message = messages[owner_of(coarse_.first_of_each_rank(), coarse_.global(row))];
        message.insert(message.end(),
                       {static_cast<double>(coarse_.global(row)), static_cast<double>(coarse_.global(*column))});
        message.insert(message.end(), sum.block_of(*column), sum.block_of(*column) + sum_entries());
      }
    }
    return messages;
  }

  Size size_;
  Width width_;
  Components components_;
  const Rows &fine_;
  BlockRows &rows_;
  const Interpolation &p_;
  InterpolationRows all_of_p_;
  CoarsePoints &coarse_;
  std::vector<PetscInt> starts_;  // of the rows of Pᵀ
  AlignedArray<Use> uses_;
  std::vector<Product> products_;
  RowSum product_;
  Ranking ranking_;
  std::vector<int> sorted_;
  Messages received_;
  std::vector<Part> parts_;
  std::size_t next_part_ = 0;
  bool knows_pattern_ = false;  // so that no sum needs to list its columns
};

}  // namespace

std::unique_ptr<BuiltRows> triple_product(const Rows &fine, BlockRows &rows, const Interpolation &interpolation,
                                          CoarsePoints &coarse, double most_fill) {
  std::unique_ptr<BuiltRows> result;
  with_sizes_of(interpolation, [&](auto size, auto width, auto components) {
    result = TripleProduct(fine, rows, interpolation, coarse, size, width, components).run(most_fill);
  });
  return result;
}

double renew_triple_product(const Rows &fine, BlockRows &rows, const Interpolation &interpolation, CoarsePoints &coarse,
                            BuiltRows &product) {
  double drift = 1;
  with_sizes_of(interpolation, [&](auto size, auto width, auto components) {
    drift = TripleProduct(fine, rows, interpolation, coarse, size, width, components).renew(product);
  });
  return drift;
}

}  // namespace srj
