#include "coarse/planes/galerkin_planes.hpp"

#include "coarse/planes/plane_summary.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// Along one axis, from(row, step) is the array of the fine row that lies −1, 0 or 1 from a coarse point, for that step
// to its column. to(step) gets the coarse row's. The fine arrays are read at every `Stride`-th place.
template <int Stride, class From, class To>
void halve(From from, To to, int count) {
  const auto steps_of = [&](int row) { return std::array{from(row, -1), from(row, 0), from(row, 1)}; };
  for_each_independent(0, count,
                       [before = steps_of(-1), own = steps_of(0), after = steps_of(1), back = to(-1), middle = to(0),
                        forth = to(1)](std::ptrdiff_t i) {
                         const std::ptrdiff_t k = Stride * i;
                         const float behind = (own[0][k] + before[1][k] / 2) / 2,
                                     ahead = (own[2][k] + after[1][k] / 2) / 2;
                         back[i] = behind + before[0][k] / 2;
                         forth[i] = ahead + after[2][k] / 2;
                         middle[i] = own[1][k] + (behind + ahead) + (before[2][k] + after[0][k]) / 2;
                       });
}

// Each coarse line comes from the three by three fine lines around it. It keeps nothing for the next, so that ranks can
// ask for lines in any order.
class LineProduct {
 public:
  explicit LineProduct(const BoxPlanes &fine)
      : fine_(fine),
        slots_(fine.slots),
        pitch_(fine.lines.pitch() + line_alignment),
        work_((4 * points_in_a_box + 1) * pitch_) {}

  // For that many coarse points from `first` on.
  void write(const Point &first, int count, float *line, std::ptrdiff_t pitch) {
    const Box &box = fine_.patch->layout.box;
    const int low = std::max(2 * first[0] - 1, box.low[0]), reach = fine_.patch->shape.reach[2];
    place_ = low - box.low[0];
    skipped_ = low - (2 * first[0] - 1);
    width_ = std::min(2 * (first[0] + count), box.high[0]) - low;
    for (int neighbour = 0; neighbour < slots_.neighbours; neighbour++) {
      std::fill_n(after_y(neighbour), skipped_, 0.0F);
      std::fill(after_y(neighbour) + skipped_ + width_, after_y(neighbour) + std::ptrdiff_t{2} * count + 1, 0.0F);
      for (int y = -1; y <= 1; y++)
        for (int z = -reach; z <= reach; z++)
          blocks_[y + 1][z + 1][neighbour] = fine_.couplings(neighbour, 2 * first[1] + y, 2 * first[2] + z);
    }
    for (int p = 0, entry = 0; p < slots_.components; p++)
      for (int q = 0; q < slots_.components; q++, entry++) {
        write_couplings(p, q, count, line + entry * pitch, pitch);
        write_row_sums(first, p, q, count, line + (slots_.row_sums() + entry) * pitch);
      }
  }

 private:
  float *after_z(int y, int neighbour) const { return &work_[((y + 1) * points_in_a_box + neighbour) * pitch_]; }
  float *after_y(int neighbour) const { return after_z(2, neighbour); }
  float *discarded() const { return after_y(points_in_a_box); }

  void write_couplings(int p, int q, int count, float *line, std::ptrdiff_t pitch) const {
    const int reach = fine_.patch->shape.reach[2];
    const auto fine = [&](int y, int z, const Point &step) {
      return blocks_[y + 1][z + 1][slots_.neighbour(step)](p, q) + place_;
    };
    for (int y = -1; y <= 1 && reach > 0; y++)
      for (int step_y = -1; step_y <= 1; step_y++)
        for (int step_x = -1; step_x <= 1; step_x++)
          halve<1>(
              [&](int z, int step) {
                return fine(y, z, {step_x, step_y, step});
              },
              [&](int step) {
                return after_z(y, slots_.neighbour({step_x, step_y, step}));
              },
              width_);
    // The neighbours below have no planes.
    for (int step_z = 0; step_z <= reach; step_z++) {
      for (int step_x = -1; step_x <= 1; step_x++)
        halve<1>(
            [&](int y, int step) -> const float * {
              const Point to{step_x, step, step_z};
              return reach > 0 ? after_z(y, slots_.neighbour(to)) : fine(y, 0, to);
            },
            [&](int step) {
              return after_y(slots_.neighbour({step_x, step, step_z})) + skipped_;
            },
            width_);
      for (int step_y = -step_z; step_y <= 1; step_y++)
        halve<2>(
            [&](int x, int step) {
              return after_y(slots_.neighbour({step, step_y, step_z})) + 1 + x;
            },
            [&](int step) {
              const int neighbour = slots_.neighbour({step, step_y, step_z});
              return neighbour < slots_.centre() ? discarded() : line + slots_.block(neighbour) * pitch;
            },
            count);
    }
  }

  // Interpolation keeps the constants, so these are only restricted, and a zero stays exact.
  void write_row_sums(const Point &first, int p, int q, int count, float *to) const {
    float *sums = discarded();
    std::fill_n(sums, 2 * count + 1, 0.0F);
    for (int y = -1; y <= 1; y++)
      for (int z = -1; z <= 1; z++)
        for_each_independent(0, width_,
                             [into = sums + skipped_, weight = 1.0F / static_cast<float>((1 + y * y) * (1 + z * z)),
                              from = fine_.row_sums(2 * first[1] + y, 2 * first[2] + z)(p, q) + place_](int i) {
                               into[i] += weight * from[i];
                             });
    for_each_independent(0, count,
                         [=](std::ptrdiff_t i) { to[i] = sums[2 * i + 1] + (sums[2 * i] + sums[2 * i + 2]) / 2; });
  }

  const BoxPlanes &fine_;
  BlockSlots slots_;
  std::ptrdiff_t pitch_;
  AlignedArray<float> work_;
  // Of the fine points that the coarse ones reach: those that lie before the patch, the place of the next in its line,
  // and those within the patch.
  int skipped_ = 0, place_ = 0, width_ = 0;
  std::array<std::array<std::array<BoxPlanes::Block, points_in_a_box>, 3>, 3> blocks_{};  // by y, z and neighbour
};

}  // namespace

CoarsePlanes coarsen_linearly(const std::shared_ptr<const BoxPlanes> &planes) {
  const Patch &fine = *planes->patch;
  const Box all = GridTransfer::parents_of(fine.shape.coupled);
  // A coarse point belongs to the rank that has the nearest fine one.
  const GridShape shape = coarse_shape_of(fine.shape, [&](Box box) {
    for (int axis = 0; axis < 3; axis++) {
      box.low[axis] = box.low[axis] == fine.shape.coupled.low[axis] ? all.low[axis] : (box.low[axis] + 1) / 2;
      box.high[axis] = box.high[axis] == fine.shape.coupled.high[axis] ? all.high[axis] : (box.high[axis] + 1) / 2;
    }
    return box;
  });
  const PatchNeeds needs = BoxPlanes::needs(planes->components());
  const std::shared_ptr<Patch> patch = patch_for_planes(fine.comm, shape, needs);
  LineProduct product(*planes);
  const auto coarse = std::make_shared<BoxPlanes>(
      patch, planes->unit, [&](const Point &first, int width, float *line, std::ptrdiff_t pitch) {
        patch->for_each_own_part(first, width, [&](const Point &at, int count, int offset) {
          vectorised([&] { product.write(at, count, line + offset, pitch); });
        });
      });
  return {coarse, summarize(*coarse), GridTransfer(planes), are_planes_wasteful(fine.comm, shape, needs)};
}

}  // namespace srj
