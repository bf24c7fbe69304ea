#include "coarse/interpolation/phases.hpp"

#include <array>

namespace srj {
namespace {

using Complex = std::complex<double>;

// Of a row's largest coupling, in squares. Weaker ones may have the other sign, as in a mesh with obtuse angles.
constexpr double strong_squares = 0.25;

Complex direction_of(Complex value) { return std::isnormal(std::abs(value)) ? value / std::abs(value) : 1; }

// Calls visit(point, coupling) for the point's strong couplings, each with the sign that makes it positive in a
// Laplacian. Ghosts are numbered after this rank's points.
template <class Visit>
void for_each_strong_coupling(const LevelOperator &op, PetscInt point, Visit visit) {
  const auto for_each_coupling = [&](auto use) {
    double real = 0;
    op.rows.for_each_entry(2 * point, [&, factor = -op.summary.inverse_diagonal[std::ptrdiff_t{2} * point]](
                                          PetscInt column, double value) {
      if (column % 2 == 1 && column / 2 != point) use(column / 2, factor * Complex(real, -value));
      real = value;
    });
  };
  double largest = 0;
  for_each_coupling([&](PetscInt, Complex coupling) { largest = std::max(largest, std::norm(coupling)); });
  for_each_coupling([&](PetscInt other, Complex coupling) {
    if (std::norm(coupling) > strong_squares * largest) visit(other, coupling);
  });
}

// Breadth first, each point takes the phase that its earlier neighbours ask for.
void spread_within_rank(const LevelOperator &op, std::vector<Complex> &phases) {
  const PetscInt points = op.rows.count / 2;
  std::vector<bool> is_queued(points);
  std::vector<PetscInt> queue;
  // A coupling may be strong for only one of its points.
  std::vector<Complex> asked(points);
  for (PetscInt seed = 0, done = 0; done < points; done++) {
    if (done == static_cast<PetscInt>(queue.size())) {
      while (is_queued[seed]) seed++;
      is_queued[queue.emplace_back(seed)] = true;
    }
    const PetscInt point = queue[done];
    for_each_strong_coupling(op, point,
                             [&](PetscInt other, Complex coupling) { asked[point] += coupling * phases[other]; });
    phases[point] = direction_of(asked[point]);
    for_each_strong_coupling(op, point, [&](PetscInt other, Complex coupling) {
      if (other >= points) return;
      asked[other] += std::conj(coupling) * phases[point];
      if (!is_queued[other]) is_queued[queue.emplace_back(other)] = true;
    });
  }
}

// Each rank turns all its phases to suit the neighbours that have done so, starting from the first rank.
void join_ranks(const LevelOperator &op, std::vector<Complex> &phases) {
  const PetscInt points = op.rows.count / 2;
  const std::vector<Complex> own = std::exchange(phases, std::vector<Complex>(phases.size()));
  bool is_joined = op.rows.ghost_count == 0;
  if (is_joined) phases = own;
  auto *parts = reinterpret_cast<double *>(phases.data());
  for (;;) {
    op.ghosts.update(parts, parts + op.rows.count);
    Complex turn = 0;
    for (PetscInt point = 0; point < points && !is_joined; point++)
      if (op.rows.ghost.end(2 * point) > op.rows.ghost.begin(2 * point))
        for_each_strong_coupling(op, point, [&](PetscInt other, Complex coupling) {
          turn += coupling * phases[other] * std::conj(own[point]);
        });
    const double rank = rank_in(op.rows.comm);
    std::array<double, 2> found{turn != 0.0 ? 1.0 : 0.0, is_joined ? -HUGE_VAL : -rank};
    reduce(op.rows.comm, found.data(), found.size(), MPI_MAX);
    if (std::isinf(found[1])) return;
    if (turn == 0.0 && (found[0] > 0 || rank != -found[1])) continue;
    for (PetscInt point = 0; point < points; point++) phases[point] = direction_of(turn) * own[point];
    is_joined = true;
  }
}

}  // namespace

std::vector<Complex> phases_of(const LevelOperator &op) {
  std::vector<Complex> phases((op.rows.count + op.rows.ghost_count) / 2);
  spread_within_rank(op, phases);
  join_ranks(op, phases);
  return phases;
}

}  // namespace srj
