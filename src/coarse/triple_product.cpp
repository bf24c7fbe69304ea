#include "coarse/triple_product.hpp"

#include <numeric>

#include "coarse/row_product.hpp"
#include "operator/redistribute.hpp"

namespace srj {
namespace {

// Block rows that grow as their entries arrive. A row that is full moves to the end, with more room.
class GrowingRows {
 public:
  GrowingRows(int rows, int block_size) : rows_(rows), entries_(std::size_t(block_size) * block_size) {}

  // Zero if it is new.
  double *block(int row, int column) {
    Row &here = rows_[row];
    const int *found = std::find(here.columns, here.columns + here.count, column);
    const std::ptrdiff_t k = found - here.columns;
    if (k == here.count) {
      if (here.count == here.room) grow(here);
      here.columns[here.count++] = column;
    }
    return here.blocks + k * entries_;
  }

  int count(int row) const { return rows_[row].count; }
  int column(int row, int k) const { return rows_[row].columns[k]; }
  const double *values(int row, int k) const { return rows_[row].blocks + k * entries_; }

 private:
  struct Row {
    int *columns;
    double *blocks;
    int count, room;
  };

  void grow(Row &row) {
    constexpr int least_room = 12, rows_in_a_chunk = 1024;
    const int room = row.room == 0 ? least_room : row.room * 5 / 2;
    if (left_ < room) {
      left_ = std::max(room, least_room * rows_in_a_chunk);
      next_columns_ = column_chunks_.emplace_back(left_).data();
      next_blocks_ = block_chunks_.emplace_back(left_ * entries_).data();
    }
    std::copy_n(row.columns, row.count, next_columns_);
    std::copy_n(row.blocks, row.count * entries_, next_blocks_);
    row = {next_columns_, next_blocks_, row.count, room};
    next_columns_ += room;
    next_blocks_ += room * entries_;
    left_ -= room;
  }

  AlignedArray<Row> rows_;
  std::size_t entries_;
  std::vector<AlignedArray<int>> column_chunks_;
  std::vector<AlignedArray<double>> block_chunks_;
  int *next_columns_ = nullptr;
  double *next_blocks_ = nullptr;
  int left_ = 0;
};

// The rows of other ranks' points go to their owners, and theirs are added to ours.
void add_up_ranks(MPI_Comm comm, int width, CoarsePoints &coarse, GrowingRows &sums) {
  const int entries = width * width;
  std::vector<std::vector<double>> messages(size_of(comm));
  for (int row = coarse.own(); row < coarse.count(); row++)
    for (int k = 0; k < sums.count(row); k++) {
      std::vector<double> &message = messages[owner_of(coarse.first_of_each_rank(), coarse.global(row))];
      message.insert(message.end(), {static_cast<double>(coarse.global(row)),
                                     static_cast<double>(coarse.global(sums.column(row, k)))});
      message.insert(message.end(), sums.values(row, k), sums.values(row, k) + entries);
    }
  for (const std::vector<double> &message : exchanged(comm, messages))
    for (auto next = message.begin(); next != message.end(); next += 2 + entries) {
      double *block =
          sums.block(coarse.place_of(static_cast<PetscInt>(next[0])), coarse.place_of(static_cast<PetscInt>(next[1])));
      std::transform(block, block + entries, next + 2, block, std::plus<>());
    }
}

std::unique_ptr<BuiltRows> as_rows(MPI_Comm comm, int width, const CoarsePoints &coarse, const GrowingRows &sums) {
  std::vector<PetscInt> first_rows = coarse.first_of_each_rank();
  for (PetscInt &first : first_rows) first *= width;
  std::size_t blocks = 0;
  for (int row = 0; row < coarse.own(); row++) blocks += sums.count(row);
  auto result = std::make_unique<BuiltRows>(comm, first_rows, blocks * width * width);
  std::vector<std::pair<PetscInt, const double *>> sorted;
  for (int row = 0; row < coarse.own(); row++) {
    sorted.clear();
    for (int k = 0; k < sums.count(row); k++)
      sorted.emplace_back(coarse.global(sums.column(row, k)), sums.values(row, k));
    std::sort(sorted.begin(), sorted.end());
    for (int i = 0; i < width; i++, result->end_row())
      for (const auto &[column, block] : sorted)
        for (int j = 0; j < width; j++) result->add(column * width + j, block[i * width + j]);
  }
  result->finish();
  return result;
}

}  // namespace

std::unique_ptr<BuiltRows> triple_product(const Rows &fine, BlockRows &rows, const Interpolation &interpolation,
                                          CoarsePoints &coarse) {
  const Interpolation ghosts = ghost_rows_of(interpolation, fine, rows, coarse);
  RowProduct product(interpolation, ghosts, rows.points(), coarse.count());
  GrowingRows sums(coarse.count(), interpolation.coarse_unknowns());
  std::vector<double> transposed(std::size_t(interpolation.fine_size) * interpolation.coarse_size);
  with_sizes_of(interpolation, [&](auto size, auto width, auto components) {
    for (int point = 0; point < rows.points(); point++) {
      if (interpolation.starts[point] == interpolation.starts[point + 1]) continue;
      rows.read(point);
      product.clear();
      for (int k = 0; k < rows.count(); k++) product.add(size, width, components, rows.block(k), rows.neighbour(k));
      for (PetscInt k = interpolation.starts[point]; k < interpolation.starts[point + 1]; k++) {
        for (int i = 0; i < size * width; i++) transposed[i % width * size + i / width] = interpolation.block(k)[i];
        for (std::size_t j = 0; j < product.sources().size(); j++)
          add_product(width, size, width * components * components, transposed.data(), product.block(j),
                      sums.block(interpolation.sources[k], product.sources()[j]));
      }
    }
  });
  add_up_ranks(fine.comm, interpolation.coarse_unknowns(), coarse, sums);
  return as_rows(fine.comm, interpolation.coarse_unknowns(), coarse, sums);
}

}  // namespace srj
