#include "support/vectors.hpp"

#include <petscdm.h>

#include <algorithm>

#include "support/aligned_array.hpp"
#include "support/compat.hpp"

namespace srj {
namespace {

// By the mean share, so that all ranks decide alike.
bool fills_huge_pages(MPI_Comm comm, PetscLayout layout) {
  PetscInt size = 0;
  SRJ_CALL(PetscLayoutGetSize(layout, &size));
  return size / size_of(comm) * sizeof(PetscScalar) >= huge_page;
}

bool has_ghosts(Vec vector) {
  Vec local_form = nullptr;
  SRJ_CALL(VecGhostGetLocalForm(vector, &local_form));
  const bool found = local_form && local_form != vector;
  SRJ_CALL(VecGhostRestoreLocalForm(vector, &local_form));
  return found;
}

// Vectors that all began at the start of a huge page would compete for the same cache sets.
std::size_t next_offset() {
  constexpr std::size_t places = 16, spacing = 4096 + 1344;  // a page and an odd number of cache lines
  static std::size_t count = 0;
  return ++count % places * spacing / sizeof(PetscScalar);
}

PetscErrorCode duplicate(Vec model, Vec *copy) {
  return guarded(comm_of(model), [&] { *copy = vector_like(model).release(); });
}

OwnedVec on_huge_pages(MPI_Comm comm, PetscLayout layout, bool is_sequential, DM dm) {
  PetscInt local = 0, global = 0;
  SRJ_CALL(PetscLayoutGetLocalSize(layout, &local));
  SRJ_CALL(PetscLayoutGetSize(layout, &global));
  const std::size_t offset = next_offset();
  auto storage = std::make_unique<AlignedArray<PetscScalar>>(offset + local);
  const PetscScalar *values = storage->data() + offset;
  OwnedVec vector;
  if (is_sequential)
    SRJ_CALL(VecCreateSeqWithArray(comm, 1, local, values, vector.receive()));
  else
    SRJ_CALL(VecCreateMPIWithArray(comm, 1, local, global, values, vector.receive()));
  // The user's shell operators may ask for the block size, the numbering or the DM.
  SRJ_CALL(VecSetLayout(vector, layout));
  SRJ_CALL(VecSetDM(vector, dm));
  SRJ_CALL(VecSetOperation(vector, VECOP_DUPLICATE, reinterpret_cast<ShellOperation>(duplicate)));
  Handle<PetscContainer, PetscContainerDestroy> owner;
  SRJ_CALL(PetscContainerCreate(PETSC_COMM_SELF, owner.receive()));
  hand_over(owner, std::move(storage));
  SRJ_CALL(PetscObjectCompose(as_object<Vec>(vector), "SRJStorage", as_object<PetscContainer>(owner)));
  return vector;
}

}  // namespace

OwnedVec vector_like(Vec model) {
  PetscLayout layout = nullptr;
  SRJ_CALL(VecGetLayout(model, &layout));
  if (is_on_host(model) && fills_huge_pages(comm_of(model), layout) && !has_ghosts(model)) {
    DM dm = nullptr;
    SRJ_CALL(VecGetDM(model, &dm));
    return on_huge_pages(comm_of(model), layout, has_type(model, {VECSEQ}), dm);
  }
  OwnedVec vector;
  SRJ_CALL(VecDuplicate(model, vector.receive()));
  return vector;
}

OwnedVec flat_vector_like(Vec model) {
  if (!has_type(model, {VECNEST})) return vector_like(model);
  OwnedVec vector;
  SRJ_CALL(VecCreate(comm_of(model), vector.receive()));
  SRJ_CALL(VecSetSizes(vector, local_size(model), PETSC_DETERMINE));
  SRJ_CALL(VecSetType(vector, VECSTANDARD));
  return vector;
}

void copy_values(Vec from, Vec to) {
  if (has_type(from, {VECNEST}) == has_type(to, {VECNEST})) return SRJ_CALL(VecCopy(from, to));
  const ReadArray values(from);
  std::copy_n(values.data(), local_size(from), WriteArray(to).data());
}

OwnedVec vector_for(Mat matrix) {
  PetscLayout layout = nullptr;
  SRJ_CALL(MatGetLayouts(matrix, nullptr, &layout));
  VecType type = nullptr;
  SRJ_CALL(MatGetVecType(matrix, &type));
  if (has_type(matrix, {MATSEQAIJ, MATMPIAIJ}) && std::string(type) == VECSTANDARD &&
      fills_huge_pages(comm_of(matrix), layout))
    return on_huge_pages(comm_of(matrix), layout, size_of(comm_of(matrix)) == 1, nullptr);
  OwnedVec vector;
  SRJ_CALL(MatCreateVecs(matrix, vector.receive(), nullptr));
  return vector;
}

}  // namespace srj
