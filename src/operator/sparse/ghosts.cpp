#include "operator/sparse/ghosts.hpp"

#include "support/compat.hpp"

namespace srj {

Ghosts::Ghosts(MPI_Comm comm, const std::vector<PetscInt> &first_rows, PetscInt count, const PetscInt *wanted) {
  if (size_of(comm) == 1) return;
  Handle<PetscLayout, PetscLayoutDestroy> layout;
  SRJ_CALL(PetscLayoutCreateFromRanges(comm, first_rows.data(), PETSC_COPY_VALUES, 1, layout.receive()));
  SRJ_CALL(PetscSFCreate(comm, forest_.receive()));
  SRJ_CALL(PetscSFSetType(forest_, PETSCSFBASIC));
  SRJ_CALL(PetscSFSetGraphLayout(forest_, layout, count, nullptr, PETSC_COPY_VALUES, wanted));
  SRJ_CALL(PetscSFSetUp(forest_));
}

std::vector<PetscInt> Ghosts::shared_rows() const {
  if (!forest_) return {};
  NeighbourCount ranks = 0;
  const PetscInt *offsets = nullptr, *rows = nullptr;
  SRJ_CALL(PetscSFGetLeafRanks(forest_, &ranks, nullptr, &offsets, &rows));
  return {rows, rows + offsets[ranks]};
}

}  // namespace srj
