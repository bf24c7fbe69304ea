// The operator on PETSc's Mats and Vecs, one stage after another. Every tuned kernel is tested against it. Only Fill,
// DenseProduct and ports that are not whole ask for an array, so the rest runs on a device too.
#pragma once

#include "operator/compressed_mat.hpp"
#include "smoother/local_pc.hpp"
#include "smoother/smoother.hpp"
#include "support/vectors.hpp"
#include "sweep/operator.hpp"

namespace srj {

class MatOperator final : public Operator {
 public:
  using AfterSweep = std::function<void(SweepCount done)>;

  // `smooth` applies B to a residual, and is empty for the identity. It has no fields until add_fields().
  MatOperator(LinearMap multiply, LinearMap smooth) : multiply_(std::move(multiply)), smooth_(std::move(smooth)) {}
  // Its transfers get those types.
  void add_fields(Vec model, MatTypes types = {});

  // The Sweeps stage on any two vectors.
  void sweep(const Steps &steps, Vec b, Vec iterate, Start start, const AfterSweep &after_sweep = {});

  static Vec vec(const Field &field) { return static_cast<Vec>(field.get()); }
  Field new_field() const override;
  void run(const Stages &stages) override;
  std::string kernel() const override { return "MatMult"; }

 private:
  struct Visitor;

  LinearMap multiply_, smooth_;
  OwnedVec residual_, update_, direction_;
  MatTypes types_;
  SharedMat interpolation_, restriction_;  // made when they are first needed; the second holds the weights
};

// Collective. On a Mat of its own with these rows.
std::unique_ptr<Operator> make_mat_operator(const Rows &rows, const double *inverse_diagonal, const Smoother &smoother,
                                            const MatTypes &types);

// Collective. The transfer's P, between vectors like these.
SharedMat interpolation_matrix(const Transfer &transfer, Vec fine, Vec coarse);

}  // namespace srj
