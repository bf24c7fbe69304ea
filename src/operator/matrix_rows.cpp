#include "operator/matrix_rows.hpp"

#include "operator/redistribute.hpp"

namespace srj {
namespace {

std::unique_ptr<BuiltRows> stored_rows(Mat matrix, bool is_upper) {
  const PetscInt *ranges = nullptr;
  MatInfo info{};
  SRJ_CALL(MatGetOwnershipRanges(matrix, &ranges));
  SRJ_CALL(MatGetInfo(matrix, MAT_LOCAL, &info));
  auto rows = std::make_unique<BuiltRows>(comm_of(matrix), std::vector(ranges, ranges + size_of(comm_of(matrix)) + 1),
                                          static_cast<std::size_t>(info.nz_used));
  if (is_upper) SRJ_CALL(MatGetRowUpperTriangular(matrix));
  for (PetscInt row = rows->first_row; row < rows->first_row + rows->count; row++, rows->end_row()) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    SRJ_CALL(MatGetRow(matrix, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++)
      if (!is_upper || columns[k] >= row) rows->add(columns[k], real_part(values[k]));
    SRJ_CALL(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
  if (is_upper) SRJ_CALL(MatRestoreRowUpperTriangular(matrix));
  rows->finish();
  return rows;
}

std::unique_ptr<BuiltRows> both_triangles(const Rows &upper) {
  const std::unique_ptr<BuiltRows> lower = transposed(upper);
  auto rows = std::make_unique<BuiltRows>(upper.comm, upper.first_rows, upper.entries() + lower->entries());
  for (PetscInt row = 0; row < upper.count; row++, rows->end_row()) {
    lower->for_each_entry(row, [&](PetscInt column, double value) {
      if (column != row) rows->add(lower->global(column), value);
    });
    upper.for_each_entry(row, [&](PetscInt column, double value) { rows->add(upper.global(column), value); });
  }
  rows->finish();
  return rows;
}

}  // namespace

std::unique_ptr<Rows> read_rows(Mat matrix) {
  if (is_aij(matrix)) return std::make_unique<AijRows>(matrix);
  return stores_upper_triangle(matrix) ? both_triangles(*stored_rows(matrix, true)) : stored_rows(matrix, false);
}

}  // namespace srj
