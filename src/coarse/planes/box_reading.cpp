#include "coarse/planes/box_reading.hpp"

#include <cstring>

#include "coarse/planes/box_totals.hpp"

namespace srj {
namespace {

// Collective. The points of the grid, without its faces that have only Dirichlet rows.
GridShape shape_of_unknowns(const Grid &grid, const LevelOperator &op, const float *is_unknown) {
  GridFaces faces;
  auto &has_unknowns = faces.has_unknowns;
  for (const Piece &piece : grid.pieces_on(rank_in(op.rows.comm)))
    for (int side = 0; side < side_count; side++) {
      Box face{{}, grid.size};
      side % 2 == 0 ? face.high[side / 2] = 1 : face.low[side / 2] = grid.size[side / 2] - 1;
      face = face.clipped_to(piece.box);
      face.for_each_line([&](const Point &first) {
        const float *line = is_unknown + (piece.first_row + piece.box.index(first)) * op.block_size - op.rows.first_row;
        if (std::any_of(line, line + std::ptrdiff_t{face.extent(0)} * op.block_size, [](float one) { return one > 0; }))
          has_unknowns[side] = 1;
      });
    }
  reduce(op.rows.comm, has_unknowns.data(), has_unknowns.size(), MPI_MAX);
  // An axis keeps at least two points, so that the grid keeps its dimensions.
  return faces.shape_on(grid, 4);
}

constexpr std::ptrdiff_t lanes = run_lanes;

// Reads a few points at a time, with one in each lane of a vector. If their rows are not alike, they are first spread
// over a tile, in which each coefficient of the stencil has a vector.
class BoxReader {
 public:
  BoxReader(const LevelOperator &op, const Patch &patch, double unit, const float *is_unknown)
      : op_(op),
        patch_(patch),
        slots_(patch),
        inverse_unit_(1 / unit),
        is_unknown_(is_unknown),
        fixed_before_(op.rows.count + 1),
        beyond_(slots_.neighbours * slots_.block_size()),
        tile_((beyond_ + 1) * lanes),
        patterns_(patch.pieces.size() * points_in_a_box),
        totals_(slots_, patch.shape.grid.size[0]),
        totals_of_lines_(std::size_t{1} * patch.layout.box.extent(1) * patch.layout.box.extent(2)) {
    for (PetscInt row = 0; row < op.rows.count; row++)
      fixed_before_[row + 1] = fixed_before_[row] + (is_unknown[row] > 0 ? 0 : 1);
  }

  void read(const Point &first, int width, float *line, std::ptrdiff_t pitch) {
    totals_.begin_line(first[1], first[2]);
    for (std::size_t index = 0; index < patch_.pieces.size(); index++) {
      const Piece &piece = patch_.pieces[index];
      const Box part = piece.box.clipped_to(line_from(first, width));
      for (Point at = part.low; !part.empty() && at[0] < part.high[0] && !reaches_too_far;) {
        const int count = std::min<int>(lanes, part.high[0] - at[0]);
        const auto row = static_cast<PetscInt>(piece.first_row + piece.box.index(at)) * slots_.components;
        float *to = line + (at[0] - first[0]);
        op_.rows.prefetch_after(row, count * slots_.components);
        totals_.begin_points(at[0]);
        Pattern *patterns = &patterns_[index * points_in_a_box];
        if (const Pattern &pattern = patterns[kind_of(at, piece.box)];
            count == lanes && at[0] + lanes < piece.box.high[0] && are_alike(pattern, row)) {
          write(row, count, to, pitch,
                [values = op_.rows.own.values + op_.rows.own.begin(row), sources = pattern.sources.data(),
                 period = pattern.offsets.size()](RunVector &vector, int slot) {
                  sources[slot] < 0 ? void(vector = RunVector{})
                                    : load_lanes(vector, values + sources[slot], static_cast<std::ptrdiff_t>(period));
                });
          at[0] += count;
          continue;
        }
        std::fill_n(tile_.data(), tile_.size(), 0.0);
        for (int lane = 0; lane < count; lane++, at[0]++)
          spread(patterns[kind_of(at, piece.box)], at, row + lane * slots_.components, &tile_[lane]);
        write(row, count, to, pitch, [tile = tile_.data()](RunVector &vector, int slot) {
          std::memcpy(&vector, tile + slot * lanes, sizeof(vector));
        });
      }
    }
    // A line is read for other ranks' margins first, and whole last.
    const Box &box = patch_.layout.box;
    totals_of_lines_[box.index({box.low[0], first[1], first[2]}) / box.extent(0)] = totals_.of_line();
  }

  CouplingTotals totals() const {
    CouplingTotals all;
    for (const CouplingTotals &line : totals_of_lines_)
      all = {std::max(all.widest_radius, line.widest_radius),
             all.sizes + line.sizes,
             all.sums + line.sums,
             all.skew + line.skew,
             all.negative_sums + line.negative_sums,
             all.row_sums + line.row_sums};
    return all;
  }

  bool reaches_too_far = false, has_couplings_to_dirichlet_rows = false;

 private:
  // Most points have the columns of the last one that lay alike in their piece, moved along.
  struct Pattern {
    std::array<PetscInt, BoxPlanes::most_components> ends{};  // of its rows
    std::vector<PetscInt> offsets;
    std::vector<int> places;   // in the tile
    std::vector<int> beyond;   // the entries that lie outside the stencil
    std::vector<int> sources;  // the entry for each slot, or −1; empty if some entry has no slot of its own
    std::vector<std::pair<PetscInt, PetscInt>> spans;  // of the offsets that a vector of such points reaches
  };

  static int kind_of(const Point &at, const Box &box) {
    int kind = 0;
    for (int axis = 0; axis < 3; axis++)
      kind = 3 * kind + (at[axis] == box.low[axis] ? 0 : at[axis] + 1 < box.high[axis] ? 1 : 2);
    return kind;
  }

  int slot_of(const Point &at, int component, PetscInt column) const {
    const int size = slots_.components;
    const PetscInt global = op_.rows.global(column), point = global / size;
    const Piece &piece = patch_.shape.grid.piece_of(point);
    Point step = piece.box.point_at(point - piece.first_row);
    for (int axis = 0; axis < 3; axis++)
      if (std::abs(step[axis] -= at[axis]) > 1) return beyond_;
    return (slots_.neighbour(step) * size + component) * size + static_cast<int>(global % size);
  }

  bool fits(const Pattern &pattern, PetscInt row) const {
    const PetscInt *starts = op_.rows.own.starts + row, *columns = op_.rows.own.columns + starts[0];
    PetscInt mismatch = 0;
    for (int p = 0; p < slots_.components; p++) mismatch |= starts[p + 1] - starts[0] - pattern.ends[p];
    const PetscInt *offsets = pattern.offsets.data();
    for (std::size_t k = 0, end = mismatch == 0 ? pattern.offsets.size() : 0; k < end; k++)
      mismatch |= columns[k] - row - offsets[k];
    return mismatch == 0;
  }

  // Whether the points from that row on can all be read straight from the matrix.
  bool are_alike(const Pattern &pattern, PetscInt row) const {
    const PetscInt end = row + static_cast<PetscInt>(lanes) * slots_.components;
    if (pattern.sources.empty() || op_.rows.ghost.begin(row) != op_.rows.ghost.begin(end)) return false;
    for (PetscInt first = row; first < end; first += slots_.components)
      if (!fits(pattern, first)) return false;
    return std::all_of(pattern.spans.begin(), pattern.spans.end(), [&](const auto &span) {
      return fixed_before_[row + span.first] == fixed_before_[row + span.second];
    });
  }

  __attribute__((noinline)) Pattern pattern_of(const Point &at, PetscInt row) const {
    Pattern pattern;
    const RowBlock &own = op_.rows.own;
    for (int p = 0; p < slots_.components; p++) {
      for (PetscInt k = own.begin(row + p); k < own.end(row + p); k++) {
        const int slot = slot_of(at, p, own.columns[k]);
        if (slot == beyond_) pattern.beyond.push_back(static_cast<int>(pattern.places.size()));
        pattern.offsets.push_back(own.columns[k] - row);
        pattern.places.push_back(slot * static_cast<int>(lanes));
      }
      pattern.ends[p] = static_cast<PetscInt>(pattern.places.size());
    }
    pattern.sources.assign(beyond_, -1);
    for (std::size_t k = 0; k < pattern.places.size() && !pattern.sources.empty(); k++)
      if (const auto slot = pattern.places[k] / lanes; slot == beyond_ || std::exchange(pattern.sources[slot], k) >= 0)
        pattern.sources.clear();
    std::vector<PetscInt> offsets = pattern.offsets;
    sort_and_drop_repeats(offsets);
    for (const PetscInt offset : offsets) {
      if (pattern.spans.empty() || pattern.spans.back().second < offset) pattern.spans.emplace_back(offset, 0);
      pattern.spans.back().second = offset + static_cast<PetscInt>(lanes - 1) * slots_.components + 1;
    }
    return pattern;
  }

  // The rows of one point, from that one on.
  void spread(Pattern &pattern, const Point &at, PetscInt row, double *tile) {
    const Rows &rows = op_.rows;
    if (!fits(pattern, row)) pattern = pattern_of(at, row);
    const PetscInt *columns = rows.own.columns + rows.own.begin(row);
    const double *values = rows.own.values + rows.own.begin(row);
    // Of a column's diagonal entry, if that is in these rows.
    const auto own_place = [=, size = slots_.components](PetscInt column) {
      return (slots_.centre() * size * size + (column - row) * (size + 1)) * lanes;
    };
    bool is_left_out = false;
    const auto add = [&](PetscInt column, double value, std::ptrdiff_t place) {
      tile[place] += is_unknown_[column] * value;
      if (is_unknown_[column] == 0)
        is_left_out |= value != 0 && (column < row || column >= row + slots_.components || place != own_place(column));
    };
    for (std::size_t k = 0; k < pattern.places.size(); k++) add(columns[k], values[k], pattern.places[k]);
    for (const int k : pattern.beyond) reaches_too_far |= is_unknown_[columns[k]] * values[k] != 0;
    for (int p = 0; p < slots_.components; p++)
      for (PetscInt k = rows.ghost.begin(row + p); k < rows.ghost.end(row + p); k++) {
        const PetscInt column = rows.count + rows.ghost.columns[k];
        const int slot = slot_of(at, p, column);
        add(column, rows.ghost.values[k], slot * lanes);
        reaches_too_far |= slot == beyond_ && is_unknown_[column] * rows.ghost.values[k] != 0;
      }
    has_couplings_to_dirichlet_rows |= is_left_out;
  }

  // load(vector, slot) gets a coefficient of the points.
  template <class Load>
  void write(PetscInt row, int count, float *line, std::ptrdiff_t pitch, Load load) {
    const int size = slots_.components, block = slots_.block_size(), centre = slots_.centre();
    for (int p = 0; p < size; p++) {
      const auto factor = [&](int lane) {
        return lane < count ? is_unknown_[row + lane * size + p] * op_.scale(row + lane * size + p) * inverse_unit_ : 0;
      };
      const RunVector factors{factor(0), factor(1), factor(2), factor(3)};
      const auto store = [&](const RunVector &values, int slot) {
        // Adding zero makes a negative one positive, so that equal lines have equal bits.
        const auto rounded = __builtin_convertvector(factors * values, Vector<float, lanes>) + 0.0F;
        if (count == lanes) return void(std::memcpy(line + slot * pitch, &rounded, sizeof(rounded)));
        for (int lane = 0; lane < count; lane++) line[slot * pitch + lane] = rounded[lane];
      };
      RunVector diagonal{}, sums{}, ahead{}, behind{}, inverse{};
      BoxTotals::RowSums of_row;
      load(diagonal, centre * block + p * size + p);
      for (int entry = p * size; entry < (p + 1) * size; entry++) {
        load(sums, centre * block + entry);
        store(sums, entry);
        totals_.add(of_row, sums, centre * block + entry, 1);
        for (int k = 1, step = 2; k <= centre; k++, step = step == 2 ? 0 : step + 1) {
          load(ahead, (centre + k) * block + entry);
          load(behind, (centre - k) * block + entry);
          store(ahead, k * block + entry);
          sums += ahead + behind;
          totals_.add(of_row, ahead, (centre + k) * block + entry, step);
          totals_.add(of_row, behind, (centre - k) * block + entry, 2 - step);
        }
        const auto sum = [&](int lane) {
          return std::abs(sums[lane]) <= negligible_row_sum * std::abs(diagonal[lane]) ? 0 : sums[lane];
        };
        sums = RunVector{sum(0), sum(1), sum(2), sum(3)};
        store(sums, slots_.row_sums() + entry);
        of_row.sum += sums;
      }
      load_lanes(inverse, &op_.summary.inverse_diagonal[row + p], size, count);
      totals_.end_rows(of_row, inverse, factors / inverse_unit_);
    }
  }

  const LevelOperator &op_;
  const Patch &patch_;
  BlockSlots slots_;
  double inverse_unit_;
  const float *is_unknown_;         // 1 or 0 for each row, and then for each ghost
  AlignedArray<int> fixed_before_;  // how many Dirichlet rows precede each row
  int beyond_;                      // the slot after the stencil's
  AlignedArray<double> tile_;
  std::vector<Pattern> patterns_;
  BoxTotals totals_;
  std::vector<CouplingTotals> totals_of_lines_;
};

}  // namespace

std::optional<BoxStencil> read_box_stencil(const Grid &grid, const LevelOperator &op) {
  const Rows &rows = op.rows;
  const RowSummary &summary = op.summary;
  const double whole_rows = (grid.size[2] > 1 ? 27.0 : 9.0) * op.block_size * static_cast<double>(rows.global_count());
  if (op.block_size > BoxPlanes::most_components || !summary.suits_float() || !(summary.largest_diagonal > 0) ||
      sum_over(rows.comm, static_cast<double>(rows.entries())) < whole_rows / 2)
    return std::nullopt;
  std::vector<float> is_unknown(rows.count + rows.ghost_count, 1);
  for (const int row : summary.dirichlet_rows) is_unknown[row] = 0;
  op.ghosts.update(is_unknown.data(), is_unknown.data() + rows.count);
  const GridShape shape = shape_of_unknowns(grid, op, is_unknown.data());
  if (are_planes_wasteful(rows.comm, shape, BoxPlanes::needs(op.block_size))) return std::nullopt;
  const std::shared_ptr<Patch> patch = patch_for_planes(rows.comm, shape, BoxPlanes::needs(op.block_size));
  const double unit =
      std::ldexp(1.0, (std::ilogb(summary.largest_diagonal) + std::ilogb(summary.smallest_diagonal)) / 2);
  BoxReader reader(op, *patch, unit, is_unknown.data());
  auto planes =
      std::make_shared<BoxPlanes>(patch, unit, [&](const Point &first, int width, float *line, std::ptrdiff_t pitch) {
        vectorised([&] { reader.read(first, width, line, pitch); });
      });
  if (on_any_rank(rows.comm, reader.reaches_too_far)) return std::nullopt;
  return BoxStencil{planes, reader.totals().over_all(rows),
                    on_any_rank(rows.comm, reader.has_couplings_to_dirichlet_rows)};
}

}  // namespace srj
