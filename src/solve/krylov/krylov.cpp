#include "solve/krylov/krylov.hpp"

#include "solve/krylov/krylov_space.hpp"
#include "sweep/sweeper.hpp"

namespace srj {
namespace {

// GCR keeps this many directions. Strong recirculation needs them all; each costs two fields, once it is reached.
constexpr std::size_t gcr_directions = 24;
// After a step that removes less than this share of the squared residual, a cycle on the residual would return nearly
// the same direction. The next one starts from the last image (Jiránek and Rozložník, Numer. Algorithms 53, 2010).
constexpr double least_gain_for_residual = 0.2;

template <class Real>
class KrylovOnFields final : public Krylov {
 public:
  explicit KrylovOnFields(KrylovSpace<Real> space)
      : space_(std::move(space)), fields_(space_.fields), count_(space_.layout.count) {}

  bool is_symmetric() const override { return space_.is_symmetric; }

  void restart() override {
    used_ = 0;
    has_stalled_ = false;
  }

  Norms load(Vec residual, double preconditioned_norm) override {
    const FlushSubnormals flush(is_float);
    const ReadArray values(residual);
    const double scale = scale_ = scale_for(preconditioned_norm);
    const auto fill = [=, r = values.data(), inverse = space_.inverse_diagonal, weights = space_.weights,
                       user = space_.user_rows, rhs = fields_.rhs.data()](int first, int end) {
      for (int i = first; i < end; i++) rhs[i] = static_cast<Real>(scale * real_part(inverse[i] * r[user(i)]));
      for (int i = first; i < end; i++) rhs[i] = weights[i] > 0 ? rhs[i] : 0;
    };
    is_loaded_ = true;
    const Norms norms = update_blocks(fill);
    return space_.has_constant_null_vector ? remove_constant() : norms;
  }

  KrylovStep step(SweepCount most_sweeps, Vec x) override {
    const FlushSubnormals flush(is_float);
    if (!is_symmetric() && used_ > 0 && (is_loaded_ || has_stalled_)) step_along_old_directions(x);
    is_loaded_ = false;
    const auto [curvature, descent] = orthogonalize(precondition_and_project(most_sweeps));
    const double length = descent / curvature;
    if (!(curvature > 0) || !std::isfinite(length)) return {{NAN, NAN, NAN}, NAN, quotient_};

    const WriteArray values(x);
    const Norms norms = update_blocks(
        [&](int first, int end) { advance(first, end, length, fields_.x.data(), fields_.spare.data(), values); });
    keep_direction(curvature);
    // Conjugate gradients lower the error's energy by this much.
    if (is_symmetric()) return {norms, std::sqrt(length * descent) / scale_, quotient_};
    const double left = std::pow(norms.natural * scale_, 2);
    has_stalled_ = length * descent < least_gain_for_residual * left;
    if (has_stalled_) rescale(directions_[used_ - 1], left);
    return {norms, norms.natural, quotient_};
  }

 private:
  static constexpr bool is_float = sizeof(Real) < sizeof(double);

  struct Direction {
    Field<Real> p, q;  // q = D⁻¹A p
    double curvature;
  };

  // Conjugate gradients would chase the part of the residual that no x can change.
  Norms remove_constant() {
    Real *rhs = fields_.rhs.data();
    const Real *weights = space_.weights;
    std::array sums{sum_of<double>(0, count_, [&](int i) { return static_cast<double>(weights[i]) * rhs[i]; }),
                    sum_of<double>(0, count_, [&](int i) { return weights[i]; })};
    reduce(space_.comm, sums.data(), sums.size(), MPI_SUM);
    const auto mean = static_cast<Real>(sums[1] > 0 ? sums[0] / sums[1] : 0);
    return update_blocks([=](int first, int end) {
      for (int i = first; i < end; i++) rhs[i] -= weights[i] > 0 ? mean : 0;
    });
  }

  double dot(int first, int end, const Real *u, const Real *v) const {
    return sum_of<Real>(first, end, [=, weights = space_.weights](int i) { return weights[i] * u[i] * v[i]; });
  }

  // Round-off leaves a part of the residual along GCR's directions, which no new one can remove.
  void step_along_old_directions(Vec x) {
    Real *rhs = fields_.rhs.data();
    std::vector<double> lengths(used_);
    const Norms before = update_blocks([&](int first, int end) {
      for (std::size_t k = 0; k < used_; k++)
        lengths[k] += dot(first, end, rhs, directions_[k].q.data()) / directions_[k].curvature;
    });
    reduce(space_.comm, lengths.data(), lengths.size(), MPI_SUM);
    const WriteArray values(x);
    const Norms after = update_blocks([&, solution = values.data()](int first, int end) {
      for (std::size_t k = 0; k < used_; k++)
        advance(first, end, lengths[k], directions_[k].p.data(), directions_[k].q.data(), solution);
    });
    has_stalled_ &= std::pow(after.natural / before.natural, 2) > 1 - least_gain_for_residual;
  }

  void advance(int first, int end, double length, const Real *p, const Real *q, PetscScalar *solution) const {
    const double unscaled_length = length / scale_;
    Real *rhs = fields_.rhs.data();
    const UserRows user = space_.user_rows;
    for_each_index(first, end, [=](int i) { solution[user(i)] += unscaled_length * p[i]; });
    for_each_index(first, end, [=, step = static_cast<Real>(length)](int i) { rhs[i] -= step * q[i]; });
  }

  // Runs the cycle, and returns how much of each direction its result z holds.
  std::vector<double> precondition_and_project(SweepCount most_sweeps) {
    std::vector<double> shares(used_);
    const FusedWork<Real> project{nullptr, [&](int first, int end, const Real *z, const Real *image) {
                                    for (std::size_t k = 0; k < used_; k++)
                                      shares[k] +=
                                          dot(first, end, is_symmetric() ? z : image, directions_[k].q.data()) /
                                          directions_[k].curvature;
                                  }};
    if (has_stalled_) std::swap(fields_.rhs, directions_[used_ - 1].q);
    space_.precondition(is_symmetric() && used_ > 0 ? project : FusedWork<Real>{}, most_sweeps);
    if (has_stalled_) std::swap(fields_.rhs, directions_[used_ - 1].q);
    if (!is_symmetric() && used_ > 0) space_.multiply(project);
    if (used_ > 0) reduce(space_.comm, shares.data(), shares.size(), MPI_SUM);
    return shares;
  }

  // Turns z into the direction p, and forms q = D⁻¹A p. A recurrence for q would miss the rounding of p, which is as
  // large as the residual. With t = p for conjugate gradients and t = q for GCR, it returns (t, q) and (t, rhs).
  std::pair<double, double> orthogonalize(const std::vector<double> &shares) {
    const auto subtract = [&](int first, int end, Real *p) {
      for (std::size_t k = 0; k < used_; k++) {
        const Real share = static_cast<Real>(shares[k]), *old = directions_[k].p.data();
        for_each_index(first, end, [=](int i) { p[i] -= share * old[i]; });
      }
    };
    const bool finds_quotient = used_ == 0 || !is_float;
    std::array<double, 4> dots{};
    const auto add_dots = [&](int first, int end, const Real *p, const Real *q) {
      dots[0] += dot(first, end, is_symmetric() ? p : q, q);
      dots[1] += dot(first, end, is_symmetric() ? p : q, fields_.rhs.data());
      if (finds_quotient) dots[2] += dot(first, end, p, q);
      if (finds_quotient) dots[3] += dot(first, end, p, p);
    };
    space_.multiply({subtract, add_dots});
    reduce(space_.comm, dots.data(), dots.size(), MPI_SUM);
    if (finds_quotient) quotient_ = dots[2] / dots[3];
    return {dots[0], dots[1]};
  }

  // Calls update(first, end) for each block of rows, and returns the norms of the residual that this leaves, each up to
  // a constant factor.
  template <class Update>
  Norms update_blocks(Update update) {
    const Real *rhs = fields_.rhs.data(), *diagonal = space_.diagonal;
    std::array<double, 3> sums{};
    for (int first = 0; first < count_; first += space_.layout.block_rows) {
      const int end = std::min(first + space_.layout.block_rows, count_);
      update(first, end);
      sums[0] += sum_of<Real>(first, end, [=](int i) { return diagonal[i] * rhs[i] * (diagonal[i] * rhs[i]); });
      sums[1] += sum_of<Real>(first, end, [=](int i) { return rhs[i] * rhs[i]; });
      sums[2] += sum_of<Real>(first, end, [=](int i) { return diagonal[i] * rhs[i] * rhs[i]; });
    }
    reduce(space_.comm, sums.data(), sums.size(), MPI_SUM);
    return {std::sqrt(sums[0]) / scale_, std::sqrt(sums[1]) / scale_, std::sqrt(sums[2]) / scale_};
  }

  // Images of images would drift out of float's range.
  void rescale(Direction &direction, double curvature) const {
    const auto factor = static_cast<Real>(std::sqrt(curvature / direction.curvature));
    for (int i = 0; i < count_; i++) direction.p[i] *= factor, direction.q[i] *= factor;
    direction.curvature = curvature;
  }

  // The cycle gets the oldest direction's fields to work in.
  void keep_direction(double curvature) {
    const std::size_t most = is_symmetric() ? 1 : gcr_directions;
    if (used_ == most) std::rotate(directions_.begin(), directions_.begin() + 1, directions_.end());
    used_ = std::min(used_ + 1, most);
    if (directions_.size() < used_) directions_.push_back({Field<Real>(space_.layout), Field<Real>(space_.layout), 0});
    Direction &newest = directions_[used_ - 1];
    std::swap(newest.p, fields_.x);
    std::swap(newest.q, fields_.spare);
    newest.curvature = curvature;
  }

  KrylovSpace<Real> space_;
  SparseFields<Real> &fields_;
  int count_;
  bool has_stalled_ = false, is_loaded_ = false;
  std::vector<Direction> directions_;
  std::size_t used_ = 0;
  double scale_ = 1, quotient_ = 0;
};

template <class Real>
std::unique_ptr<Krylov> krylov_on(KrylovSpace<Real> space) {
  return std::make_unique<KrylovOnFields<Real>>(std::move(space));
}

}  // namespace

std::unique_ptr<Krylov> fused_krylov(const Multigrid &multigrid) {
  return multigrid.with_cycle([&](auto &cycle) { return krylov_on(fused_space(multigrid.hierarchy(), cycle)); });
}

std::unique_ptr<Krylov> general_krylov(Multigrid &multigrid, const UserOperator &op, Vec model) {
  return krylov_on(general_space(multigrid, op, model));
}

}  // namespace srj
