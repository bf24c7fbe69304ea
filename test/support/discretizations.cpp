#include "support/discretizations.hpp"

#include <cmath>
#include <map>
#include <numeric>

namespace srj::test {
namespace {

using Terms = std::vector<std::pair<PetscInt, double>>;

// A discretization of −u'' on a line, with its mass matrix.
struct Line {
  Discretization stiffness, mass;
};

// K ⊗ M + M ⊗ K. number(i, j) numbers the pairs.
template <class Number>
Discretization tensor_product(const Line &x, const Line &y, Number number) {
  Discretization system{x.stiffness.size * y.stiffness.size};
  const auto merged = [](const Discretization &part) {
    std::map<std::pair<PetscInt, PetscInt>, double> sums;
    for (const auto &[row, column, value] : part.entries) sums[{row, column}] += value;
    return sums;
  };
  for (const auto &[along_x, along_y] :
       {std::pair{merged(x.stiffness), merged(y.mass)}, {merged(x.mass), merged(y.stiffness)}})
    for (const auto &[a, first] : along_x)
      for (const auto &[b, second] : along_y)
        system.entries.push_back({number(a.first, b.first), number(a.second, b.second), first * second});
  return system;
}

Discretization tensor_product(const Line &x, const Line &y) {
  return tensor_product(x, y, [&](PetscInt i, PetscInt j) { return j * x.stiffness.size + i; });
}

void add_linear_element(Line &line, PetscInt left, double width) {
  line.stiffness.add_link(left, left + 1, 1 / width);
  line.mass.add_square({{left, 1}, {left + 1, 1}}, width / 4);
  line.mass.add_link(left, left + 1, width / 12);
  line.stiffness.size = left + 2;
}

// Calls add(d/dx, d/dy) at each of a unit square's four Gauss points, for the corners 00, 10, 01 and 11.
template <class Add>
void for_each_gauss_point(Add add) {
  const double low = 0.5 - 0.5 / std::sqrt(3.0);
  for (const double x : {low, 1 - low})
    for (const double y : {low, 1 - low}) add(std::array{y - 1, 1 - y, -y, y}, std::array{x - 1, -x, 1 - x, x});
}

// Repeats the entries between the corners of one square, times a factor, on all cells. unknown(x, y, component) is
// negative where a value is held.
template <class Unknown>
void add_cells(Discretization &system, const Discretization &square, int length, int height, Unknown unknown,
               const Coefficient &factor = nullptr) {
  const int size = 4 * system.block_size;
  std::vector<double> element(std::size_t(size) * size);
  for (const auto &[row, column, value] : square.entries) element[row * size + column] += value;
  std::vector<PetscInt> at(size);
  for (int y = 0; y < height; y++)
    for (int x = 0; x < length; x++) {
      for (int k = 0; k < size; k++) at[k] = unknown(x + k % 2, y + k / 2 % 2, k / 4);
      const double scale = factor ? factor((x + 0.5) / length, (y + 0.5) / height) : 1;
      for (int k = 0; k < size * size; k++)
        if (at[k / size] >= 0 && at[k % size] >= 0)
          system.entries.push_back({at[k / size], at[k % size], scale * element[k]});
    }
}

Terms terms_of(const std::array<double, 4> &a, double times_a, const std::array<double, 4> &b, double times_b,
               int offset_of_b) {
  Terms terms;
  for (int k = 0; k < 4; k++) terms.insert(terms.end(), {{k, times_a * a[k]}, {offset_of_b + k, times_b * b[k]}});
  return terms;
}

}  // namespace

Coefficient discs(double contrast) {
  return [=](double x, double y) {
    return std::hypot(std::fmod(3 * x, 1) - 0.5, std::fmod(3 * y, 1) - 0.5) < 0.25 ? contrast : 1;
  };
}

OwnedVec known_solution(Mat matrix) {
  return vector_of(matrix, [size = rows_of(matrix)](PetscInt row) {
    return std::sin(9.0 * static_cast<double>(row) / static_cast<double>(size)) +
           0.1 * hashed({static_cast<int>(row), 0, 0});
  });
}

OwnedMat Discretization::matrix(Shares shares) const {
  const int ranks = size_of(PETSC_COMM_WORLD), rank = rank_in(PETSC_COMM_WORLD);
  const auto weight_before = [&](int end) {
    const int odd_ranks = end / 2;
    return shares == Shares::uneven ? std::pow(3, end) - 1 : shares == Shares::even || ranks == 1 ? end : odd_ranks;
  };
  const auto first_row = [&, points = size / block_size](int of) {
    return block_size * static_cast<PetscInt>(static_cast<double>(points) * weight_before(of) / weight_before(ranks));
  };
  const PetscInt own = shares == Shares::even ? PETSC_DECIDE : first_row(rank + 1) - first_row(rank);
  OwnedMat result = assemble(size, entries, own, block_size);
  if (coordinates.empty()) {
    if (is_floating) attach_constant_null_space(result);
    return result;
  }
  Handle<MatNullSpace, MatNullSpaceDestroy> modes;
  SRJ_CALL(
      MatNullSpaceCreateRigidBody(vector_of(result, [&](PetscInt row) { return coordinates[row]; }), modes.receive()));
  SRJ_CALL(MatSetNearNullSpace(result, modes));
  if (is_floating) SRJ_CALL(MatSetNullSpace(result, modes));
  return result;
}

void Discretization::add_link(PetscInt a, PetscInt b, double weight) {
  entries.insert(entries.end(), {{a, a, weight}, {a, b, -weight}, {b, a, -weight}, {b, b, weight}});
}

void Discretization::add_square(const Terms &v, double weight) {
  for (const auto &[row, first] : v)
    for (const auto &[column, second] : v) entries.push_back({row, column, weight * (first * second)});
}

Discretization finite_volumes(int side, const Coefficient &k, double anisotropy, bool is_floating) {
  Discretization system{side * side, {}, 1, {}, is_floating};
  const auto at = [&](int x, int y) { return k((x + 0.5) / side, (y + 0.5) / side); };
  for (int y = 0, row = 0; y < side; y++)
    for (int x = 0; x < side; x++, row++) {
      if (x > 0) system.add_link(row, row - 1, 2 / (1 / at(x, y) + 1 / at(x - 1, y)));
      if (y > 0) system.add_link(row, row - side, 2 * anisotropy / (1 / at(x, y) + 1 / at(x, y - 1)));
      if (x == 0 && !is_floating) system.entries.push_back({row, row, 2 * at(x, y)});
    }
  return system;
}

Discretization rotated_diffusion(int side, double degrees, double across, const Coefficient &k) {
  const double c = std::cos(degrees * M_PI / 180), s = std::sin(degrees * M_PI / 180);
  Discretization square, system{(side - 1) * (side - 1)};
  for_each_gauss_point([&](const auto &dx, const auto &dy) {
    square.add_square(terms_of(dx, c, dy, s, 0), 0.25);
    square.add_square(terms_of(dx, -s, dy, c, 0), 0.25 * across);
  });
  const auto unknown = [=](int x, int y, int) {
    return x % side == 0 || y % side == 0 ? -1 : (y - 1) * (side - 1) + x - 1;
  };
  add_cells(system, square, side, side, unknown, k);
  return system;
}

Discretization wall_layer(int side, double aspect) {
  Line along, across;
  for (int cell = 0; cell < side; cell++) {
    add_linear_element(along, cell, 1);
    add_linear_element(across, cell, std::pow(aspect, cell / (side - 1.0) - 1));
  }
  along.stiffness.entries.push_back({0, 0, 1});
  return tensor_product(along, across);
}

Discretization quadratic_elements(int side) {
  Line line{{2 * side + 1, {{0, 0, 1}}}, {}};
  for (PetscInt left = 0; left + 1 < line.stiffness.size; left += 2)
    for (const auto &[x, weight] : {std::pair{-std::sqrt(0.6), 5.0}, {0, 8}, {std::sqrt(0.6), 5}}) {
      line.stiffness.add_square({{left, x - 0.5}, {left + 1, -2 * x}, {left + 2, x + 0.5}}, weight);
      line.mass.add_square({{left, x * (x - 1) / 2}, {left + 1, 1 - x * x}, {left + 2, x * (x + 1) / 2}}, weight);
    }
  return tensor_product(line, line);
}

Discretization interior_penalty(int side, double penalty) {
  Line line;
  for (PetscInt left = 0; left / 2 < side; left += 2) {
    add_linear_element(line, left, 1);
    // σ [u]² + 2 [u] {u'}, with the square completed.
    const Terms flux =
        left == 0 ? Terms{{0, -1}, {1, 1}} : Terms{{left - 2, -0.5}, {left - 1, 0.5}, {left, -0.5}, {left + 1, 0.5}};
    Terms sum = left == 0 ? Terms{{0, 4 * penalty}} : Terms{{left - 1, -4 * penalty}, {left, 4 * penalty}};
    sum.insert(sum.end(), flux.begin(), flux.end());
    line.stiffness.add_square(sum, 1 / (4 * penalty));
    line.stiffness.add_square(flux, -1 / (4 * penalty));
  }
  return tensor_product(line, line,
                        [=](PetscInt i, PetscInt j) { return (j / 2 * side + i / 2) * 4 + j % 2 * 2 + i % 2; });
}

Discretization floating_plate(int side, double length) {
  Discretization system{side * side};
  std::vector<Terms> rows(system.size);
  for (const auto &[row, column, value] : laplacian(side)) rows[row].emplace_back(column, value);
  for (PetscInt row = 0; row < system.size; row++) {
    system.add_square(rows[row], std::pow(length, 4) / 4);
    system.entries.push_back({row, row, 1});
  }
  return system;
}

Discretization normalised_graph(int side) {
  Discretization system{side * side};
  for (int y = 0; y < side; y++)
    for (int x = 0; x < side; x++)
      for (int step = 1; step < 9; step++)
        if (const int dx = step % 3, dy = step / 3;
            x + dx < side && y + dy < side && (dx + dy == 1 || hashed({x, y, step}) < hashed({x, y, 0})))
          system.add_link(y * side + x, (y + dy) * side + x + dx, 1);
  std::vector<double> degree(system.size);
  for (const auto &[row, column, value] : system.entries) degree[row] += row == column ? value : 0;
  system.entries = scaled(system.entries, [&](PetscInt i, PetscInt j) { return 1 / std::sqrt(degree[i] * degree[j]); });
  for (PetscInt row = 0; row < system.size; row++) system.entries.push_back({row, row, 1e-5});
  return system;
}

Discretization cut_function(int side) {
  Discretization system = finite_volumes(side, [](double, double) { return 1; });
  const PetscInt jump = system.size++;
  for (PetscInt row = side / 2; row < jump / 2; row += side) {
    system.add_link(row, row + 1, -1);
    system.add_square({{row, -1}, {row + 1, 1}, {jump, 1}}, 1);
  }
  return system;
}

Discretization staggered_velocities(int side, const Coefficient &viscosity) {
  Discretization system{2 * side * side};
  // Each cell holds the velocities on its left and lower faces. Those on the walls are zero.
  const auto term = [=](int x, int y, int component, double factor) {
    const bool is_free = x >= 1 - component && y >= component && x < side && y < side;
    return is_free ? std::pair<PetscInt, double>{2 * (y * side + x) + component, factor}
                   : std::pair<PetscInt, double>{0, 0};
  };
  for (int y = 0; y < side; y++)
    for (int x = 0; x < side; x++) {
      const double centre = viscosity((x + 0.5) / side, (y + 0.5) / side);
      system.add_square({term(x + 1, y, 0, 1), term(x, y, 0, -1)}, 2 * centre);
      system.add_square({term(x, y + 1, 1, 1), term(x, y, 1, -1)}, 2 * centre);
      if (x > 0 && y > 0)
        system.add_square({term(x, y, 0, 1), term(x, y - 1, 0, -1), term(x, y, 1, 1), term(x - 1, y, 1, -1)}, centre);
      for (int component = 0; component < 2; component++)
        if (term(x, y, component, 1).second == 0) system.add_square({{2 * (y * side + x) + component, 1}}, 1);
    }
  system.entries.erase(
      std::remove_if(system.entries.begin(), system.entries.end(), [](const Entry &entry) { return entry.value == 0; }),
      system.entries.end());
  return system;
}

Discretization plane_strain(int length, int height, double lambda, bool is_floating) {
  const int held = is_floating ? 0 : 1, columns = length + 1 - held;
  Discretization square, system{2 * columns * (height + 1), {}, 2, {}, is_floating};
  for_each_gauss_point([&](const auto &dx, const auto &dy) {
    square.add_square(terms_of(dx, 1, dy, 1, 4), lambda / 4);
    square.add_square(terms_of(dx, 1, dy, 0, 4), 0.5);
    square.add_square(terms_of(dx, 0, dy, 1, 4), 0.5);
    square.add_square(terms_of(dy, 1, dx, 1, 4), 0.25);
  });
  add_cells(system, square, length, height,
            [=](int x, int y, int component) { return x < held ? -1 : 2 * (y * columns + x - held) + component; });
  for (int y = 0; y <= height; y++)
    for (int x = held; x <= length; x++)
      system.coordinates.insert(system.coordinates.end(), {1.0 * x / length, 1.0 * y / length});
  return system;
}

Discretization contact(int side, double penalty) {
  const int other = side * 7 / 8;
  Discretization system = plane_strain(side, side, 1.5);
  const Discretization upper = plane_strain(other, other, 1.5);
  const PetscInt first = system.size, top = first - PetscInt{2} * side;
  for (const auto &[row, column, value] : upper.entries) system.entries.push_back({first + row, first + column, value});
  for (PetscInt row = 0; row < upper.size; row++)
    system.coordinates.push_back(upper.coordinates[row] + (row % 2 == 0 ? 0 : 1));
  system.size += upper.size;
  for (PetscInt point = 1; point < other; point++) {
    const double place = static_cast<double>(point) * side / other - 1, share = place - std::floor(place);
    const PetscInt below = top + 2 * static_cast<PetscInt>(place) + 1;
    system.add_square({{first + 2 * point - 1, 1}, {below, share - 1}, {below + 2, -share}}, penalty);
  }
  return system;
}

Discretization network(int nodes, int seed, double power, int links_each) {
  Discretization system{nodes, {{0, 0, 1}}};
  for (int node = 1; node < nodes; node++)
    for (int link = 0; link < links_each; link++)
      system.add_link(node, static_cast<PetscInt>(std::pow(hashed({node, seed, link}), power) * node), 1);
  return system;
}

Discretization winding_conductor(int side, int lines, double contrast) {
  constexpr int gap = 4;
  const auto k = [=](double x, double y) {
    const int column = static_cast<int>(x * side), line = static_cast<int>(y * side) - side / 3;
    const bool is_on_it =
        line >= 0 && line <= gap * (lines - 1) && (line % gap == 0 || column == (line / gap % 2 == 0 ? side - 1 : 0));
    return is_on_it ? 0.01 * contrast : 0.01;
  };
  Discretization system = finite_volumes(side, k, 1, true);
  system.is_floating = false;
  for (PetscInt row = 0; row < system.size; row++) system.entries.push_back({row, row, 1});
  return system;
}

Discretization chambers(int side, double opening) {
  Discretization system{side * side};
  for (int y = 0, row = 0; y < side; y++)
    for (int x = 0; x < side; x++, row++) {
      const double k = gentle(1.0 * x / side, 1.0 * y / side);
      if (x > 0) system.add_link(row, row - 1, k);
      if (y > 0) system.add_link(row, row - side, y != side / 2 - side / 2 % 16 ? k : x == side / 2 + 1 ? opening : 0);
      if (y == 0) system.entries.push_back({row, row, 1});
    }
  return system;
}

Discretization with_piece(Discretization system, const Discretization &piece) {
  const PetscInt first = std::exchange(system.size, system.size + piece.size);
  for (const auto &[row, column, value] : piece.entries) system.entries.push_back({first + row, first + column, value});
  for (const double place : piece.coordinates) system.coordinates.push_back(place + 2);
  system.is_loose.resize(first);
  system.is_loose.resize(system.size, piece.is_floating);
  return system;
}

Discretization with_dead_ends(Discretization system, int count) {
  const PetscInt others = system.size;
  for (int k = 0; k < count; k++)
    system.add_link(system.size++, static_cast<PetscInt>(hashed({k, count, 3}) * static_cast<double>(others)), 1);
  return system;
}

Discretization with_averages(Discretization system, int count, int step) {
  for (Entry &entry : system.entries)
    if (entry.row < count) entry.value = 0;
  for (PetscInt row = 0; row < count; row++)
    system.entries.insert(system.entries.end(), {{row, row, 0.5}, {row, row + step, 0.5}});
  return system;
}

Discretization with_scaled_rows(Discretization system, double range) {
  system.entries = scaled(system.entries, [=](PetscInt row, PetscInt) {
    return std::pow(range, hashed({static_cast<int>(row), 0, 0}));
  });
  return system;
}

Discretization with_hub(Discretization system, double weight, bool is_first, int stride) {
  const PetscInt hub = system.size++;
  for (PetscInt row = 0; row < hub; row += stride) system.add_link(row, hub, weight);
  std::vector<PetscInt> number(system.size);
  std::iota(number.begin(), number.end(), 1);
  number.back() = 0;
  return is_first ? renumbered(std::move(system), number) : system;
}

Discretization with_vortex(Discretization system, int x, int y, int width, double speed) {
  const int side = static_cast<int>(std::sqrt(system.size));
  const auto stream = [=](int i, int j) {
    return speed * width / 2 * std::max(0.0, 1 - std::pow(2 * std::hypot(i - x, j - y) / width, 2));
  };
  const auto add_flux = [&](PetscInt from, PetscInt to, double flux) {
    if (flux < 0) std::swap(from, to);
    if (flux != 0)
      system.entries.insert(system.entries.end(), {{from, from, std::abs(flux)}, {to, from, -std::abs(flux)}});
  };
  for (int j = 1; j < side; j++)
    for (int i = 1; i < side; i++) {
      add_flux(j * side + i - 1, j * side + i, stream(i, j + 1) - stream(i, j));
      add_flux((j - 1) * side + i, j * side + i, stream(i, j) - stream(i + 1, j));
    }
  return system;
}

Discretization renumbered(Discretization system, const std::vector<PetscInt> &number) {
  const auto moved = [&, size = system.block_size](PetscInt row) { return number[row / size] * size + row % size; };
  for (Entry &entry : system.entries) entry = {moved(entry.row), moved(entry.column), entry.value};
  const std::vector<double> old = system.coordinates;
  for (PetscInt row = 0; row < static_cast<PetscInt>(old.size()); row++) system.coordinates[moved(row)] = old[row];
  system.is_loose.resize(system.size);
  const std::vector<bool> was_loose = system.is_loose;
  for (PetscInt row = 0; row < system.size; row++) system.is_loose[moved(row)] = was_loose[row];
  return system;
}

}  // namespace srj::test
