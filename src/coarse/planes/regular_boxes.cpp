#include "coarse/planes/regular_boxes.hpp"

#include "coarse/aggregation/series.hpp"
#include "coarse/planes/plane_summary.hpp"
#include "support/noise.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// A box is torn if the diagonal entries of its lighter part add up to this many times the couplings to the other.
// Neither sweeps nor the next level then correct the difference between the parts.
constexpr float torn_ratio = 1e4F;
// The Krylov method takes care of the slow modes from this share of torn boxes.
constexpr double most_torn = 0.01;
// On a level with more boxes than this, a general level's set-up costs as much as twice the stretched boxes would.
constexpr double few_boxes = 1000;

// The arrays of a line of boxes, after the sums of the couplings that leave on each side.
struct BoxSlots {
  int dimensions;
  // The resistance from the faces on an axis to the centre.
  int depth(int axis) const { return 2 * dimensions + axis; }
  int row_sum() const { return 3 * dimensions; }
  int count() const { return 3 * dimensions + 1; }
};

// Collective. The lines are chosen by their place, and so are the same on any number of ranks.
std::array<double, 3> axis_strengths(const StarPlanes &planes) {
  const Box &all = planes.patch->shape.coupled;
  const double share = double{fewest_samples} / all.extent(1) / all.extent(2);
  std::array<double, 3> strength{};
  planes.patch->for_each_own_line([&](const Point &first, int place, int, int count) {
    const auto [x, y, z] = first;
    if (std::abs(noise_at(std::uint64_t{1} * z * all.high[1] + y, 0)) > share) return;
    for (int side = 0; side < planes.slots.sides(); side++)
      strength[side / 2] +=
          sum_of<float>(place, place + count,
                        [couplings = planes.couplings(side, y, z), inverse = planes.inverse_diagonal(y, z)](int i) {
                          return couplings[i] * inverse[i];
                        });
  });
  reduce(planes.patch->comm, strength.data(), strength.size(), MPI_SUM);
  return strength;
}

// A box belongs to the rank that has its first point.
GridShape shape_of_boxes(const GridShape &fine, const Point &lengths) {
  const auto boxes_from = [&](Box box) {
    for (int axis = 0; axis < 3; axis++)
      for (Point *corner : {&box.low, &box.high})
        (*corner)[axis] = ((*corner)[axis] - fine.coupled.low[axis] + lengths[axis] - 1) / lengths[axis];
    return box;
  };
  return coarse_shape_of(fine, boxes_from);
}

class BoxSummation {
 public:
  BoxSummation(const StarPlanes &fine, const Point &lengths, std::ptrdiff_t pitch)
      : fine_(fine),
        lengths_(lengths),
        slots_{fine.slots.dimensions},
        pitch_(pitch),
        work_(work_arrays * pitch),
        sums_(slots_.count() * pitch) {}

  // Of that many boxes from `first` on. The last box on an axis may be short.
  void sum(const Point &first, int count, float *line) {
    const Box &all = fine_.patch->shape.coupled;
    for (int axis = 0; axis < 3; axis++) {
      box_.low[axis] = all.low[axis] + first[axis] * lengths_[axis];
      box_.high[axis] = std::min(box_.low[axis] + lengths_[axis], all.high[axis]);
    }
    // Equal lines are stored once, so boxes with the same sums as the last ones are easy to tell.
    sources_.assign({box_.low[0], count, box_.extent(1)});
    for (int z = box_.low[2] - 1; z < box_.high[2]; z++)
      sources_.insert(sources_.end(), fine_.lines.place_of(box_.low[1] - 1, z), fine_.lines.place_of(box_.high[1], z));
    if (sources_ != last_sources_) {
      last_sources_ = sources_;
      last_counts_ = {};
      const int whole = std::min(count, (all.high[0] - box_.low[0]) / lengths_[0]);
      vectorised([&] { sum_alike(whole, sums_.data()); });
      box_.low[0] += whole * lengths_[0];
      box_.high[0] = all.high[0];
      if (whole < count) sum_alike(1, sums_.data() + whole);
    }
    for (int slot = 0; slot < slots_.count(); slot++) std::copy_n(&sums_[slot * pitch_], count, line + slot * pitch_);
    counts.boxes += last_counts_.boxes;
    counts.torn += last_counts_.torn;
    counts.stretched += last_counts_.stretched;
  }

  struct Counts {
    double boxes = 0, torn = 0, stretched = 0;
  } counts;

 private:
  static constexpr int work_arrays = 6;

  // The points of `box_` with that coordinate on the axis, counted from its first.
  Box layer(int axis, int index) const {
    Box part = box_;
    part.high[axis] = (part.low[axis] += index) + 1;
    return part;
  }

  // Adds change(values(y, z)) over a part of each box.
  template <class Values, class Change>
  void add(const Box &part, int count, float *to, Values values, Change change) const {
    part.for_each_line([&](const Point &first) {
      const float *from = values(first[1], first[2]) + (first[0] - fine_.patch->layout.box.low[0]);
      // The processor does not foresee reads that jump between arrays. Those for the next boxes lie this far on.
      const float *next = from + lengths_[1] * fine_.lines.line_size();
      for (int i = 0; i < count * lengths_[0]; i += line_alignment) __builtin_prefetch(next + i);
      if (lengths_[0] == 1)
        for_each_independent(0, count, [=](int i) { to[i] += change(from[i]); });
      else if (part.extent(0) == 1)
        for_each_independent(0, count, [=](std::ptrdiff_t i) { to[i] += change(from[2 * i]); });
      else
        for_each_independent(0, count,
                             [=](std::ptrdiff_t i) { to[i] += change(from[2 * i]) + change(from[2 * i + 1]); });
    });
  }
  void add_couplings(int side, int index, int count, float *to) const {
    add(
        layer(side / 2, index), count, to, [&](int y, int z) { return fine_.couplings(side, y, z); },
        [](float value) { return value; });
  }
  void add_diagonals(const Box &part, int count, float *to) const {
    add(
        part, count, to, [&](int y, int z) { return fine_.inverse_diagonal(y, z); },
        [](float inverse) { return inverse > 0 ? 1 / inverse : 0; });
  }

  // For boxes with the shape of `box_`, which is the first.
  void sum_alike(int count, float *line) {
    float *inner = work_.data(), *behind = inner + pitch_, *all = behind + pitch_, *is_torn = all + pitch_,
          *weakest = is_torn + pitch_, *strongest = weakest + pitch_;
    for (int slot = 0; slot < slots_.count(); slot++) std::fill_n(line + slot * pitch_, count, 0.0F);
    for (float *array : {all, is_torn, strongest}) std::fill_n(array, count, 0.0F);
    std::fill_n(weakest, count, HUGE_VALF);
    add(
        box_, count, line + slots_.row_sum() * pitch_, [&](int y, int z) { return fine_.row_sums(y, z); },
        [](float value) { return value; });
    add_diagonals(box_, count, all);
    for (int axis = 0; axis < slots_.dimensions; axis++) {
      const int length = box_.extent(axis);
      float *back = line + 2 * pitch_ * axis, *forth = back + pitch_, *depth = line + slots_.depth(axis) * pitch_;
      add_couplings(2 * axis, 0, count, back);
      add_couplings(2 * axis + 1, length - 1, count, forth);
      // Couplings of one axis compare with those of another for each layer.
      const auto layers = static_cast<float>(length);
      for_each_independent(0, count,
                           [=](int i) { strongest[i] = std::max(strongest[i], layers * std::min(back[i], forth[i])); });
      std::fill_n(behind, count, 0.0F);
      for (int index = 0; index + 1 < length; index++) {
        std::fill_n(inner, count, 0.0F);
        add_couplings(2 * axis + 1, index, count, inner);
        if (!fine_.is_symmetric) add_couplings(2 * axis, index + 1, count, inner);
        add_diagonals(layer(axis, index), count, behind);
        for_each_independent(0, count, [=, share = fine_.is_symmetric ? 1 : 0.5F](int i) {
          const float across = share * inner[i], lighter = std::min(behind[i], all[i] - behind[i]);
          depth[i] += across > 0 ? 0.5F / across : 0;
          is_torn[i] = lighter > torn_ratio * across + 1e-6F * all[i] ? 1 : is_torn[i];
          weakest[i] = across > 0 ? std::min(weakest[i], layers * across) : weakest[i];
        });
      }
    }
    last_counts_.boxes += sum_of<float>(0, count, [=](int i) { return all[i] > 0 ? 1.0F : 0.0F; });
    last_counts_.torn += sum_of<float>(0, count, [=](int i) { return is_torn[i]; });
    last_counts_.stretched += sum_of<float>(
        0, count, [=](int i) { return weakest[i] < static_cast<float>(very_weak_axis) * strongest[i] ? 1.0F : 0.0F; });
  }

  const StarPlanes &fine_;
  Point lengths_;
  BoxSlots slots_;
  std::ptrdiff_t pitch_;
  AlignedArray<float> work_, sums_;
  Box box_;
  std::vector<std::int64_t> sources_, last_sources_;  // all that the sums depend on
  Counts last_counts_;
};

// Collective. Empty if many boxes are torn or stretched.
std::optional<LineArrays> box_sums(const StarPlanes &fine, const Point &lengths, const Patch &patch) {
  const BoxSlots slots{fine.slots.dimensions};
  LineArrays sums(patch.layout, slots.count(), true);
  BoxSummation summation(fine, lengths, sums.pitch());
  const LinesWithMargin<float> source(
      patch.halo, slots.count(), sums.pitch(), [&](const Point &first, int width, float *line) {
        patch.for_each_own_part(
            first, width, [&](const Point &at, int count, int offset) { summation.sum(at, count, line + offset); });
      });
  const AlignedArray<float> line(slots.count() * sums.pitch());
  patch.layout.box.for_each_line([&](const Point &first) {
    source.read(first, patch.layout.box.extent(0), line.data());
    sums.append(first[1], first[2], line.data());
  });
  auto &[boxes, torn, stretched] = summation.counts;
  sum_all_over(patch.comm, {&boxes, &torn, &stretched});
  if (torn > most_torn * boxes || stretched > (boxes > few_boxes ? 2 : 1) * most_stretched * boxes) return std::nullopt;
  return sums;
}

// The coarse star for that many boxes from `first` on. Only what a coupling shares with its reverse is diffusion.
void put_in_series(const LineArrays &sums, BoxSlots slots, const Patch &patch, float limit, const Point &first,
                   int count, float *line, std::ptrdiff_t pitch) {
  const StarSlots star{2 + patch.shape.reach[2]};
  const auto array = [&](int slot, const Point &step = {}) {
    return sums.line(first[1] + step[1], first[2] + step[2]) + slot * sums.pitch() + first[0] + step[0] -
           patch.layout.box.low[0];
  };
  const float *row_sum = array(slots.row_sum());
  float *diagonal = line + star.inverse_diagonal() * pitch, *wall_path = line + star.row_sum() * pitch;
  std::fill_n(diagonal, count, 0.0F);
  std::fill_n(wall_path, count, HUGE_VALF);
  for (int side = 0; side < 2 * slots.dimensions; side++) {
    const float *face = array(side), *depth = array(slots.depth(side / 2));
    for_each_independent(0, count, [=](int i) {
      wall_path[i] =
          ((face[i] == 0) & (depth[i] > 0)) ? std::min(wall_path[i], 1 + row_sum[i] * depth[i]) : wall_path[i];
    });
    if (side >= star.sides()) continue;
    float *to = line + star.coupling(side) * pitch;
    std::fill_n(to, count, 0.0F);
    // Around a periodic axis of one box, the couplings stay inside it.
    if (patch.shape.grid.size[side / 2] == 1) continue;
    const float *reverse = array(side ^ 1, step_towards(side)),
                *beyond = array(slots.depth(side / 2), step_towards(side));
    for_each_independent(0, count, [=](int i) {
      const float diffusion = std::min(face[i], reverse[i]);
      to[i] = face[i] - diffusion + diffusion / std::min(1 + (face[i] * depth[i] + reverse[i] * beyond[i]), limit);
      diagonal[i] += to[i];
    });
  }
  // With no side to lie on, a row sum comes from a mass term, which is only summed.
  for_each_independent(0, count, [=](int i) {
    const float path = wall_path[i] < HUGE_VALF ? std::min(wall_path[i], limit) : 1;
    const float sum = wall_path[i] = row_sum[i] > 0 ? row_sum[i] / path : 0, total = diagonal[i] + sum;
    diagonal[i] = total > 0 ? 1 / total : 0;
  });
}

}  // namespace

std::optional<CoarsePlanes> coarsen_by_regular_boxes(const std::shared_ptr<const StarPlanes> &planes) {
  const StarPlanes &fine = *planes;
  const Patch &fine_patch = *fine.patch;
  const std::array<double, 3> strength = axis_strengths(fine);
  if (!(strength[0] + strength[1] + strength[2] > 0)) return std::nullopt;
  const BoxShape shape = box_shape_for(strength);
  // Along a line, the kernels join pairs of points.
  const Point lengths{std::min(shape.length(0), 2), shape.length(1), shape.length(2)};
  const GridShape coarse_shape = shape_of_boxes(fine_patch.shape, lengths);
  const std::shared_ptr<Patch> patch = patch_for_planes(fine_patch.comm, coarse_shape, StarPlanes::needs);
  const std::optional<LineArrays> sums = box_sums(fine, lengths, *patch);
  if (!sums) return std::nullopt;

  const int longest = *std::max_element(lengths.begin(), lengths.end());
  const auto read_own = [&](const Point &first, int width, float *line, std::ptrdiff_t pitch) {
    patch->for_each_own_part(first, width, [&](const Point &at, int count, int offset) {
      vectorised([&] {
        put_in_series(*sums, {fine.slots.dimensions}, *patch, static_cast<float>(longest_path * longest), at, count,
                      line + offset, pitch);
      });
    });
  };
  const std::shared_ptr<StarPlanes> next = StarPlanes::make(
      patch, fine.unit, fine.is_symmetric ? StarPlanes::Symmetry::known : StarPlanes::Symmetry::none, read_own);
  CoarsePlanes coarse(next, summarize(*next), {planes, lengths},
                      are_planes_wasteful(fine_patch.comm, coarse_shape, StarPlanes::needs));
  coarse.convection = asymmetry_of(*next).largest;
  coarse.transfer.has_long_boxes = longest > 2;
  return coarse;
}

}  // namespace srj
