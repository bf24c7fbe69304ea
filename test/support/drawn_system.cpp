#include "support/drawn_system.hpp"

#include <numeric>

#include "support/text.hpp"

namespace srj::test {

DrawnSystem::DrawnSystem(unsigned seed) : random_(seed) {
  description = text("seed ", seed, ": ");
  discretize();
  const bool is_scalar = system.block_size == 1, is_held = !system.is_floating;
  if (is_scalar && sometimes("hub", 6))
    system = with_hub(system, power_of_ten(-5, 0), pick(2) == 0, 1 + pick(2) * pick(50));
  if (is_scalar && sometimes("dead ends", 5)) system = with_dead_ends(system, 1 + pick(200));
  if (is_held && sometimes("penalties", 5)) add_penalties();
  if (is_held && sometimes("pieces", 4)) add_pieces();
  if (is_held && is_scalar && sometimes("scaled unknowns", 6)) scale_unknowns();
  if (is_held && sometimes("scaled rows", 5)) {
    system = with_scaled_rows(system, power_of_ten(1, 3));
    is_symmetric = false;
  }
  if (sometimes("shuffled", 4)) {
    std::vector<PetscInt> number(system.size / system.block_size);
    std::iota(number.begin(), number.end(), 0);
    for (std::size_t k = 1; k < number.size(); k++) std::swap(number[k], number[pick(static_cast<int>(k) + 1)]);
    system = renumbered(system, number);
  }
  system.is_loose.resize(system.size);
  is_transposed = is_held && sometimes("transposed", 8);
  if (sometimes("empty ranks", 4))
    shares = Shares::with_empty_ranks;
  else if (sometimes("uneven ranks", 4))
    shares = Shares::uneven;
  if (!has_complex_scalars || !is_held) return;
  if (sometimes("lossy", 2)) loss = power_of_ten(-5, 0);
  has_phases = is_scalar && loss == 0 && sometimes("phases", 2);
}

OwnedMat DrawnSystem::matrix() const {
  OwnedMat result = system.matrix(shares);
  const auto noise = [](PetscInt row) { return hashed({static_cast<int>(row), 2, 0}); };
  if (loss > 0) add_mass(result, [&](PetscInt row) { return std::complex<double>(0, loss * noise(row)); });
  if (has_phases)
    turn_couplings(result, [&](PetscInt row, PetscInt column) { return 6 * (noise(row) - noise(column)); });
  return result;
}

double DrawnSystem::power_of_ten(int lowest, int highest) {
  const int exponent = lowest + pick(highest - lowest + 1);
  description += text(" 1e", exponent);
  return std::pow(10, exponent);
}

bool DrawnSystem::sometimes(const char *what, int one_in) {
  const bool is_taken = pick(one_in) == 0;
  if (is_taken) description += text(", ", what);
  return is_taken;
}

void DrawnSystem::discretize() {
  const int kind = pick(20), side = 24 + pick(30), patches = 2 + pick(12), salt = pick(100);
  description += text("kind ", kind, ", side ", side, ", patches ", patches, ",");
  const double contrast = power_of_ten(0, 6);
  const Coefficient k = [=](double x, double y) {
    return std::pow(contrast, hashed({int(patches * x), int(patches * y), salt}));
  };
  const int angle = pick(180);
  const std::vector<std::function<Discretization()>> kinds{
      [&] { return rotated_diffusion(side, angle, power_of_ten(-3, 0), k); },
      [&] { return wall_layer(side, power_of_ten(0, 3)); },
      [&] { return quadratic_elements(side / 2); },
      [&] { return interior_penalty(side / 2, power_of_ten(0, 2)); },
      [&] { return floating_plate(side, patches); },
      [&] { return normalised_graph(side); },
      [&] { return cut_function(side); },
      [&] { return staggered_velocities(side * 2 / 3, k); },
      [&] { return contact(side / 2, power_of_ten(0, 6)); },
      [&] {
        const double lambda = power_of_ten(0, 2);
        return plane_strain(side * patches / 4, side * 2 / patches, lambda, sometimes("floating", 3));
      },
      [&] { return network(side * side, salt, 1 + pick(4)); },
      [&] { return network(side * patches * patches / 2, salt, 1 + pick(4), 1 + pick(3)); },
      [&] { return winding_conductor(2 * side, 1 + patches / 3, 100 * contrast); },
      [&] { return chambers(std::max(side, 34), 1 / contrast); },
      [&] {
        is_symmetric = false;
        return with_averages(finite_volumes(side, k), side, side);
      }};
  if (kind < static_cast<int>(kinds.size())) return void(system = kinds[kind]());
  const double anisotropy = power_of_ten(-3, 0);
  system = finite_volumes(side, k, anisotropy, sometimes("floating", 4));
  if (!sometimes("vortex", 3)) return;
  is_symmetric = false;
  const int width = 4 + pick(side / 2), x = width / 2 + 2 + pick(side - width - 4),
            y = width / 2 + 2 + pick(side - width - 4);
  system = with_vortex(system, x, y, width, power_of_ten(-1, 3));
}

// Small bodies, pairs that constrain each other, and stars of dead ends. Most of them float.
void DrawnSystem::add_pieces() {
  for (int count = 1 + pick(6); count > 0; count--) {
    const int size = 2 + pick(8), kind = pick(3);
    const bool floats = pick(4) > 0;
    Discretization piece{kind == 0 ? 2 : size, {}, 1, {}, floats};
    for (PetscInt leaf = 1; leaf < piece.size; leaf++) piece.add_link(0, leaf, 0.3 + hashed({size, int(leaf), count}));
    if (!floats) piece.entries.push_back({0, 0, 0.1});
    if (kind == 1) piece = finite_volumes(size, gentle, 1, floats);
    if (system.block_size > 1) piece = plane_strain(size, 1 + pick(8), 1.5, floats);
    system = with_piece(system, piece);
  }
}

// They hold single unknowns near zero, or tie two neighbours together.
void DrawnSystem::add_penalties() {
  const bool ties = sometimes("ties", 2);
  const double penalty = ties ? power_of_ten(2, 6) : power_of_ten(4, 20);
  for (int count = 1 + pick(40); count > 0; count--) {
    const PetscInt row = pick(static_cast<int>(system.size) - 1);
    system.add_square({{row, 1}, {row + (ties ? 1 : 0), ties ? -1 : 0}}, penalty);
  }
}

void DrawnSystem::scale_unknowns() {
  const double range = power_of_ten(1, 3);
  const auto unit = [=](PetscInt row) { return std::pow(range, hashed({static_cast<int>(row), 1, 0})); };
  system.entries = scaled(system.entries, [&](PetscInt row, PetscInt column) { return unit(row) * unit(column); });
}

DrawnSystem DrawnSystem::changed() {
  DrawnSystem next = *this;
  next.random_.seed(random_());
  next.description += "; then";
  Entries &entries = next.system.entries;
  if (next.sometimes("scaled", 2))
    entries = scaled(entries, [factor = 0.8 + 0.1 * next.pick(5)](PetscInt, PetscInt) { return factor; });
  if (!system.is_floating && next.sometimes("shifted", 3)) {
    const double share = next.power_of_ten(-6, -1);
    for (Entry &entry : entries) entry.value *= entry.row == entry.column && entry.value > 0 ? 1 + share : 1;
  }
  // The couplings across a cut in the numbering weaken, and the diagonal keeps the row sums.
  if (is_symmetric && system.block_size == 1 && next.sometimes("closing", 2)) {
    const PetscInt cut = next.pick(2) == 0 ? system.size * 2 / 5 : system.size - 1 - next.pick(20);
    const double factor = next.power_of_ten(-6, -1);
    bool is_network = true;
    std::vector<double> sums(system.size), diagonal(system.size);
    for (const auto &[row, column, value] : entries) {
      is_network &= row == column || value <= 0;
      sums[row] += value;
      diagonal[row] += row == column ? value : 0;
    }
    for (PetscInt row = 0; row < system.size; row++) is_network &= sums[row] > -1e-12 * diagonal[row];
    for (std::size_t k = 0, count = entries.size(); k < count && is_network; k++)
      if (const Entry entry = entries[k]; (entry.row < cut) != (entry.column < cut)) {
        entries[k].value *= factor;
        entries.push_back({entry.row, entry.row, (1 - factor) * entry.value});
      }
  }
  return next;
}

KnownSolve::KnownSolve(const DrawnSystem &drawn, Solver &solver) {
  Mat matrix = nullptr;
  SRJ_CALL(KSPGetOperators(solver, &matrix, nullptr));
  const OwnedVec exact = known_solution(matrix), b = vector_like(exact);
  SRJ_CALL(VecAXPY(exact, 1, complex_noise_for(matrix)));
  SRJ_CALL((drawn.is_transposed ? MatMultTranspose : MatMult)(matrix, exact, b));
  outcome = solver.solve(b, nullptr, drawn.is_transposed);
  MatNullSpace null_space = nullptr;
  SRJ_CALL(MatGetNullSpace(matrix, &null_space));
  const OwnedVec difference = copy_of(outcome.x);
  SRJ_CALL(VecAXPY(difference, -1, exact));
  if (null_space) SRJ_CALL(MatNullSpaceRemove(null_space, difference));
  SRJ_CALL(VecPointwiseMult(difference, difference,
                            vector_of(matrix, [&](PetscInt row) { return drawn.system.is_loose[row] ? 0 : 1; })));
  error = norm(difference) / norm(exact);
}

}  // namespace srj::test
