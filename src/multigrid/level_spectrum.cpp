#include "multigrid/level_spectrum.hpp"

#include "spectrum/dense_eigenvalues.hpp"

namespace srj {
namespace {

// The steps end when a squared norm has fallen by this factor, before float's round-off takes over.
constexpr double exhausted = 1e-9;
// These find the top of a spectrum to within the margins of schedule.cpp.
constexpr int usual_steps = 10;
// These find the ends of a visit's narrow spectrum.
constexpr int steps_for_visit = 4;
// Steps that have left only this share of the error's energy have met no slow mode.
constexpr double solved_energy = 1e-5;
// That holds only if the last step still left less than this share.
constexpr double fast_step = 0.1;

// Conjugate gradients, whose coefficients are those of Lanczos's tridiagonal matrix.
// They start from the image of the operator's x, which has no part that a singular operator cannot reach.
Eigenvalues by_lanczos(CycleLevel &level, int steps, const std::function<void()> &precondition,
                       bool ends_when_solved = false) {
  Operator &op = *level.op;
  Field direction = op.new_field();
  op.run({stage::Multiply{op.x, op.rhs}});
  std::vector<double> lengths, ratios;
  const double energy = ends_when_solved ? op.dot(op.x, op.rhs) : 0;
  double first = 0, last = 0, left = energy;
  for (int step = 0; step < steps; step++) {
    precondition();
    const double now = op.dot(op.x, op.rhs), ratio = step == 0 ? 0 : now / last;
    if (step == 0) first = now;
    if (!(now > exhausted * first)) break;
    double curvature = 0;
    op.run({stage::Combine{direction, 1, op.x, ratio}, stage::Multiply{direction, op.spare},
            stage::Dot{direction, op.spare, curvature}});
    const double length = now / curvature;
    if (!(length > 0 && std::isfinite(length))) break;
    lengths.push_back(length);
    ratios.push_back(ratio);
    op.run({stage::Combine{op.rhs, -length, op.spare, 1}});
    last = now;
    const double before = std::exchange(left, left - length * now);
    if (ends_when_solved && left < solved_energy * energy && left < fast_step * before) break;
  }
  const std::size_t size = lengths.size();
  std::vector<double> matrix(size * size);
  for (std::size_t i = 0; i < size; i++) {
    matrix[i * size + i] = 1 / lengths[i] + (i == 0 ? 0 : ratios[i] / lengths[i - 1]);
    if (i > 0) matrix[i * size + i - 1] = matrix[(i - 1) * size + i] = std::sqrt(ratios[i]) / lengths[i - 1];
  }
  return general_eigenvalues(static_cast<int>(size), matrix);
}

Eigenvalues by_arnoldi(CycleLevel &level, int steps, const std::function<void()> &precondition) {
  Operator &op = *level.op;
  std::vector<Field> basis;
  std::vector<std::vector<double>> columns;
  for (int step = 0; step < steps; step++) {
    const double squares = op.dot(op.x, op.x);
    if (!std::isnormal(squares) || (step > 0 && squares < exhausted)) break;
    if (step > 0) columns.back().push_back(std::sqrt(squares));
    Field &newest = basis.emplace_back(op.new_field());
    op.run({stage::Combine{newest, 1 / std::sqrt(squares), op.x, 0}, stage::Multiply{newest, op.rhs}});
    precondition();
    std::vector<double> &column = columns.emplace_back();
    for (const Field &vector : basis)
      op.run({stage::Combine{op.x, -column.emplace_back(op.dot(vector, op.x)), vector, 1}});
  }
  const std::size_t size = columns.size();
  std::vector<double> matrix(size * size);
  for (std::size_t j = 0; j < size; j++) std::copy_n(columns[j].begin(), std::min(j + 2, size), &matrix[j * size]);
  return general_eigenvalues(static_cast<int>(size), matrix);
}

Eigenvalues from_noise(CycleLevel &level, bool is_symmetric, int steps, const std::function<void()> &precondition) {
  level.op->run({level.noise_into(level.op->x)});
  return is_symmetric ? by_lanczos(level, steps, precondition) : by_arnoldi(level, steps, precondition);
}

}  // namespace

Eigenvalues ritz_values(CycleLevel &level, bool is_symmetric, const std::function<void()> &precondition) {
  return from_noise(level, is_symmetric, usual_steps, precondition);
}

Eigenvalues lowest_ritz_values(CycleLevel &level, const std::function<void()> &visit, Lowest wanted) {
  return by_lanczos(level, wanted == Lowest::roughly ? steps_for_visit : usual_steps, visit,
                    wanted == Lowest::if_small);
}

Eigenvalues visit_ritz_values(CycleLevel &level, bool is_symmetric, const std::function<void()> &visit) {
  Eigenvalues first = from_noise(level, is_symmetric, steps_for_visit, visit);
  // The first Ritz values of an operator that is far from normal can lie well outside its spectrum.
  if (is_symmetric || std::all_of(first.begin(), first.end(), [](auto value) { return std::abs(value - 1.0) < 1; }))
    return first;
  return ritz_values(level, false, visit);
}

}  // namespace srj
