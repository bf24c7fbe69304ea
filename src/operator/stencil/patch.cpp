#include "operator/stencil/patch.hpp"

namespace srj {
namespace {

// Strides that are whole pages, in double, would crowd a few cache sets.
std::ptrdiff_t spread(std::ptrdiff_t stride) { return stride % 512 == 0 ? stride + 16 : stride; }

template <class Word>
void exchange_words(Halo &halo, const Layout &layout, const std::vector<GridField *> &fields,
                    const std::function<void()> &meanwhile) {
  const auto for_each_segment = [&](const Box &box, auto *packed, auto copy) {
    for (const GridField *field : fields)
      box.for_each_line([&](const Point &first) {
        layout.for_each_segment(first, box.extent(0), [&](const Segment &segment) {
          copy(field->values<Word>(segment.colour) + segment.index, segment.count,
               std::exchange(packed, packed + segment.count));
        });
      });
  };
  const auto pack = [&](const Box &box, void *buffer) {
    for_each_segment(box, static_cast<Word *>(buffer),
                     [](Word *values, int count, Word *packed) { std::copy_n(values, count, packed); });
  };
  const auto unpack = [&](const Box &box, const void *buffer) {
    for_each_segment(box, static_cast<const Word *>(buffer),
                     [](Word *values, int count, const Word *packed) { std::copy_n(packed, count, values); });
  };
  halo.exchange(fields.size() * layout.components * sizeof(Word), pack, unpack, meanwhile);
}

}  // namespace

Layout::Layout(const Box &box, const Point &reach, int lanes, int colours, int components)
    : box(box), colours(colours), components(components) {
  const int padded = (box.extent(0) + colours - 1) / colours + reach[0];
  component_stride = spread(std::ptrdiff_t{(padded + lanes - 1) / lanes} * lanes);
  line_stride = components * component_stride;
  plane_stride = spread(line_stride * (box.extent(1) + reach[1]));
  origin = reach[2] * plane_stride + reach[1] * line_stride + lanes;
  size = 2 * origin + plane_stride * box.extent(2);
}

Patch::Patch(MPI_Comm comm, GridShape grid_shape, int depth, int padding, int lanes, int colours, int components)
    : comm(comm),
      shape(std::move(grid_shape)),
      pieces(shape.grid.pieces_on(rank_in(comm))),
      depth(depth),
      halo(comm, shape, depth),
      layout(halo.extended(), {padding, shape.reach[1], shape.reach[2]}, lanes, colours, components) {
  for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece) piece->first_row -= pieces.front().first_row;
}

std::shared_ptr<GridField> Patch::new_field(std::size_t value_bytes) const {
  // Arrays that all began at the start of a page would compete for the same cache sets.
  constexpr std::ptrdiff_t page = 4096, stagger = std::ptrdiff_t{13} * cache_line;
  static std::ptrdiff_t made = 0;
  const std::ptrdiff_t spacing = (layout.size * static_cast<std::ptrdiff_t>(value_bytes) / page + 2) * page;
  auto field =
      std::make_shared<GridField>(GridField{allocate_zeroed(layout.colours * spacing + page), {}, value_bytes, depth});
  const auto start = reinterpret_cast<std::uintptr_t>(field->storage.get());
  for (int colour = 0; colour < layout.colours; colour++)
    field->arrays[colour] =
        static_cast<char *>(field->storage.get()) + colour * spacing + (++made * stagger - start) % page;
  return field;
}

void Patch::exchange(const std::vector<GridField *> &fields, const std::function<void()> &meanwhile) {
  if (fields.empty()) return;
  (fields.front()->value_bytes == sizeof(float) ? exchange_words<float> : exchange_words<double>)(halo, layout, fields,
                                                                                                  meanwhile);
  for (GridField *field : fields) field->current = depth;
}

}  // namespace srj
