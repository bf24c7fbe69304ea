// Copies of the values that this rank's rows refer to and other ranks own.
#pragma once

#include <petscsf.h>

#include "operator/rows.hpp"

namespace srj {

class Ghosts {
 public:
  // Collective. `wanted` holds global numbers of rows that are shared out as `first_rows` says.
  Ghosts(MPI_Comm comm, const std::vector<PetscInt> &first_rows, PetscInt count, const PetscInt *wanted);
  explicit Ghosts(const Rows &rows) : Ghosts(rows.comm, rows.first_rows, rows.ghost_count, rows.ghost_columns) {}

  // Among neighbours only.
  template <class Value>
  void update(const Value *own, Value *ghosts) const {
    if (!forest_) return;
    SRJ_CALL(PetscSFBcastBegin(forest_, mpi_type<Value>(), own, ghosts, MPI_REPLACE));
    SRJ_CALL(PetscSFBcastEnd(forest_, mpi_type<Value>(), own, ghosts, MPI_REPLACE));
  }

  template <class Value>
  void add_to_owners(const Value *ghosts, Value *own) const {
    if (!forest_) return;
    SRJ_CALL(PetscSFReduceBegin(forest_, mpi_type<Value>(), ghosts, own, MPI_SUM));
    SRJ_CALL(PetscSFReduceEnd(forest_, mpi_type<Value>(), ghosts, own, MPI_SUM));
  }

  // This rank's rows that some rank wants; a row may be listed more than once.
  std::vector<PetscInt> shared_rows() const;

 private:
  Handle<PetscSF, PetscSFDestroy> forest_;  // null on one rank
};

}  // namespace srj
