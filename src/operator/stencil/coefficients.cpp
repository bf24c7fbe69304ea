#include "operator/stencil/coefficients.hpp"

#include <cmath>
#include <cstring>
#include <type_traits>
#include "operator/stencil/line_decoder.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// Splits the points of one colour in decoded lines into constant and varying runs.
template <class Real, int Colours>
class LineEncoder {
 public:
  LineEncoder(const Stencil &stencil, const Box &box, int lanes)
      : taps_(stencil.taps),
        centre_varies_(!stencil.centre_is_constant),
        reach_(stencil.reach[0]),
        width_(box.extent(0)),
        lanes_(lanes),
        slots_(static_cast<int>(taps_.size()) + 1) {
    // Room for the worst case, in which every vector varies and each run has to be aligned.
    const std::size_t vectors = (width_ + Colours * lanes - 1) / (Colours * lanes);
    result.values = AlignedArray<Real>(vectors * (slots_ + 1) * lanes * box.extent(1) * box.extent(2));
  }

  // The colour's first point is the line's `skip`-th. `repeats` says that the decoded line equals the one before.
  void append(const double *line, int skip, bool repeats) {
    if (!repeats) known_.fill(std::nullopt);
    if (!known_[skip]) {
      line_ = line;
      skip_ = skip;
      known_[skip] = shared_with_last(encode());
    }
    result.lines.push_back(*known_[skip]);
  }

  Coefficients<Real> result;

 private:
  double at(int slot, int i) const {
    return line_[std::ptrdiff_t{slot} * width_ + skip_ + std::ptrdiff_t{Colours} * i];
  }

  // The number of the colour's points before x.
  int points_before(int x) const { return (std::max(x, 0) - skip_ + Colours - 1) / Colours; }

  LineRuns encode() {
    const auto first_run = static_cast<int>(result.runs.size());
    const int count = points_before(width_);
    int model = -1;  // the point whose coefficients the open constant run holds
    for (int begin = 0; begin < count; begin += lanes_) {
      if (model >= 0 && matches(begin, model)) {
        result.runs.back().end += lanes_;
        continue;
      }
      const bool was_varying = begin > 0 && model < 0;
      model = std::max(0, std::min(std::max(begin, points_before(reach_)), points_before(width_ - reach_) - 1));
      if (matches(begin, model)) {
        result.runs.push_back({begin, begin + lanes_, true, used_});
        emit_constant(model);
        continue;
      }
      model = -1;
      if (!was_varying) {
        used_ = (used_ + lanes_ - 1) / lanes_ * lanes_;
        result.runs.push_back({begin, begin, false, used_});
      }
      result.runs.back().end += lanes_;
      emit_varying(begin, std::min(lanes_, count - begin));
    }
    return {first_run, static_cast<int>(result.runs.size())};
  }

  // The kernel is fastest on lines that share their runs, and the two halves of a constant line can.
  LineRuns shared_with_last(LineRuns line) const {
    if (result.lines.empty()) return line;
    const LineRuns last = result.lines.back();
    if (line.end - line.begin != 1 || last.end - last.begin != 1) return line;
    const Run &run = result.runs[line.begin], &other = result.runs[last.begin];
    const Real *values = result.values.data();
    const bool is_same =
        run.is_constant && other.is_constant && run.end == other.end &&
        std::equal(values + run.coefficients, values + run.coefficients + slots_, values + other.coefficients);
    return is_same ? last : line;
  }

  // Beyond the ends of a line the kernel reads zeros, so there any coefficient gives the same result.
  bool matches(int begin, int model) const {
    for (int slot = 0; slot < slots_; slot++) {
      const int step = slot + 1 < slots_ ? taps_[slot][0] : 0;
      const int end = std::min(begin + lanes_, points_before(width_ - std::max(step, 0)));
      for (int i = std::max(begin, points_before(-step)); i < end; i++)
        if (at(slot, i) != at(slot, model)) return false;
    }
    return true;
  }

  void emit_constant(int model) {
    Real *to = result.values.data() + used_;
    double row_sum = at(slots_ - 1, model);
    for (int slot = 0; slot < slots_; slot++) to[slot] = static_cast<Real>(at(slot, model));
    for (int tap = 0; tap + 1 < slots_; tap++) row_sum -= at(tap, model);
    if (std::is_same_v<Real, float>) to[slots_ - 1] = static_cast<Real>(row_sum);
    used_ += slots_;
  }

  void emit_varying(int begin, int count) {
    Real *to = result.values.data() + used_;
    const std::ptrdiff_t stored = centre_varies_ ? slots_ : slots_ - 1;
    for (int slot = 0; slot < stored; slot++)
      for (int i = 0; i < count; i++) to[slot * lanes_ + i] = static_cast<Real>(at(slot, begin + i));
    if (std::is_same_v<Real, float>)
      for (int i = 0; i < count; i++) restore_row_sum(begin + i, to + i);
    used_ += stored * lanes_;
  }

  // The lowest modes hang on the row sums, which rounding disturbs. The smallest coefficient that can bear it takes
  // up the error, since it has the finest spacing.
  void restore_row_sum(int point, Real *rounded) const {
    constexpr double least_share = 1e-5;  // of the centre: a hundred times the error, so that no sign changes
    const double centre = at(slots_ - 1, point), least = least_share * std::abs(centre);
    double error = static_cast<Real>(centre) - centre, smallest = HUGE_VAL;
    std::ptrdiff_t chosen = -1;
    for (int tap = 0; tap + 1 < slots_; tap++) {
      const double size = std::abs(at(tap, point));
      const bool is_better = size > least && size < smallest;
      error += at(tap, point) - rounded[std::ptrdiff_t{tap} * lanes_];
      chosen = is_better ? tap : chosen;
      smallest = is_better ? size : smallest;
    }
    if (chosen >= 0) rounded[chosen * lanes_] = static_cast<Real>(rounded[chosen * lanes_] + error);
  }

  const std::vector<Point> &taps_;
  bool centre_varies_;
  int reach_, width_, lanes_, slots_;
  const double *line_ = nullptr;
  int skip_ = 0;
  std::array<std::optional<LineRuns>, Colours> known_;  // the runs of the decoded line, for each skip
  std::ptrdiff_t used_ = 0;
};

}  // namespace

template <class Real, int Colours>
std::array<Coefficients<Real>, Colours> copy_coefficients(const Stencil &stencil, const Rows &rows,
                                                          const double *inverse_diagonal, const Halo &halo, int lanes) {
  const std::ptrdiff_t slots = static_cast<std::ptrdiff_t>(stencil.taps.size()) + 1;
  const Box extended = halo.extended();
  const int width = extended.extent(0);
  std::vector<Point> offsets = stencil.taps;
  offsets.emplace_back();
  LineDecoder decoder(stencil.grid, rows, offsets);
  // An array for each tap, holding minus its entries of BA, and then one for the centre.
  const auto read_own = [&, pieces = stencil.grid.pieces_on(rank_in(rows.comm))](const Point &first, int count,
                                                                                 double *line) {
    for (const Piece &piece : pieces) {
      const Box part = piece.box.clipped_to(line_from(first, count));
      if (part.empty()) continue;
      const double *inverse = inverse_diagonal + decoder.decode(piece, part.low, part.extent(0));
      for (std::ptrdiff_t slot = 0; slot < slots; slot++)
        for_each_index(0, part.extent(0),
                       [=, to = line + slot * width + (part.low[0] - first[0]), from = decoder.values(slot),
                        sign = slot + 1 == slots ? 1.0 : -1.0](int i) { to[i] = sign * inverse[i] * from[i]; });
    }
  };
  const LinesWithMargin<double> lines(halo, slots, width, read_own);
  std::vector<LineEncoder<Real, Colours>> encoders;
  encoders.reserve(Colours);
  for (int colour = 0; colour < Colours; colour++) encoders.emplace_back(stencil, extended, lanes);
  std::vector<double> line(slots * width), last_line(line.size());
  const auto reads_as_line_before = [&](const Point &first) {
    std::swap(line, last_line);
    lines.read(first, width, line.data());
    return std::memcmp(line.data(), last_line.data(), line.size() * sizeof(double)) == 0;
  };
  extended.for_each_line([&](const Point &first) {
    const bool repeats =
        (first[1] > extended.low[1] && stencil.repeats_line_before(first[1])) || reads_as_line_before(first);
    for (int colour = 0; colour < Colours; colour++)
      encoders[colour].append(line.data(), colour ^ colour_of<Colours>(first), repeats);
  });
  std::array<Coefficients<Real>, Colours> result;
  for (int colour = 0; colour < Colours; colour++) result[colour] = std::move(encoders[colour].result);
  return result;
}

template std::array<Coefficients<float>, 1> copy_coefficients<float, 1>(const Stencil &, const Rows &, const double *,
                                                                        const Halo &, int);
template std::array<Coefficients<float>, 2> copy_coefficients<float, 2>(const Stencil &, const Rows &, const double *,
                                                                        const Halo &, int);
template std::array<Coefficients<double>, 1> copy_coefficients<double, 1>(const Stencil &, const Rows &, const double *,
                                                                          const Halo &, int);

}  // namespace srj
