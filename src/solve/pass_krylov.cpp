#include "solve/pass_krylov.hpp"

#include <cmath>

#include "support/ablate.hpp"
#include "support/floating_point.hpp"
#include "sweep/field_sums.hpp"
#include "sweep/sweeper.hpp"

namespace srj {
namespace {

// GCR keeps this many directions. More save hardly a pass, and each costs two fields.
const std::size_t gcr_directions = knob("GD", 4);

template <class Real>
class Krylov final : public PassKrylov {
 public:
  Krylov(const Hierarchy &hierarchy, Pass<Real> &pass, MPI_Comm comm)
      : hierarchy_(hierarchy),
        summary_(hierarchy.grids().front().summary),
        pass_(pass),
        comm_(comm),
        layout_(pass.fine_sweeper().layout()),
        mass_(pass.fine_mass()),
        is_symmetric_(hierarchy.is_symmetric()) {
    if (const double *scale = hierarchy.row_scale()) {
      unscaled_mass_ = Field<Real>(layout_);
      for (int i = 0; i < layout_.count; i++) unscaled_mass_[i] = static_cast<Real>(mass_[i] / std::abs(scale[i]));
    }
  }

  void restart() override {
    used_ = 0;
    lowest_quotient_ = HUGE_VAL;
  }

  Norms load(Vec residual, double preconditioned_norm, Vec x) override {
    const FlushSubnormals flush(is_float);
    SparseFields<Real> &fields = pass_.fine_fields();
    Real *rhs = fields.rhs.data();
    const ReadArray values(residual);
    const PetscScalar *r = values, *inverse_diagonal = summary_.inverse_diagonal.data();
    const double scale = scale_ = scale_for(preconditioned_norm);
    for (int i = 0; i < layout_.count; i++) rhs[i] = static_cast<Real>(scale * real_part(inverse_diagonal[i] * r[i]));
    solve_fixed_rows(r, x);
    if (hierarchy_.is_singular() && is_symmetric_) remove_constant();
    return update_blocks([](int, int) {});
  }

  std::optional<Norms> step(SweepCount most_sweeps, Vec x) override {
    const FlushSubnormals flush(is_float);
    SparseFields<Real> &fields = pass_.fine_fields();
    pass_.apply({}, most_sweeps);
    const std::vector<double> dots = multiply_and_project();
    double curvature = dots[0], descent = dots[1];
    std::vector<Real> shares(used_);
    for (std::size_t k = 0; k < used_; k++) {
      shares[k] = static_cast<Real>(dots[own_dots + 2 * k] / directions_[k].curvature);
      curvature -= shares[k] * dots[own_dots + 2 * k];
      descent -= shares[k] * dots[own_dots + 2 * k + 1];
    }
    const double length = descent / curvature;
    if (!(curvature > 0) || !std::isfinite(length)) return std::nullopt;
    lowest_quotient_ = std::min(lowest_quotient_, std::abs(dots[2] / dots[3]));

    const WriteArray values(x);
    PetscScalar *solution = values;
    Real *p = fields.x.data(), *q = fields.spare.data(), *rhs = fields.rhs.data();
    const double unscaled_length = length / scale_;
    const Norms norms = update_blocks([&](int first, int end) {
      for (std::size_t k = 0; k < used_; k++) {
        const Real share = shares[k], *old_p = directions_[k].p.data(), *old_q = directions_[k].q.data();
        for (int i = first; i < end; i++) p[i] -= share * old_p[i];
        for (int i = first; i < end; i++) q[i] -= share * old_q[i];
      }
      for (int i = first; i < end; i++) solution[i] += unscaled_length * p[i];
      for (int i = first; i < end; i++) rhs[i] -= static_cast<Real>(length) * q[i];
    });
    keep_direction(curvature);
    return norms;
  }

  double lowest_quotient() const override { return lowest_quotient_; }

 private:
  static constexpr bool is_float = sizeof(Real) < sizeof(double);
  static constexpr std::size_t own_dots = 4;

  struct Direction {
    Field<Real> p, q;  // q = BA p
    double curvature;
  };

  void solve_fixed_rows(const PetscScalar *residual, Vec x) {
    SparseFields<Real> &fields = pass_.fine_fields();
    bool is_unsolved = false;
    summary_.for_each_fixed_row([&](int row) { is_unsolved |= fields.rhs[row] != 0; });
    if (!on_any_rank(comm_, is_unsolved)) return;
    const WriteArray solution(x);
    std::fill_n(fields.x.data(), layout_.count, Real{0});
    summary_.for_each_fixed_row([&](int row) {
      solution[row] += summary_.inverse_diagonal[row] * residual[row];
      fields.x[row] = fields.rhs[row];
    });
    pass_.fine_sweeper().multiply(fields.x, fields.spare);
    for (int i = 0; i < layout_.count; i++) fields.rhs[i] -= fields.spare[i];
  }

  // Conjugate gradients would chase the part of the residual that no x can change.
  void remove_constant() {
    Real *rhs = pass_.fine_fields().rhs.data();
    std::array sums{sum_of<double>(0, layout_.count, [&](int i) { return static_cast<double>(mass_[i]) * rhs[i]; }),
                    sum_of<double>(0, layout_.count, [&](int i) { return mass_[i]; })};
    reduce(comm_, sums.data(), sums.size(), MPI_SUM);
    const auto mean = static_cast<Real>(sums[0] / sums[1]);
    for (int i = 0; i < layout_.count; i++) rhs[i] -= mass_[i] > 0 ? mean : 0;
  }

  // Forms q = BA z for the pass's result z. With t = z for conjugate gradients and t = q for GCR, it returns (t, q),
  // (t, rhs), (z, q), (z, z), and for each direction (t, q_k) and (t_k, rhs). Round-off keeps the last from being zero.
  std::vector<double> multiply_and_project() {
    SparseFields<Real> &fields = pass_.fine_fields();
    std::vector<double> dots(own_dots + 2 * used_);
    const auto project = [&](int first, int end, const Real *z, const Real *q) {
      const auto dot = [&, mass = mass_](const Real *u, const Real *v) {
        return sum_of<Real>(first, end, [=](int i) { return mass[i] * u[i] * v[i]; });
      };
      const Real *t = is_symmetric_ ? z : q;
      dots[0] += dot(t, q);
      dots[1] += dot(t, fields.rhs.data());
      if (used_ == 0) dots[2] += dot(z, q);
      if (used_ == 0) dots[3] += dot(z, z);
      for (std::size_t k = 0; k < used_; k++) {
        const Direction &old = directions_[k];
        dots[own_dots + 2 * k] += dot(t, old.q.data());
        dots[own_dots + 2 * k + 1] += dot((is_symmetric_ ? old.p : old.q).data(), fields.rhs.data());
      }
    };
    pass_.fine_sweeper().multiply(fields.x, fields.spare, {nullptr, project});
    reduce(comm_, dots.data(), dots.size(), MPI_SUM);
    return dots;
  }

  // Calls update(first, end) for each block of rows, and returns the norms of the residual that this leaves, each up to
  // a constant factor.
  template <class Update>
  Norms update_blocks(Update update) {
    const Real *rhs = pass_.fine_fields().rhs.data(), *diagonal = unscaled_mass_.data() ? unscaled_mass_.data() : mass_;
    std::array<double, 3> sums{};
    for (int first = 0; first < layout_.count; first += layout_.block_rows) {
      const int end = std::min(first + layout_.block_rows, layout_.count);
      update(first, end);
      sums[0] += sum_of<Real>(first, end, [=](int i) { return diagonal[i] * rhs[i] * (diagonal[i] * rhs[i]); });
      sums[1] += sum_of<Real>(first, end, [=](int i) { return rhs[i] * rhs[i]; });
      sums[2] += sum_of<Real>(first, end, [=](int i) { return diagonal[i] * rhs[i] * rhs[i]; });
    }
    reduce(comm_, sums.data(), sums.size(), MPI_SUM);
    return {std::sqrt(sums[0]) / scale_, std::sqrt(sums[1]) / scale_, std::sqrt(sums[2]) / scale_};
  }

  // The pass gets the oldest direction's fields to work in.
  void keep_direction(double curvature) {
    const std::size_t most = is_symmetric_ ? 1 : gcr_directions;
    if (used_ == most) std::rotate(directions_.begin(), directions_.begin() + 1, directions_.end());
    used_ = std::min(used_ + 1, most);
    if (directions_.size() < used_) directions_.push_back({Field<Real>(layout_), Field<Real>(layout_), 0});
    Direction &newest = directions_[used_ - 1];
    std::swap(newest.p, pass_.fine_fields().x);
    std::swap(newest.q, pass_.fine_fields().spare);
    newest.curvature = curvature;
  }

  const Hierarchy &hierarchy_;
  const RowSummary &summary_;
  Pass<Real> &pass_;
  MPI_Comm comm_;
  FieldLayout layout_;
  const Real *mass_;
  Field<Real> unscaled_mass_;  // |A|'s diagonal, where that is not the mass
  bool is_symmetric_;
  std::vector<Direction> directions_;
  std::size_t used_ = 0;
  double scale_ = 1, lowest_quotient_ = HUGE_VAL;
};

}  // namespace

template <class Real>
std::unique_ptr<PassKrylov> make_pass_krylov(const Hierarchy &hierarchy, Pass<Real> &pass, MPI_Comm comm) {
  return std::make_unique<Krylov<Real>>(hierarchy, pass, comm);
}

template std::unique_ptr<PassKrylov> make_pass_krylov(const Hierarchy &, Pass<float> &, MPI_Comm);
template std::unique_ptr<PassKrylov> make_pass_krylov(const Hierarchy &, Pass<double> &, MPI_Comm);

}  // namespace srj
