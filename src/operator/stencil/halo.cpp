#include "operator/stencil/halo.hpp"

namespace srj {
namespace {

// In 3D a halo may be this share of a rank's box before repeated work outweighs the saved messages.
constexpr int box_over_halo_3d = 4;
// In 2D a message is smaller, and saves less.
constexpr int box_over_halo_2d = 16;
// Tiles need this many sweeps at a time to pay.
constexpr int thinnest_halo = 4;

// The shifts to every periodic image that a margin can touch.
std::vector<Point> image_shifts(const GridShape &shape, const Point &margin) {
  const Point &size = shape.grid.size;
  Point laps{};
  for (int axis = 0; axis < 3; axis++)
    if (shape.periodic[axis]) laps[axis] = (margin[axis] + size[axis] - 1) / size[axis];
  std::vector<Point> shifts;
  Box{{0, 0, 0}, {1, 1, 1}}.grown(laps, 1).for_each_line([&](const Point &lap) {
    for (int x = -laps[0]; x <= laps[0]; x++) shifts.push_back({x * size[0], lap[1] * size[1], lap[2] * size[2]});
  });
  return shifts;
}

// Whether each rank has at most one piece, and the same cuts run through the whole grid, as on a DMDA.
bool is_cut_by_planes(const std::vector<Piece> &pieces) {
  std::array<std::map<int, int>, 3> ends;
  for (std::size_t k = 0; k < pieces.size(); k++)
    for (int axis = 0; axis < 3; axis++)
      if (const Box &box = pieces[k].box;
          ends[axis].emplace(box.low[axis], box.high[axis]).first->second != box.high[axis] ||
          (k > 0 && pieces[k].rank == pieces[k - 1].rank))
        return false;
  return ends[0].size() * ends[1].size() * ends[2].size() == pieces.size();
}

int resize(std::vector<char> &buffer, const std::vector<Box> &boxes, std::size_t bytes_per_point) {
  std::size_t bytes = 0;
  for (const Box &box : boxes) bytes += box.volume() * bytes_per_point;
  if (bytes > INT_MAX) throw InternalError("a halo message would exceed 2 GiB");
  if (buffer.size() < bytes) buffer.resize(bytes);
  return static_cast<int>(bytes);
}

}  // namespace

Box with_margin(const Box &owned, const GridShape &shape, const Point &margin) {
  if (owned.empty()) return {};
  const Box grown = owned.grown(margin, 1);
  Box box = grown.clipped_to(shape.coupled);
  for (int axis = 0; axis < 3; axis++)
    if (shape.periodic[axis]) {
      box.low[axis] = grown.low[axis];
      box.high[axis] = grown.high[axis];
    }
  return box;
}

// Each sweep of depth repeats part of the neighbours' work, so thin boxes get shallow halos.
int halo_depth_for(const GridShape &shape, const std::vector<Box> &owned, int deepest) {
  int depth = deepest;
  for (int axis = 0; axis < 3; axis++) {
    int thickest = 0;
    for (const Box &box : owned) thickest = std::max(thickest, box.extent(axis));
    const int affordable = thickest / (shape.reach[2] > 0 ? box_over_halo_3d : box_over_halo_2d);
    if (shape.reach[axis] > 0 && (thickest < shape.coupled.extent(axis) || shape.periodic[axis]))
      depth = std::min(depth, std::max(thinnest_halo, affordable) / shape.reach[axis]);
  }
  return depth;
}

std::vector<Box> owned_boxes(const GridShape &shape, int ranks) {
  std::vector<Box> result(ranks);
  for (const Piece &piece : shape.grid.pieces)
    result[piece.rank] = result[piece.rank].joined_with(piece.box.clipped_to(shape.coupled));
  return result;
}

// A deep margin touches 26 ranks. Where it can, it grows along one axis at a time, which takes 6 messages.
Halo::Halo(MPI_Comm comm, const GridShape &shape, int depth) : comm_(comm) {
  SRJ_CALL(PetscCommGetNewTag(comm, &tag_));
  const std::vector<Box> owned = owned_boxes(shape, size_of(comm));
  std::vector<Box> wanted = owned;
  std::vector<Piece> held = shape.grid.pieces;
  for (Piece &piece : held) piece.box = piece.box.clipped_to(shape.coupled);
  const bool is_by_axes = is_cut_by_planes(shape.grid.pieces);
  Point margin{};
  for (int axis = 0; axis < 3; axis++) {
    Point step{};
    step[axis] = margin[axis] = depth * shape.reach[axis];
    if (!is_by_axes && axis < 2) continue;
    for (std::size_t rank = 0; rank < owned.size(); rank++) wanted[rank] = with_margin(owned[rank], shape, margin);
    add_round(held, wanted, image_shifts(shape, is_by_axes ? step : margin), [&](int a, int b) {
      const auto agree = [&](int other) { return owned[a].low[other % 3] == owned[b].low[other % 3]; };
      return !is_by_axes || (agree(axis + 1) && agree(axis + 2));
    });
    for (Piece &piece : held) piece.box = wanted[piece.rank];
  }
  owned_ = owned[rank_in(comm)];
  extended_ = wanted[rank_in(comm)];
}

// Sender and receiver walk the pieces and shifts in the same order, so their lists of boxes agree.
void Halo::add_round(const std::vector<Piece> &held, const std::vector<Box> &wanted, const std::vector<Point> &shifts,
                     const std::function<bool(int, int)> &may_talk) {
  const int me = rank_in(comm_), ranks = size_of(comm_);
  Round round;
  for (const Piece &piece : held)
    for (const Point &shift : shifts) {
      const auto part_for = [&](int rank) {
        return (rank == piece.rank && shift == Point{}) || !may_talk(rank, piece.rank)
                   ? Box{}
                   : piece.box.moved(shift).clipped_to(wanted[rank]);
      };
      if (!part_for(me).empty()) round[piece.rank].incoming.boxes.push_back(part_for(me));
      for (int rank = 0; piece.rank == me && rank < ranks; rank++)
        if (!part_for(rank).empty()) round[rank].outgoing.boxes.push_back(part_for(rank).moved(shift, -1));
    }
  if (!round.empty()) rounds_.push_back(std::move(round));
}

void Halo::exchange(std::size_t bytes_per_point, const Pack &pack, const Unpack &unpack,
                    const std::function<void()> &meanwhile) {
  const int me = rank_in(comm_);
  const auto for_each_box = [&](const std::vector<Box> &boxes, char *next, const auto &visit) {
    for (const Box &box : boxes) visit(box, std::exchange(next, next + box.volume() * bytes_per_point));
  };
  for (Round &round : rounds_) {
    std::vector<MPI_Request> requests;
    for (auto &[rank, link] : round)
      if (const int bytes = resize(link.incoming.buffer, link.incoming.boxes, bytes_per_point); rank != me && bytes > 0)
        SRJ_CALL_MPI(
            MPI_Irecv(link.incoming.buffer.data(), bytes, MPI_BYTE, rank, tag_, comm_, &requests.emplace_back()));
    for (auto &[rank, link] : round) {
      std::vector<char> &buffer = rank == me ? link.incoming.buffer : link.outgoing.buffer;
      const int bytes = resize(buffer, link.outgoing.boxes, bytes_per_point);
      for_each_box(link.outgoing.boxes, buffer.data(), pack);
      if (rank != me && bytes > 0)
        SRJ_CALL_MPI(MPI_Isend(buffer.data(), bytes, MPI_BYTE, rank, tag_, comm_, &requests.emplace_back()));
    }
    if (meanwhile && &round == &rounds_.back()) meanwhile();
    SRJ_CALL_MPI(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
    for (auto &[rank, link] : round) for_each_box(link.incoming.boxes, link.incoming.buffer.data(), unpack);
  }
}

}  // namespace srj
