#pragma once

#include <optional>

#include "operator/rows.hpp"

namespace srj {

// Of a small matrix that one rank owns, by rows. If it is singular, an unknown of each null vector is held at zero,
// which LAPACK's factorisations cannot do and its SVD does at ten times the cost. Empty if a pivot is negative.
std::optional<std::vector<double>> generalized_inverse(const Rows &rows);

}  // namespace srj
