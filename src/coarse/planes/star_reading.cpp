#include "coarse/planes/star_reading.hpp"

#include <cmath>

#include "coarse/planes/plane_summary.hpp"
#include "operator/stencil/line_decoder.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// Diagonal entries within this factor of the unit leave float room for weak couplings and for sums over boxes.
constexpr float diagonal_range = 1e15F;

// What decides the layout of the planes. Doubles only, each the largest that was seen, for one reduction.
struct StarFindings {
  GridFaces faces;
  double is_unsuitable = 0, has_couplings_to_dirichlet_rows = 0;
  double highest_diagonal = -HUGE_VAL, minus_lowest_diagonal = -HUGE_VAL;  // of the rows that were looked at singly

  // A power of two amid the diagonal entries, with their sign.
  double unit() const {
    if (!std::isnormal(highest_diagonal) || !std::isnormal(minus_lowest_diagonal)) return 1;
    return std::ldexp(highest_diagonal > 0 ? 1.0 : -1.0,
                      (std::ilogb(highest_diagonal) + std::ilogb(minus_lowest_diagonal)) / 2);
  }
};

class StarReader {
 public:
  StarReader(const Grid &grid, const Rows &rows, const double *scale)
      : inverse_diagonal(AlignedArray<double>::unset(rows.count)),
        grid_(grid),
        comm_(rows.comm),
        pieces_(grid.pieces_on(rank_in(comm_))),
        scale_(scale),
        sides_(grid.size[2] > 1 ? 6 : 4),
        decoder_(grid, rows, star_offsets(sides_ / 2)) {}

  // The first, middle and last lines of each piece usually show the whole layout.
  void look_at_a_few_lines() {
    for (const Piece &piece : pieces_) {
      const auto [low, high] = piece.box;
      for (const int z : {low[2], (low[2] + high[2]) / 2, high[2] - 1})
        for (const int y : {low[1], (low[1] + high[1]) / 2, high[1] - 1})
          look_at_rows(decode(piece, {low[0], y, z}, high[0] - low[0]), {low[0], y, z}, 0, high[0] - low[0]);
    }
  }

  // Collective. Null if the check for symmetry fails. The findings tell whether the planes hold the matrix.
  std::shared_ptr<StarPlanes> read(const std::shared_ptr<Patch> &patch, double unit, StarPlanes::Symmetry symmetry) {
    const GridShape &shape = patch->shape;
    converted_ = {};
    const auto read_own = [&](const Point &first, int width, float *line, std::ptrdiff_t pitch) {
      in_place_ = std::exchange(converted_, {});
      for (const Piece &piece : pieces_) {
        const Box part = piece.box.clipped_to(line_from(first, width)).clipped_to(shape.coupled);
        if (!part.empty()) read_part(piece, part, shape, unit, {line + (part.low[0] - first[0]), pitch});
      }
    };
    std::shared_ptr<StarPlanes> planes = StarPlanes::make(patch, unit, symmetry, read_own);
    for (const Piece &piece : pieces_)
      piece.box.for_each_line([&, width = piece.box.extent(0)](const Point &first) {
        if (planes && piece.box.clipped_to(line_from(first, width)).clipped_to(shape.coupled).empty())
          look_at_rows(decode(piece, first, width), first, 0, width);
      });
    return planes;
  }

  // Collective.
  const StarFindings &findings() {
    for (int axis = 0; axis < 3; axis++) found_.faces.wraps[axis] += decoder_.wraps[axis];
    reduce(comm_, reinterpret_cast<double *>(&found_), sizeof(found_) / sizeof(double), MPI_MAX);
    return found_;
  }

  AlignedArray<double> inverse_diagonal;  // of the Dirichlet rows

 private:
  struct Output {
    float *line;
    std::ptrdiff_t pitch;
    float *operator[](int slot) const { return line + slot * pitch; }
  };

  PetscInt decode(const Piece &piece, const Point &first, int count) {
    const PetscInt row = decoder_.decode(piece, first, count);
    if (decoder_.is_irregular || static_cast<int>(decoder_.offsets().size()) > 1 + sides_) found_.is_unsuitable = 1;
    return row;
  }

  // One by one, of the line that was decoded from `row` and `first` on. Returns whether all are Dirichlet rows.
  bool look_at_rows(PetscInt row, const Point &first, int begin, int end) {
    bool are_dirichlet = true;
    for (int i = begin; i < end; i++) {
      const double diagonal = decoder_.values(0)[i];
      double size = 0;
      for (int side = 0; side < sides_; side++) size += std::abs(decoder_.values(1 + side)[i]);
      if (!std::isfinite(diagonal + size)) found_.is_unsuitable = 1;
      if (size <= dirichlet_share * std::abs(diagonal)) {
        inverse_diagonal[row + i] = diagonal == 0 ? 0 : 1 / diagonal;
        if (size > 0) found_.has_couplings_to_dirichlet_rows = 1;
        continue;
      }
      are_dirichlet = false;
      const double scaled = diagonal * (scale_ ? scale_[row + i] : 1);
      found_.highest_diagonal = std::max(found_.highest_diagonal, scaled);
      found_.minus_lowest_diagonal = std::max(found_.minus_lowest_diagonal, -scaled);
      found_.faces.note_unknown({first[0] + i, first[1], first[2]}, grid_.size);
    }
    return are_dirichlet;
  }

  void read_part(const Piece &piece, const Box &part, const GridShape &shape, double unit, const Output &to) {
    if (found_.is_unsuitable != 0) return;
    // The Dirichlet rows at the line's ends are read along with it.
    const int count = part.extent(0), before = part.low[0] == shape.coupled.low[0] ? part.low[0] - piece.box.low[0] : 0,
              after = part.high[0] == shape.coupled.high[0] ? piece.box.high[0] - part.high[0] : 0;
    const Point first{part.low[0] - before, part.low[1], part.low[2]};
    const PetscInt row = decode(piece, first, before + count + after);
    look_at_rows(row, first, 0, before);
    look_at_rows(row, first, before + count, before + count + after);
    const StarSlots slots{2 + shape.reach[2]};
    if (slots.sides() < sides_) return void(found_.is_unsuitable = 1);
    const auto convert = sides_ == 4 ? &StarReader::convert_rows<2> : &StarReader::convert_rows<3>;
    // A repeated line finds its coefficients in place.
    if (!decoder_.is_repeated || scale_ || in_place_ != std::pair{to.line, row - piece.box.extent(0)})
      has_dirichlet_rows_ = (this->*convert)(before, count, scale_ ? scale_ + row + before : ones_.data(), unit, to);
    converted_ = {to.line, row};
    for (int i = 0; has_dirichlet_rows_ && i < count; i++)
      if (to[slots.inverse_diagonal()][i] == 0 && !look_at_rows(row, first, before + i, before + i + 1))
        found_.is_unsuitable = 1;
    for (int side = 0; side < sides_; side++) {
      const int axis = side / 2;
      const bool is_at_face = side % 2 == 0
                                  ? part.low[axis] == shape.coupled.low[axis] && part.low[axis] > 0
                                  : part.high[axis] == shape.coupled.high[axis] && part.high[axis] < grid_.size[axis];
      for (int i = side == 1 ? count - 1 : 0; is_at_face && i < (side == 0 ? 1 : count); i++) {
        if (to[slots.coupling(side)][i] != 0) found_.has_couplings_to_dirichlet_rows = 1;
        to[slots.row_sum()][i] += std::exchange(to[slots.coupling(side)][i], 0);
      }
    }
  }

  // Returns whether some rows got no diagonal entry, as Dirichlet rows do.
  template <int Dimensions>
  bool convert_rows(int begin, int count, const double *scale, double unit, const Output to) {
    constexpr StarSlots slots{Dimensions};
    const double *diagonals = decoder_.values(0) + begin, inverse_unit = 1 / unit;
    const std::ptrdiff_t pitch = decoder_.pitch();
    float *centres = to[slots.inverse_diagonal()], *row_sums = to[slots.row_sum()];
    for_each_index(0, count, [=](int i) {
      const double *entries = diagonals + pitch + i, diagonal = diagonals[i];
      double sum = 0, size = 0;
      unrolled<2 * Dimensions>(
          [&](int side) { sum += entries[side * pitch], size += std::abs(entries[side * pitch]); });
      const double wanted = scale[i] * inverse_unit, factor = size <= dirichlet_share * std::abs(diagonal) ? 0 : wanted;
      sum = std::abs(sum + diagonal) <= negligible_row_sum * std::abs(diagonal) ? 0 : sum + diagonal;
      centres[i] = static_cast<float>(factor * diagonal);
      row_sums[i] = static_cast<float>(factor * sum) + 0.0F;
      unrolled<2 * Dimensions>(
          [&](int side) { to[slots.coupling(side)][i] = 0.0F - static_cast<float>(factor * entries[side * pitch]); });
    });
    constexpr int unsuitable = 1, empty = 2;
    const int kinds = bits_for_each_index(0, count, [=](int i) {
      const float centre = centres[i];
      float least = row_sums[i] + static_cast<float>(clear_change) * centre;
      unrolled<2 * Dimensions>([&](int side) { least = std::min(least, +to[slots.coupling(side)][i]); });
      centres[i] = centre == 0 ? 0 : 1 / centre;
      return centre == 0                                                                  ? empty
             : ((centre < diagonal_range) & (centre > 1 / diagonal_range) & (least >= 0)) ? 0
                                                                                          : unsuitable;
    });
    if ((kinds & unsuitable) != 0) found_.is_unsuitable = 1;
    return (kinds & empty) != 0;
  }

  const Grid &grid_;
  MPI_Comm comm_;
  std::vector<Piece> pieces_;
  const double *scale_;
  int sides_;
  LineDecoder decoder_;
  std::vector<double> ones_ = std::vector<double>(decoder_.pitch(), 1);
  StarFindings found_;
  // Where the coefficients went, and their first row: for this line of the planes, and for the one before.
  std::pair<float *, PetscInt> converted_{}, in_place_{};
  bool has_dirichlet_rows_ = false;
};

// The couplings to Dirichlet rows inside the grid move to the row sums, which may leave the rest symmetric.
std::shared_ptr<StarPlanes> grounded(const StarPlanes &planes, StarPlanes::Symmetry symmetry) {
  const Patch &patch = *planes.patch;
  const StarSlots slots = planes.slots;
  const auto read_own = [&](const Point &first, int width, float *line, std::ptrdiff_t pitch) {
    const Box part = patch.halo.owned().clipped_to(line_from(first, width));
    const int y = first[1], z = first[2], shift = first[0] - patch.layout.box.low[0];
    for (int i = part.low[0] - first[0]; !part.empty() && i < part.high[0] - first[0]; i++) {
      line[slots.inverse_diagonal() * pitch + i] = planes.inverse_diagonal(y, z)[shift + i];
      float &row_sum = line[slots.row_sum() * pitch + i] = planes.row_sums(y, z)[shift + i];
      for (int side = 0; side < slots.sides(); side++) {
        float &coupling = line[slots.coupling(side) * pitch + i] = planes.couplings(side, y, z)[shift + i];
        if (planes.of_neighbours(slots.inverse_diagonal(), side, y, z)[shift + i] == 0)
          row_sum += std::exchange(coupling, 0);
      }
    }
  };
  std::shared_ptr<StarPlanes> result = StarPlanes::make(planes.patch, planes.unit, symmetry, read_own);
  return result ? result : grounded(planes, StarPlanes::Symmetry::none);
}

}  // namespace

std::optional<Star> read_star(const Grid &grid, const Rows &rows, const double *scale) {
  StarReader reader(grid, rows, scale);
  reader.look_at_a_few_lines();
  StarFindings found = reader.findings();
  std::shared_ptr<StarPlanes> planes;
  // Each further read follows a finding that the layout did not allow for.
  for (auto symmetry = StarPlanes::Symmetry::checked; !planes;) {
    const GridShape shape = found.faces.shape_on(grid);
    if (found.is_unsuitable != 0 || are_planes_wasteful(rows.comm, shape, StarPlanes::needs)) return std::nullopt;
    planes = reader.read(patch_for_planes(rows.comm, shape, StarPlanes::needs), found.unit(), symmetry);
    found = reader.findings();
    const GridShape needed = found.faces.shape_on(grid);
    if (found.is_unsuitable != 0 || needed.periodic != shape.periodic ||
        needed.coupled.volume() != shape.coupled.volume())
      planes.reset();
    else if (!planes)
      symmetry = StarPlanes::Symmetry::none;
  }
  Asymmetry asymmetry = asymmetry_of(*planes);
  if (asymmetry.has_couplings_to_dirichlet_rows) planes = grounded(*planes, StarPlanes::Symmetry::checked);
  asymmetry.has_couplings_to_dirichlet_rows |= found.has_couplings_to_dirichlet_rows != 0;
  return Star{planes, summarize(*planes, scale, std::move(reader.inverse_diagonal)), asymmetry};
}

}  // namespace srj
