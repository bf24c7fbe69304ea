#include "operator/stencil/halo.hpp"

#include <map>

namespace srj {
namespace {

Box with_margin(const Box &owned, const Stencil &stencil, int depth) {
  if (owned.empty()) return {};
  const Box grown = owned.grown(stencil.reach, depth);
  Box box = grown.clipped_to(stencil.coupled);
  for (int axis = 0; axis < 3; axis++)
    if (stencil.periodic[axis]) {
      box.low[axis] = grown.low[axis];
      box.high[axis] = grown.high[axis];
    }
  return box;
}

// The shifts to every periodic image that a margin can touch.
std::vector<Point> image_shifts(const Stencil &stencil, int depth) {
  const Point &size = stencil.grid.size;
  Point laps{};
  for (int axis = 0; axis < 3; axis++)
    if (stencil.periodic[axis]) laps[axis] = (depth * stencil.reach[axis] + size[axis] - 1) / size[axis];
  std::vector<Point> shifts;
  Box{{0, 0, 0}, {1, 1, 1}}.grown(laps, 1).for_each_line([&](const Point &lap) {
    for (int x = -laps[0]; x <= laps[0]; x++) shifts.push_back({x * size[0], lap[1] * size[1], lap[2] * size[2]});
  });
  return shifts;
}

int resize(std::vector<char> &buffer, const std::vector<Box> &boxes, std::size_t bytes_per_point) {
  std::size_t bytes = 0;
  for (const Box &box : boxes) bytes += box.volume() * bytes_per_point;
  if (bytes > INT_MAX) throw InternalError("a halo message would exceed 2 GiB");
  if (buffer.size() < bytes) buffer.resize(bytes);
  return static_cast<int>(bytes);
}

}  // namespace

std::vector<Box> owned_boxes(const Stencil &stencil, int ranks) {
  std::vector<Box> result(ranks);
  for (const Piece &piece : stencil.grid.pieces)
    result[piece.rank] = result[piece.rank].joined_with(piece.box.clipped_to(stencil.coupled));
  return result;
}

Halo::Halo(MPI_Comm comm, const Stencil &stencil, int depth) : comm_(comm) {
  SRJ_CALL(PetscCommGetNewTag(comm, &tag_));
  const int me = rank_in(comm), ranks = size_of(comm);
  std::vector<Box> extended = owned_boxes(stencil, ranks);
  owned_ = extended[me];
  for (Box &box : extended) box = with_margin(box, stencil, depth);
  extended_ = extended[me];

  // Sender and receiver walk the pieces and shifts in the same order, so their lists of boxes agree.
  std::map<int, Link> links;
  const std::vector<Point> shifts = image_shifts(stencil, depth);
  for (const Piece &piece : stencil.grid.pieces)
    for (const Point &shift : shifts) {
      const Box image = piece.box.clipped_to(stencil.coupled).moved(shift);
      const auto part_for = [&](int rank) {
        return rank == piece.rank && shift == Point{} ? Box{} : image.clipped_to(extended[rank]);
      };
      if (!part_for(me).empty()) links[piece.rank].incoming.boxes.push_back(part_for(me));
      for (int rank = 0; piece.rank == me && rank < ranks; rank++)
        if (!part_for(rank).empty()) links[rank].outgoing.boxes.push_back(part_for(rank).moved(shift, -1));
    }
  for (auto &[rank, link] : links) {
    link.rank = rank;
    links_.push_back(std::move(link));
  }
}

void Halo::begin(std::size_t bytes_per_point, const std::function<void(const Box &, void *)> &pack) {
  const int me = rank_in(comm_);
  bytes_per_point_ = bytes_per_point;
  requests_.clear();
  for (auto &[rank, outgoing, incoming] : links_) {
    const int bytes = resize(incoming.buffer, incoming.boxes, bytes_per_point);
    if (rank == me || bytes == 0) continue;
    requests_.emplace_back();
    SRJ_CALL_MPI(MPI_Irecv(incoming.buffer.data(), bytes, MPI_BYTE, rank, tag_, comm_, &requests_.back()));
  }
  for (auto &[rank, outgoing, incoming] : links_) {
    std::vector<char> &buffer = rank == me ? incoming.buffer : outgoing.buffer;
    const int bytes = resize(buffer, outgoing.boxes, bytes_per_point);
    char *next = buffer.data();
    for (const Box &box : outgoing.boxes) {
      pack(box, next);
      next += box.volume() * bytes_per_point;
    }
    if (rank == me || bytes == 0) continue;
    requests_.emplace_back();
    SRJ_CALL_MPI(MPI_Isend(buffer.data(), bytes, MPI_BYTE, rank, tag_, comm_, &requests_.back()));
  }
}

void Halo::end(const std::function<void(const Box &, const void *)> &unpack) {
  SRJ_CALL_MPI(MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE));
  for (const Link &link : links_) {
    const char *next = link.incoming.buffer.data();
    for (const Box &box : link.incoming.boxes) {
      unpack(box, next);
      next += box.volume() * bytes_per_point_;
    }
  }
}

}  // namespace srj
