#include "spectrum/dense_eigenvalues.hpp"

#include <petscsys.h>
// It needs PETSc's types.
#include <petscblaslapack.h>

#include <algorithm>
#include <cmath>

namespace srj {
namespace {

bool are_finite(const std::vector<double> &values) {
  return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

}  // namespace

std::vector<double> symmetric_eigenvalues(int size, const std::vector<double> &a, const std::vector<double> &m) {
  if (size == 0 || !are_finite(a) || !are_finite(m)) return {};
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

std::vector<std::complex<double>> general_eigenvalues(int size, const std::vector<double> &a) {
  if (size == 0 || !are_finite(a)) return {};
  PetscBLASInt order = size, one = 1, work_size = 4 * order, status = 0;
  std::vector<PetscScalar> matrix(a.begin(), a.end()), values(size), work(work_size);
  std::vector<PetscReal> imaginary(work_size);
#if defined(PETSC_USE_COMPLEX)
  LAPACKgeev_("N", "N", &order, matrix.data(), &order, values.data(), nullptr, &one, nullptr, &one, work.data(),
              &work_size, imaginary.data(), &status);
  for (int k = 0; k < size; k++) imaginary[k] = PetscImaginaryPart(values[k]);
#else
  LAPACKgeev_("N", "N", &order, matrix.data(), &order, values.data(), imaginary.data(), nullptr, &one, nullptr, &one,
              work.data(), &work_size, &status);
#endif
  std::vector<std::complex<double>> found;
  for (int k = 0; k < size && status == 0; k++) found.emplace_back(PetscRealPart(values[k]), imaginary[k]);
  return found;
}

}  // namespace srj
