// The operator on PETSc's Mats and Vecs, one stage after another. Every tuned kernel is tested against it.
#pragma once

#include "smoother/smoother.hpp"
#include "support/vectors.hpp"
#include "sweep/operator.hpp"

namespace srj {

class MatOperator final : public Operator {
 public:
  using Map = std::function<void(Vec from, Vec to)>;
  using AfterSweep = std::function<void(SweepCount done)>;

  // `smooth` applies B to a residual, and is empty for the identity. It has no fields until add_fields().
  MatOperator(Map multiply, Map smooth) : multiply_(std::move(multiply)), smooth_(std::move(smooth)) {}
  void add_fields(Vec model);

  // The Sweeps stage on any two vectors.
  void sweep(const Steps &steps, Vec b, Vec iterate, Start start, const AfterSweep &after_sweep = {});

  static Vec vec(const Field &field) { return static_cast<Vec>(field.get()); }
  Field new_field() const override;
  void run(const Stages &stages) override;
  std::string kernel() const override { return "MatMult"; }

 private:
  struct Visitor;

  Map multiply_, smooth_;
  OwnedVec residual_, update_, direction_;
  OwnedMat interpolation_;  // made when it is first needed
};

// Collective. On a Mat of its own with these rows.
std::unique_ptr<Operator> make_mat_operator(const Rows &rows, const PetscScalar *inverse_diagonal,
                                            const Smoother &smoother);

// Collective. The transfer's P, between vectors like these.
OwnedMat interpolation_matrix(const Transfer &transfer, Vec fine, Vec coarse);

}  // namespace srj
