// A level's equation D⁻¹A x = rhs with its fields, in whatever storage and precision. All that is above it speaks in
// lists of stages, which an operator may fuse so that they share one pass over memory.
#pragma once

#include <functional>
#include <variant>
#include "coarse/transfer.hpp"
#include "scheme/step.hpp"

namespace srj {

// One value for each row. Only the kind of operator that made it knows what it points to.
using Field = std::shared_ptr<void>;

enum class Start { zero, guess };

// What a real field holds of a complex Vec: one part of each entry, or both in turn. A field that is a Vec itself can
// hold all of it, and then no array is asked for.
enum class Part { real, imaginary, interleaved, whole };

inline std::vector<Part> parts_of_a_scalar() {
  return has_complex_scalars ? std::vector{Part::real, Part::imaginary} : std::vector{Part::real};
}

// A Vec of the user's as one of our fields sees it: row i is factors[i] · vector[rows(i)]. `factors` may be null.
struct Port {
  Vec vector;
  UserRows rows{};
  const double *factors = nullptr;
  Part part = Part::real;
  Vec whole_factors = nullptr;  // in place of `factors`, for Part::whole

  Port on(Vec other) const { return {other, rows, factors, part, whole_factors}; }
};

// Factors are real unless the fields are complex. Stages refer to fields by their places, as sweeps swap x and spare.
// One that follows Sweeps, Residual or Multiply must not write what that reads. Sums are over all ranks, and are ready
// when the list has run.
namespace stage {

struct Load {
  Field &to;
  Port from;
  double scale;
  bool skips_unweighted_rows = false;
};
// All those of one list write to the same Vec.
struct Store {
  const Field &from;
  Port to;
  Scalar scale;
  bool adds = false;
};
struct Fill {
  Field &to;
  std::function<void(int first, int end, double *values)> values;
};
// to = times · factors ∘ from + kept · to
struct Combine {
  Field &to;
  Scalar times;
  const Field &from;
  double kept;
  const Field *factors = nullptr;
};
// By the operator's own weights, unless others are given. Of complex fields it is the real part of Σ w u v̄.
struct Dot {
  const Field &u, &v;
  double &sum;
  const Field *weights = nullptr;
  double *imaginary_sum = nullptr;  // set only if the fields are complex
  bool conjugates = true;
};
// The squares of sizes ∘ rhs and of rhs, and their product.
struct Measure {
  const Field &sizes;
  std::array<double, 3> &sums;
};
// On x, which may use spare. There is at least one step.
struct Sweeps {
  const Steps &steps;
  Start start;
};
// spare = rhs − D⁻¹A x
struct Residual {};
struct Multiply {
  const Field &from;
  Field &to;
};
// coarse = Pᵀ (weights ∘ spare), which has that many rows on this rank
struct Restrict {
  const Transfer &transfer;
  Field &coarse;
  int coarse_count;
};
// x += P coarse
struct Prolong {
  const Transfer &transfer;
  const Field &coarse;
};
// to = M from, for a matrix that one rank holds by rows
struct DenseProduct {
  const std::vector<double> &matrix;
  const Field &from;
  Field &to;
};

template <class Value>
Fill fill_by(Field &to, Value value_of_row) {
  return {to, [=](int first, int end, double *values) {
            for (int row = first; row < end; row++) values[row - first] = value_of_row(row);
          }};
}

}  // namespace stage

using Stage =
    std::variant<stage::Load, stage::Store, stage::Fill, stage::Combine, stage::Dot, stage::Measure, stage::Sweeps,
                 stage::Residual, stage::Multiply, stage::Restrict, stage::Prolong, stage::DenseProduct>;
using Stages = std::vector<Stage>;

inline Stages joined(Stages first, const Stages &second) {
  for (const Stage &stage : second) first.push_back(stage);
  return first;
}

class Operator {
 public:
  virtual ~Operator() = default;

  // Of zeros.
  virtual Field new_field() const = 0;
  // Collective.
  virtual void run(const Stages &stages) = 0;
  virtual bool is_in_float() const { return false; }
  // Whether one more product in a list of stages costs much less than one more list.
  virtual bool fuses_cheaply() const { return false; }
  // For the viewer.
  virtual std::string kernel() const = 0;

  // The largest ratio between a coupling here and in an earlier operator of this kind; infinite if that is not known.
  // It may overlook those below the weak share of their diagonal.
  virtual double drift_from(const Operator &, double /*weak_share*/) const { return HUGE_VAL; }

  // One grid: the steps from x or from zero. `scale` keeps the values within the range of the operator's precision.
  virtual void sweep_vectors(const Steps &steps, const Port &b, Vec iterate, Start start, double scale) {
    const Port port{iterate, {}, nullptr, b.part};
    Stages stages{stage::Load{rhs, b, scale}};
    if (start == Start::guess) stages.push_back(stage::Load{x, port, scale});
    run(joined(stages, {stage::Sweeps{steps, start}, stage::Store{x, port, 1 / scale}}));
  }

  double dot(const Field &u, const Field &v) {
    double sum = 0;
    run({stage::Dot{u, v, sum}});
    return sum;
  }

  void drop_fields() { x = spare = rhs = weights = inverse_weights = nullptr; }

  Field x, spare, rhs;
  // Of the inner product, in which D⁻¹A is self-adjoint if A is symmetric. Whoever needs them sets them, unless the
  // operator has.
  Field weights, inverse_weights;
};

}  // namespace srj
