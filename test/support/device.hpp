// A stand-in for a device: vectors on the host under a type of their own, whose arrays the plugin is watched asking
// for. The linker sends its calls of VecGetArray() and VecGetArrayRead() through here, and not PETSc's own.
#pragma once

#include "support/problems.hpp"

namespace srj::test {

// A copy whose type is a subclass of AIJ, and whose vectors are such. Or one of the type in SRJ_DEVICE, such as
// aijviennacl.
OwnedMat on_device(Mat matrix);

// Collective. The global size of the largest vector whose array was asked for in `body`.
PetscInt largest_array_asked_for(const std::function<void()> &body);

}  // namespace srj::test
