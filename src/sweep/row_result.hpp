// What a kernel makes of each row. Plain data, as kernels for several instruction sets include it.
#pragma once

namespace srj {

enum class RowResult {
  sweep,     // out = in + weight (rhs − BA in) + momentum (in − out)
  residual,  // out = rhs − BA in
  product,   // out = BA in
  update,    // out = rhs + weight BA in + momentum (rhs − out): a block Jacobi step from rhs, if `in` is its residual
};

}  // namespace srj
