#include "operator/matrix_rows.hpp"

#include <numeric>
#include <optional>

#include "operator/redistribute.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// Borrows the arrays of a SeqBAIJ or SeqSBAIJ matrix: rows of blocks, each of which is stored by columns.
class StoredBlocks {
 public:
  explicit StoredBlocks(Mat matrix) : matrix_(matrix) {
    PetscBool done = PETSC_FALSE;
    SRJ_CALL(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_TRUE, &points, &starts, &columns, &done));
    SRJ_CALL((stores_upper_triangle(matrix) ? MatSeqSBAIJGetArray : MatSeqBAIJGetArray)(matrix, &values));
  }
  StoredBlocks(const StoredBlocks &) = delete;
  StoredBlocks &operator=(const StoredBlocks &) = delete;
  ~StoredBlocks() {
    PetscBool done = PETSC_FALSE;
    // The values are not restored. That would free nothing, and newer PETSc would take it for an edit.
    static_cast<void>(MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, PETSC_TRUE, &points, &starts, &columns, &done));
  }

  std::size_t count() const { return starts[points]; }

  PetscInt points = 0;
  const PetscInt *starts = nullptr, *columns = nullptr;
  PetscScalar *values = nullptr;

 private:
  Mat matrix_;
};

// For each point, the blocks above the diagonal in its column.
struct MirroredBlocks {
  struct Block {
    PetscInt row, place;
  };

  explicit MirroredBlocks(const StoredBlocks &upper) : starts(upper.points + 2), blocks(upper.count()) {
    const auto for_each_block = [&](auto visit) {
      for (PetscInt row = 0; row < upper.points; row++)
        for (PetscInt k = upper.starts[row]; k < upper.starts[row + 1]; k++)
          if (upper.columns[k] > row) visit(upper.columns[k], Block{row, k});
    };
    for_each_block([&](PetscInt column, Block) { starts[column + 2]++; });
    std::partial_sum(starts.data(), starts.data() + starts.size(), starts.data());
    for_each_block([&](PetscInt column, Block block) { blocks[starts[column + 1]++] = block; });
  }

  AlignedArray<PetscInt> starts;
  AlignedArray<Block> blocks;
};

// What an MPISBAIJ matrix stores in later ranks' columns. PETSc lends no array of that.
std::unique_ptr<BuiltRows> entries_for_later_ranks(Mat matrix, MPI_Comm comm) {
  MatInfo info{};
  SRJ_CALL(MatGetInfo(matrix, MAT_LOCAL, &info));
  auto rows = std::make_unique<BuiltRows>(comm, layout_of(matrix), static_cast<std::size_t>(info.nz_used));
  const PetscInt end = rows->first_row + rows->count;
  SRJ_CALL(MatGetRowUpperTriangular(matrix));
  for (PetscInt row = rows->first_row; row < end; row++, rows->end_row()) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    SRJ_CALL(MatGetRow(matrix, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++)
      if (columns[k] >= end) rows->add(columns[k], real_part(values[k]));
    SRJ_CALL(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
  SRJ_CALL(MatRestoreRowUpperTriangular(matrix));
  rows->finish();
  return rows;
}

// Row `i` of a point, in this rank's columns. `size` may be a constant.
template <class Size>
void add_own_entries(const StoredBlocks &own, const MirroredBlocks *lower, PetscInt point, std::ptrdiff_t i, Size size,
                     BuiltRows &rows) {
  const std::ptrdiff_t area = size * size, first = own.starts[point], end = own.starts[point + 1];
  const std::ptrdiff_t first_lower = lower ? lower->starts[point] : 0, end_lower = lower ? lower->starts[point + 1] : 0;
  PetscInt *columns = nullptr;
  double *values = nullptr;
  std::tie(columns, values) = rows.add_own((end - first + end_lower - first_lower) * size);
  const auto add_block = [&](std::ptrdiff_t other, auto place) {
    for (std::ptrdiff_t j = 0; j < size; j++) {
      *columns++ = static_cast<PetscInt>(other * size + j);
      *values++ = real_part(own.values[place(j)]);
    }
  };
  for (std::ptrdiff_t k = first_lower; k < end_lower; k++)
    add_block(lower->blocks[k].row, [&](auto j) { return lower->blocks[k].place * area + i * size + j; });
  for (std::ptrdiff_t k = first; k < end; k++) {
    // Only the upper half of a symmetric matrix's diagonal block is sure to be set.
    const std::ptrdiff_t mirrored = lower && own.columns[k] == point ? i : 0;
    add_block(own.columns[k], [&](auto j) { return k * area + (j < mirrored ? i * size + j : j * size + i); });
  }
}

std::unique_ptr<BuiltRows> rows_of_blocks(Mat matrix, MPI_Comm comm) {
  const bool is_upper = stores_upper_triangle(matrix);
  const std::ptrdiff_t size = block_size_of(matrix), area = size * size;
  Mat own_part = matrix, ghost_part = nullptr;
  const PetscInt *ghost_points = nullptr;
  std::vector<std::unique_ptr<BuiltRows>> ghost_entries;
  if (has_type(matrix, {MATMPIBAIJ})) SRJ_CALL(MatMPIBAIJGetSeqBAIJ(matrix, &own_part, &ghost_part, &ghost_points));
  if (has_type(matrix, {MATMPISBAIJ})) {
    SRJ_CALL(MatGetDiagonalBlock(matrix, &own_part));
    ghost_entries.push_back(entries_for_later_ranks(matrix, comm));
    ghost_entries.insert(ghost_entries.begin(), transposed(*ghost_entries.front()));
  }
  const StoredBlocks own(own_part);
  const std::optional<StoredBlocks> ghost = ghost_part ? std::make_optional<StoredBlocks>(ghost_part) : std::nullopt;
  const std::optional<MirroredBlocks> lower = is_upper ? std::make_optional<MirroredBlocks>(own) : std::nullopt;
  std::size_t entries = ((is_upper ? 2 : 1) * own.count() + (ghost ? ghost->count() : 0)) * area;
  for (const auto &part : ghost_entries) entries += part->entries();

  auto rows = std::make_unique<BuiltRows>(comm, layout_of(matrix), entries);
  for (PetscInt point = 0; point < own.points; point++)
    for (std::ptrdiff_t i = 0; i < size; i++, rows->end_row()) {
      if (size == 1)
        add_own_entries(own, lower ? &*lower : nullptr, point, 0, std::integral_constant<std::ptrdiff_t, 1>(), *rows);
      else
        add_own_entries(own, lower ? &*lower : nullptr, point, i, size, *rows);
      for (PetscInt k = ghost ? ghost->starts[point] : 0; ghost && k < ghost->starts[point + 1]; k++)
        for (std::ptrdiff_t j = 0; j < size; j++)
          rows->add(static_cast<PetscInt>(ghost_points[ghost->columns[k]] * size + j),
                    real_part(ghost->values[k * area + j * size + i]));
      for (const auto &part : ghost_entries)
        part->for_each_entry(static_cast<PetscInt>(point * size + i),
                             [&](PetscInt column, double value) { rows->add(part->global(column), value); });
    }
  rows->finish();
  return rows;
}

// A column may be below the one before it only where a row starts. Counting both needs no branch for each entry.
bool has_ascending_columns(const RowBlock &block, PetscInt rows) {
  constexpr PetscInt rows_in_cache = 256;
  return !block.starts || vectorised([&, starts = block.starts, columns = block.columns] {
    PetscInt descents = 0;
    for (PetscInt first = 0, end = 0; first < rows && descents == 0; first = end) {
      end = first + std::min(rows_in_cache, rows - first);
      const PetscInt begin = starts[first];
      for (std::ptrdiff_t k = begin + 1, last = starts[end]; k < last; k++) descents += columns[k] < columns[k - 1];
      const int has_empty_row = bits_for_each_index(
          0, static_cast<int>(end - first), [own = starts + first](int i) { return own[i] == own[i + 1] ? 1 : 0; });
      const auto descends = [=, ahead = columns + (starts[end] - begin)](PetscInt row) {
        __builtin_prefetch(ahead + starts[row]);
        return columns[starts[row]] < columns[starts[row] - 1] ? 1 : 0;
      };
      if (has_empty_row == 0)
        for (PetscInt row = first + 1; row < end; row++) descents -= descends(row);
      else
        for (PetscInt row = first + 1; row < end; row++)
          descents -= starts[row] > begin && starts[row] < starts[row + 1] ? descends(row) : 0;
    }
    return descents == 0;
  });
}

// MatLoad() does not sort a row, nor does MatCreateSubMatrix() sort the columns of other ranks.
bool is_sorted(const Rows &rows) {
  return has_ascending_columns(rows.own, rows.count) && has_ascending_columns(rows.ghost, rows.count) &&
         std::is_sorted(rows.ghost_columns, rows.ghost_columns + rows.ghost_count);
}

std::unique_ptr<Rows> sorted_copy_of(const Rows &rows) {
  return sorted_copy(
      rows, [](PetscInt row) { return row; }, [&](PetscInt column) { return rows.global(column); });
}

}  // namespace

OwnedMat converted_to_aij(Mat matrix) {
  OwnedMat copy, converted;
  // Converting blocks can raise the matrix's state, which would look like an edit.
  if (has_readable_rows(matrix)) {
    SRJ_CALL(MatDuplicate(matrix, MAT_COPY_VALUES, copy.receive()));
    SRJ_CALL(MatPropagateSymmetryOptions(matrix, copy));
    matrix = copy;
  }
  const bool is_parallel = size_of(comm_of(matrix)) > 1 || type_of(matrix).rfind("mpi", 0) == 0;
  SRJ_CALL(MatConvert(matrix,
                      has_type(matrix, {MATNEST, MATIS, MATHYPRE}) ? MATAIJ
                      : is_parallel                                ? MATMPIAIJ
                                                                   : MATSEQAIJ,
                      MAT_INITIAL_MATRIX, converted.receive()));
  return converted;
}

bool has_entries(Mat matrix) {
  if (!has_type(matrix, {MATNEST}))
    return has_readable_rows(matrix) || has_type(matrix, {MATSEQSELL, MATMPISELL, MATIS, MATHYPRE});
  PetscInt rows = 0, columns = 0;
  Mat **blocks = nullptr;
  SRJ_CALL(MatNestGetSubMats(matrix, &rows, &columns, &blocks));
  // PETSc converts a nest by asking its blocks for their rows.
  const auto gives_rows = [](Mat block) {
    return !block || is_aij(block) || has_type(block, {MATSEQBAIJ, MATMPIBAIJ});
  };
  return std::all_of(blocks, blocks + rows, [&](Mat *row) { return std::all_of(row, row + columns, gives_rows); });
}

std::unique_ptr<Rows> read_rows(Mat matrix, MPI_Comm comm) {
  std::unique_ptr<Rows> rows;
  if (is_aij(matrix))
    rows = std::make_unique<AijRows>(matrix, comm);
  else
    rows = rows_of_blocks(matrix, comm);
  return is_sorted(*rows) ? std::move(rows) : sorted_copy_of(*rows);
}

RowSource::RowSource(Mat matrix, MPI_Comm comm, std::optional<MatTypes> types)
    : matrix_(matrix), comm_(comm), types_(std::move(types)) {
  if (!has_complex_scalars && !is_aij(matrix) && has_readable_rows(matrix)) {
    copy_ = read_rows(matrix, comm);
    return;
  }
  const OwnedMat converted = is_aij(matrix) ? OwnedMat() : converted_to_aij(matrix);
  if (converted) matrix = converted;
  if (!std::is_same_v<PetscScalar, double>) {
    const AijScalars scalars(matrix, comm);
    form_ = real_form_of(scalars, !types_);
    if (form_.kind == RealForm::interleaved) {
      if (form_.turns_rows) row_phases_ = srj::row_phases(scalars);
      copy_ = interleaved_rows(scalars, row_phases_);
      return;
    }
    values_ = form_.kind == RealForm::itself ? scalars.mapped(real_part) : rotated_values(scalars, form_.phase);
  }
  if (const AijRows rows(matrix, comm, values_); converted || !is_sorted(rows)) {
    copy_ = sorted_copy_of(rows);
    values_.reset();
  }
}

}  // namespace srj
