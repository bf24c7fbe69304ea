#include "coarse/block_factor.hpp"
#include <optional>
#include "support/dense_inverse.hpp"

namespace srj {

std::unique_ptr<BuiltRows> block_factor(const Rows &rows, int block_size, const Aggregates *clusters, double shift) {
  const int points = static_cast<int>(rows.count / block_size);
  const std::optional<Members> members = clusters ? std::make_optional<Members>(*clusters, points) : std::nullopt;
  auto result = std::make_unique<BuiltRows>(PETSC_COMM_SELF, std::vector<PetscInt>{0, rows.count},
                                            std::size_t(rows.count) * block_size * (clusters ? 4 : 1));
  // A cluster is inverted at its first point, and its block is kept until its last.
  std::vector<std::vector<double>> inverses(clusters ? clusters->count : 1);
  std::vector<PetscInt> unknowns;
  std::vector<double> diagonal;
  DenseInverter inverter;
  std::ptrdiff_t place = 0;
  for (int point = 0; point < points; point++) {
    const int cluster = clusters ? clusters->of_point[point] : 0;
    const int *first = clusters ? &members->points[members->starts[cluster]] : &point;
    const int *end = clusters ? &members->points[members->starts[cluster + 1]] : first + 1;
    unknowns.clear();
    for (const int *member = first; member != end; member++)
      for (int i = 0; i < block_size; i++) unknowns.push_back(PetscInt{*member} * block_size + i);
    const std::size_t size = unknowns.size();
    std::vector<double> &block = inverses[cluster];
    if (point == *first) {
      block.assign(size * size, 0);
      diagonal.resize(size);
      for (std::size_t i = 0; i < size; i++) {
        const PetscInt *columns = rows.own.columns, *last = columns + rows.own.end(unknowns[i]);
        const PetscInt *begin = columns + rows.own.begin(unknowns[i]);
        // A search in a long row misses the cache at each step, and the block is usually where the last one was.
        const bool is_as_before =
            place < last - begin && begin[place] == unknowns[0] && (place == 0 || begin[place - 1] < unknowns[0]);
        const PetscInt *at = is_as_before ? begin + place : std::lower_bound(begin, last, unknowns[0]);
        place = at - begin;
        const std::ptrdiff_t later =
            rows.own.begin(std::min(unknowns[i] + rows_ahead * block_size, rows.count)) + place;
        __builtin_prefetch(columns + later);
        __builtin_prefetch(rows.own.values + later + i);
        for (std::size_t j = 0; j < size; j++)
          for (; at != last && *at <= unknowns[j]; at++)
            if (*at == unknowns[j]) block[i * size + j] += rows.own.values[at - columns];
        if (block[i * size + i] < 0) std::for_each_n(&block[i * size], size, [](double &value) { value = -value; });
        diagonal[i] = block[i * size + i];
        block[i * size + i] *= 1 + shift;
      }
      inverter.invert(block.data(), size, Pivots::of_any_sign);
      for (std::size_t at = 0; at < size * size; at += size)
        for (std::size_t j = 0; j < size; j++) block[at + j] *= diagonal[j];
    }
    const double *row = &block[(std::find(first, end, point) - first) * block_size * size];
    for (int i = 0; i < block_size; i++, result->end_row())
      for (const PetscInt column : unknowns) result->add(column, *row++);
    if (clusters && point == end[-1]) block = std::vector<double>();
  }
  result->finish();
  return result;
}

}  // namespace srj
