// Ownership of PETSc objects, and small queries on them that return values.
#pragma once

#include <petscksp.h>

#include <initializer_list>
#include <string>
#include <type_traits>
#include <utility>

#include <complex>
#include <vector>
#include "support/error.hpp"

namespace srj {

template <class Object, PetscErrorCode (*destroy)(Object *)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle &&other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle &operator=(Handle &&other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  operator Object() const { return object_; }
  // For a PETSc function to create the object in.
  Object *receive() {
    reset();
    return &object_;
  }
  Object release() { return std::exchange(object_, nullptr); }
  void reset() {
    if (object_) static_cast<void>(destroy(&object_));
    object_ = nullptr;
  }

 private:
  Object object_ = nullptr;
};

using OwnedVec = Handle<Vec, VecDestroy>;
using OwnedMat = Handle<Mat, MatDestroy>;
using OwnedPC = Handle<PC, PCDestroy>;

template <class Object>
PetscObject as_object(Object object) {
  return reinterpret_cast<PetscObject>(object);
}

template <class Object>
MPI_Comm comm_of(Object object) {
  MPI_Comm comm = MPI_COMM_NULL;
  static_cast<void>(PetscObjectGetComm(as_object(object), &comm));
  return comm;
}

template <class Object>
std::string type_of(Object object) {
  const char *type = nullptr;
  SRJ_CALL(PetscObjectGetType(as_object(object), &type));
  return type ? type : "";
}

template <class Object>
bool has_type(Object object, std::initializer_list<const char *> types) {
  const std::string actual = type_of(object);
  for (const char *type : types)
    if (actual == type) return true;
  return false;
}

// Or a subclass of it.
template <class Object>
bool has_base_type(Object object, const char *type) {
  PetscBool matches = PETSC_FALSE;
  SRJ_CALL(PetscObjectBaseTypeCompare(as_object(object), type, &matches));
  return matches == PETSC_TRUE;
}

template <class Object>
std::string prefix_of(Object object) {
  const char *prefix = nullptr;
  SRJ_CALL(PetscObjectGetOptionsPrefix(as_object(object), &prefix));
  return prefix ? prefix : "";
}

template <class Object>
PetscObjectId id_of(Object object) {
  PetscObjectId id = 0;
  SRJ_CALL(PetscObjectGetId(as_object(object), &id));
  return id;
}

inline PetscOptions options_of(PetscObject object) {
  PetscOptions options = nullptr;
  SRJ_CALL(PetscObjectGetOptions(object, &options));
  return options;
}

constexpr bool has_complex_scalars = PetscDefined(USE_COMPLEX);

// As PetscScalar, but never in single precision.
using Scalar = std::conditional_t<has_complex_scalars, std::complex<double>, double>;

// A real build drops the imaginary part.
inline PetscScalar scalar_of(std::complex<double> value) {
#if defined(PETSC_USE_COMPLEX)
  return static_cast<PetscScalar>(value);
#else
  return static_cast<PetscScalar>(value.real());
#endif
}

inline constexpr auto real_part = [](auto value) { return static_cast<double>(std::real(value)); };

template <class Value>
MPI_Datatype mpi_type() {
  if constexpr (std::is_floating_point_v<Value>)
    return sizeof(Value) == sizeof(float) ? MPI_FLOAT : MPI_DOUBLE;
  else
    return sizeof(Value) == sizeof(int) ? MPI_INT : MPIU_INT64;
}

inline int rank_in(MPI_Comm comm) {
  int rank = 0;
  SRJ_CALL_MPI(MPI_Comm_rank(comm, &rank));
  return rank;
}

inline int size_of(MPI_Comm comm) {
  int size = 0;
  SRJ_CALL_MPI(MPI_Comm_size(comm, &size));
  return size;
}

inline void reduce(MPI_Comm comm, double *values, std::size_t count, MPI_Op operation) {
  SRJ_CALL_MPI(MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, operation, comm));
}

inline double max_over(MPI_Comm comm, double value) {
  reduce(comm, &value, 1, MPI_MAX);
  return value;
}

inline double sum_over(MPI_Comm comm, double value) {
  reduce(comm, &value, 1, MPI_SUM);
  return value;
}

// With one reduction, and none if there is nothing to sum.
inline void sum_all_over(MPI_Comm comm, const std::vector<double *> &places) {
  std::vector<double> sums(places.size());
  for (std::size_t k = 0; k < sums.size(); k++) sums[k] = *places[k];
  if (!sums.empty()) reduce(comm, sums.data(), sums.size(), MPI_SUM);
  for (std::size_t k = 0; k < sums.size(); k++) *places[k] = sums[k];
}

inline bool on_any_rank(MPI_Comm comm, bool condition) { return max_over(comm, condition ? 1 : 0) > 0; }

inline bool has_operation(Mat matrix, MatOperation operation) {
  PetscBool has = PETSC_FALSE;
  SRJ_CALL(MatHasOperation(matrix, operation, &has));
  return has == PETSC_TRUE;
}

inline PetscInt block_size_of(Mat matrix) {
  PetscInt size = 1;
  SRJ_CALL(MatGetBlockSize(matrix, &size));
  return size;
}

inline PetscInt rows_of(Mat matrix) {
  PetscInt rows = 0;
  SRJ_CALL(MatGetSize(matrix, &rows, nullptr));
  return rows;
}

}  // namespace srj
