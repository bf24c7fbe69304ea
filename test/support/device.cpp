#include "support/device.hpp"

#include <petsc/private/vecimpl.h>

#include "operator/compressed_mat.hpp"

namespace {

constexpr const char *mock_type = "mockdevice";

PetscInt largest_array = 0;

PetscErrorCode duplicate_mock(Vec model, Vec *vector) {
  PetscCall(VecCreate(srj::comm_of(model), vector));
  PetscCall(PetscLayoutReference(model->map, &(*vector)->map));
  return VecSetType(*vector, mock_type);
}

PetscErrorCode create_mock(Vec vector) {
  PetscCall(VecSetType(vector, VECSTANDARD));
  vector->ops->duplicate = duplicate_mock;
  // Newer PETSc makes many at once, which would have the plain type.
  vector->ops->duplicatevecs = [](Vec model, PetscInt count, Vec **vectors) {
    PetscCall(PetscMalloc1(count, vectors));
    for (PetscInt k = 0; k < count; k++) PetscCall(duplicate_mock(model, *vectors + k));
    return PetscErrorCode{};
  };
  return PetscObjectChangeTypeName(srj::as_object(vector), mock_type);
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
extern "C" {
PetscErrorCode __real_VecGetArray(Vec, PetscScalar **);
PetscErrorCode __real_VecGetArrayRead(Vec, const PetscScalar **);

PETSC_VISIBILITY_PUBLIC PetscErrorCode __wrap_VecGetArray(Vec vector, PetscScalar **values) {
  largest_array = std::max(largest_array, vector->map->N);
  return __real_VecGetArray(vector, values);
}

PETSC_VISIBILITY_PUBLIC PetscErrorCode __wrap_VecGetArrayRead(Vec vector, const PetscScalar **values) {
  largest_array = std::max(largest_array, vector->map->N);
  return __real_VecGetArrayRead(vector, values);
}
}
// NOLINTEND(bugprone-reserved-identifier)

namespace srj::test {

OwnedMat on_device(Mat matrix) {
  SRJ_CALL(VecRegister(mock_type, create_mock));
  const char *device = std::getenv("SRJ_DEVICE");
  OwnedMat result;
  const SharedMat copy = with_types({SharedMat(), matrix}, {device ? device : MATAIJPERM, device ? "" : mock_type});
  SRJ_CALL(PetscObjectReference(as_object(*result.receive() = copy.get())));
  MatNullSpace modes = nullptr;
  SRJ_CALL(MatGetNearNullSpace(matrix, &modes));
  SRJ_CALL(MatSetNearNullSpace(result, modes));
  return result;
}

PetscInt largest_array_asked_for(const std::function<void()> &body) {
  largest_array = 0;
  body();
  return static_cast<PetscInt>(max_over(PETSC_COMM_WORLD, static_cast<double>(largest_array)));
}

}  // namespace srj::test
