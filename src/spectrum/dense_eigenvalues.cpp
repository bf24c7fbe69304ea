#include "spectrum/dense_eigenvalues.hpp"

#include <petscsys.h>
// It needs PETSc's types.
#include <petscblaslapack.h>

#include <algorithm>
#include <cmath>

namespace srj {

std::vector<double> symmetric_eigenvalues(int size, const std::vector<double> &a, const std::vector<double> &m) {
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (size == 0 || !std::all_of(a.begin(), a.end(), is_finite) || !std::all_of(m.begin(), m.end(), is_finite))
    return {};
  PetscBLASInt kind = 1, order = size, work_size = 3 * order, status = 0;
  std::vector<PetscScalar> left(a.begin(), a.end()), right(m.begin(), m.end()), work(work_size);
  std::vector<PetscReal> values(size);
#if defined(PETSC_USE_COMPLEX)
  std::vector<PetscReal> real_work(work_size);
  LAPACKsygv_(&kind, "N", "U", &order, left.data(), &order, right.data(), &order, values.data(), work.data(),
              &work_size, real_work.data(), &status);
#else
  LAPACKsygv_(&kind, "N", "U", &order, left.data(), &order, right.data(), &order, values.data(), work.data(),
              &work_size, &status);
#endif
  if (status != 0) return {};
  return {values.begin(), values.end()};
}

}  // namespace srj
