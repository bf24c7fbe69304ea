#include "solve/pass_krylov.hpp"

#include <cmath>

#include "support/floating_point.hpp"
#include "sweep/field_sums.hpp"
#include "sweep/sweeper.hpp"

namespace srj {
namespace {

// GCR keeps this many directions. Strong recirculation needs them all; each costs two fields, once it is reached.
constexpr std::size_t gcr_directions = 24;
// After a step that removes less than this share of the squared residual, a pass on the residual would return nearly
// the same direction. The next one starts from the last image (Jiránek and Rozložník, Numer. Algorithms 53, 2010).
constexpr double least_gain_for_residual = 0.2;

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
    has_stalled_ = false;
    lowest_quotient_ = HUGE_VAL;
  }

  Norms load(Vec residual, double preconditioned_norm) override {
    const FlushSubnormals flush(is_float);
    SparseFields<Real> &fields = pass_.fine_fields();
    Real *rhs = fields.rhs.data();
    const ReadArray values(residual);
    const PetscScalar *r = values, *inverse_diagonal = summary_.inverse_diagonal.data();
    const double scale = scale_ = scale_for(preconditioned_norm);
    for (int i = 0; i < layout_.count; i++) rhs[i] = static_cast<Real>(scale * real_part(inverse_diagonal[i] * r[i]));
    summary_.for_each_fixed_row([=](int row) { rhs[row] = 0; });
    if (hierarchy_.is_singular() && is_symmetric_) remove_constant();
    return update_blocks([](int, int) {});
  }

  std::optional<Norms> step(SweepCount most_sweeps, Vec x) override {
    const FlushSubnormals flush(is_float);
    SparseFields<Real> &fields = pass_.fine_fields();
    const auto [curvature, descent] = orthogonalize(pass_and_project(most_sweeps));
    const double length = descent / curvature;
    if (!(curvature > 0) || !std::isfinite(length)) return std::nullopt;

    const WriteArray values(x);
    PetscScalar *solution = values;
    const Real *p = fields.x.data(), *q = fields.spare.data();
    Real *rhs = fields.rhs.data();
    const double unscaled_length = length / scale_;
    const Norms norms = update_blocks([&](int first, int end) {
      for (int i = first; i < end; i++) solution[i] += unscaled_length * p[i];
      for (int i = first; i < end; i++) rhs[i] -= static_cast<Real>(length) * q[i];
    });
    keep_direction(curvature);
    const double left = std::pow(norms.natural * scale_, 2);
    has_stalled_ = !is_symmetric_ && length * descent < least_gain_for_residual * left;
    if (has_stalled_) rescale(directions_[used_ - 1], left);
    return norms;
  }

  double lowest_quotient() const override { return lowest_quotient_; }

 private:
  static constexpr bool is_float = sizeof(Real) < sizeof(double);

  struct Direction {
    Field<Real> p, q;  // q = BA p
    double curvature;
  };

  // Conjugate gradients would chase the part of the residual that no x can change.
  void remove_constant() {
    Real *rhs = pass_.fine_fields().rhs.data();
    std::array sums{sum_of<double>(0, layout_.count, [&](int i) { return static_cast<double>(mass_[i]) * rhs[i]; }),
                    sum_of<double>(0, layout_.count, [&](int i) { return mass_[i]; })};
    reduce(comm_, sums.data(), sums.size(), MPI_SUM);
    const auto mean = static_cast<Real>(sums[0] / sums[1]);
    for (int i = 0; i < layout_.count; i++) rhs[i] -= mass_[i] > 0 ? mean : 0;
  }

  double dot(int first, int end, const Real *u, const Real *v) const {
    return sum_of<Real>(first, end, [=, mass = mass_](int i) { return mass[i] * u[i] * v[i]; });
  }

  // Runs the pass, and returns how much of each direction its result z holds.
  std::vector<double> pass_and_project(SweepCount most_sweeps) {
    SparseFields<Real> &fields = pass_.fine_fields();
    std::vector<double> shares(used_);
    FusedWork<Real> project{nullptr, [&](int first, int end, const Real *z, const Real *image) {
                              for (std::size_t k = 0; k < used_; k++)
                                shares[k] += dot(first, end, is_symmetric_ ? z : image, directions_[k].q.data()) /
                                             directions_[k].curvature;
                            }};
    if (has_stalled_) std::swap(fields.rhs, directions_[used_ - 1].q);
    pass_.apply(is_symmetric_ && used_ > 0 ? project : FusedWork<Real>{}, most_sweeps);
    if (has_stalled_) std::swap(fields.rhs, directions_[used_ - 1].q);
    if (!is_symmetric_ && used_ > 0) pass_.fine_sweeper().multiply(fields.x, fields.spare, project);
    if (used_ > 0) reduce(comm_, shares.data(), shares.size(), MPI_SUM);
    return shares;
  }

  // Turns z into the direction p, and forms q = BA p. A recurrence for q would miss the rounding of p, which is as
  // large as the residual. With t = p for conjugate gradients and t = q for GCR, it returns (t, q) and (t, rhs).
  std::pair<double, double> orthogonalize(const std::vector<double> &shares) {
    SparseFields<Real> &fields = pass_.fine_fields();
    const auto subtract = [&](int first, int end, Real *p) {
      for (std::size_t k = 0; k < used_; k++) {
        const Real share = static_cast<Real>(shares[k]), *old = directions_[k].p.data();
        for (int i = first; i < end; i++) p[i] -= share * old[i];
      }
    };
    std::array<double, 4> dots{};
    const auto add_dots = [&](int first, int end, const Real *p, const Real *q) {
      dots[0] += dot(first, end, is_symmetric_ ? p : q, q);
      dots[1] += dot(first, end, is_symmetric_ ? p : q, fields.rhs.data());
      if (used_ == 0) dots[2] += dot(first, end, p, q);
      if (used_ == 0) dots[3] += dot(first, end, p, p);
    };
    pass_.fine_sweeper().multiply(fields.x, fields.spare, {subtract, add_dots});
    reduce(comm_, dots.data(), dots.size(), MPI_SUM);
    if (used_ == 0) lowest_quotient_ = std::abs(dots[2] / dots[3]);
    return {dots[0], dots[1]};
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

  // Images of images would drift out of float's range.
  void rescale(Direction &direction, double curvature) const {
    const auto factor = static_cast<Real>(std::sqrt(curvature / direction.curvature));
    for (int i = 0; i < layout_.count; i++) direction.p[i] *= factor, direction.q[i] *= factor;
    direction.curvature = curvature;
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
  bool is_symmetric_, has_stalled_ = false;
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
