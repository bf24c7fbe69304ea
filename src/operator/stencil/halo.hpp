// Deep halos: each rank keeps a margin of its neighbours' points, and of periodic images, wide enough for many sweeps.
#pragma once

#include <functional>
#include <map>
#include "operator/grid.hpp"

namespace srj {

class Halo {
 public:
  using Pack = std::function<void(const Box &, void *buffer)>;
  using Unpack = std::function<void(const Box &, const void *buffer)>;

  // `depth` is the number of sweeps that one exchange serves.
  Halo(MPI_Comm comm, const GridShape &shape, int depth);

  // The smallest box around this rank's coupled points, and that box with its margin.
  const Box &owned() const { return owned_; }
  const Box &extended() const { return extended_; }
  bool is_needed() const { return !rounds_.empty(); }

  // `pack` fills a buffer for a box of points that are this rank's or have been unpacked. `unpack` gets each box of the
  // margin, in a buffer that stays valid until the next exchange. `meanwhile` runs while the last messages travel.
  void exchange(std::size_t bytes_per_point, const Pack &pack, const Unpack &unpack,
                const std::function<void()> &meanwhile = {});

 private:
  struct Parcel {
    std::vector<Box> boxes;
    std::vector<char> buffer;
  };
  struct Link {
    Parcel outgoing, incoming;
  };
  using Round = std::map<int, Link>;

  void add_round(const std::vector<Piece> &held, const std::vector<Box> &wanted, const std::vector<Point> &shifts,
                 const std::function<bool(int, int)> &may_talk);

  MPI_Comm comm_;
  int tag_ = 0;
  Box owned_, extended_;
  std::vector<Round> rounds_;
};

// The smallest box around each rank's coupled points.
std::vector<Box> owned_boxes(const GridShape &shape, int ranks);

// For ranks with those boxes.
int halo_depth_for(const GridShape &shape, const std::vector<Box> &owned, int deepest);

// A margin ends with the coupled points, unless the side is periodic.
Box with_margin(const Box &owned, const GridShape &shape, const Point &margin);

// Lines of coefficients throughout a halo's extended box, each with some arrays that lie `pitch` apart.
template <class Value>
class LinesWithMargin {
 public:
  // Fills in this rank's own points of the `width` from `first` on.
  using ReadOwn = std::function<void(const Point &first, int width, Value *line)>;

  // Collective. The halo is taken by value, so that the large buffers of this one exchange are freed.
  LinesWithMargin(Halo halo, std::ptrdiff_t arrays, std::ptrdiff_t pitch, ReadOwn read_own)
      : halo_(std::move(halo)), arrays_(arrays), pitch_(pitch), read_own_(std::move(read_own)) {
    std::vector<Value> line(arrays * pitch);
    const auto pack = [&](const Box &box, void *buffer) {
      box.for_each_line([&](const Point &first) {
        read(first, box.extent(0), line.data());
        for (std::ptrdiff_t k = 0; k < arrays; k++)
          std::copy_n(&line[k * pitch], box.extent(0),
                      static_cast<Value *>(buffer) + arrays * box.index(first) + k * box.extent(0));
      });
    };
    halo_.exchange(arrays * sizeof(Value), pack, [&](const Box &box, const void *buffer) {
      margin_.emplace_back(box, static_cast<const Value *>(buffer));
    });
  }

  void read(const Point &first, int width, Value *line) const {
    read_own_(first, width, line);
    for (const auto &[box, buffer] : margin_) {
      const Box part = box.clipped_to(line_from(first, width));
      for (std::ptrdiff_t k = 0; k < arrays_ && !part.empty(); k++)
        std::copy_n(buffer + arrays_ * box.index({box.low[0], first[1], first[2]}) + k * box.extent(0) +
                        (part.low[0] - box.low[0]),
                    part.extent(0), line + k * pitch_ + (part.low[0] - first[0]));
    }
  }

 private:
  Halo halo_;
  std::ptrdiff_t arrays_, pitch_;
  ReadOwn read_own_;
  std::vector<std::pair<Box, const Value *>> margin_;
};

}  // namespace srj
