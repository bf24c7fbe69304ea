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

  // Among neighbours only, with `width` values for each row.
  template <class Value>
  void update(const Value *own, Value *ghosts, int width = 1) const {
    if (!forest_) return;
    const Unit unit(mpi_type<Value>(), width);
    SRJ_CALL(PetscSFBcastBegin(forest_, unit.type, own, ghosts, MPI_REPLACE));
    SRJ_CALL(PetscSFBcastEnd(forest_, unit.type, own, ghosts, MPI_REPLACE));
  }

  // The same in two steps, between which work may be done that changes no shared row and reads no ghost.
  template <class Value>
  void begin_update(const Value *own, Value *ghosts) const {
    if (forest_) SRJ_CALL(PetscSFBcastBegin(forest_, mpi_type<Value>(), own, ghosts, MPI_REPLACE));
  }
  template <class Value>
  void end_update(const Value *own, Value *ghosts) const {
    if (forest_) SRJ_CALL(PetscSFBcastEnd(forest_, mpi_type<Value>(), own, ghosts, MPI_REPLACE));
  }

  template <class Value>
  void add_to_owners(const Value *ghosts, Value *own, int width = 1) const {
    if (!forest_) return;
    const Unit unit(mpi_type<Value>(), width);
    SRJ_CALL(PetscSFReduceBegin(forest_, unit.type, ghosts, own, MPI_SUM));
    SRJ_CALL(PetscSFReduceEnd(forest_, unit.type, ghosts, own, MPI_SUM));
  }

  // This rank's rows that some rank wants; a row may be listed more than once.
  std::vector<PetscInt> shared_rows() const;

 private:
  struct Unit {
    Unit(MPI_Datatype value, int width) : type(value), width(width) {
      if (width == 1) return;
      SRJ_CALL_MPI(MPI_Type_contiguous(width, value, &type));
      SRJ_CALL_MPI(MPI_Type_commit(&type));
    }
    Unit(const Unit &) = delete;
    ~Unit() {
      if (width > 1) MPI_Type_free(&type);
    }

    MPI_Datatype type;
    int width;
  };

  Handle<PetscSF, PetscSFDestroy> forest_;  // null on one rank
};

}  // namespace srj
