// The rows of any matrix type whose entries we can read.
#pragma once

#include <memory>

#include "operator/rows.hpp"

namespace srj {

inline bool stores_upper_triangle(Mat matrix) { return has_type(matrix, {MATSEQSBAIJ, MATMPISBAIJ}); }

inline bool has_readable_rows(Mat matrix) {
  return is_aij(matrix) || has_type(matrix, {MATSEQBAIJ, MATMPIBAIJ}) || stores_upper_triangle(matrix);
}

// An AIJ matrix's own arrays, or a copy. Collective only if the matrix stores its upper triangle.
std::unique_ptr<Rows> read_rows(Mat matrix);

}  // namespace srj
