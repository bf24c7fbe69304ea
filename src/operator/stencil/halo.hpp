// Deep halos: each rank keeps a margin of its neighbours' points, and of periodic images, wide enough for many sweeps.
#pragma once

#include <functional>

#include "operator/stencil/survey.hpp"

namespace srj {

class Halo {
 public:
  // `depth` is the number of sweeps that one exchange serves.
  Halo(MPI_Comm comm, const Stencil &stencil, int depth);

  // The smallest box around this rank's coupled points, and that box with its margin.
  const Box &owned() const { return owned_; }
  const Box &extended() const { return extended_; }
  bool is_needed() const { return !links_.empty(); }

  // `pack` fills a buffer for a box within one of this rank's pieces.
  void begin(std::size_t bytes_per_point, const std::function<void(const Box &, void *)> &pack);
  // `unpack` gets each box of the margin. Its buffer stays valid until the next exchange.
  void end(const std::function<void(const Box &, const void *)> &unpack);

 private:
  struct Parcel {
    std::vector<Box> boxes;
    std::vector<char> buffer;
  };
  struct Link {
    int rank;
    Parcel outgoing, incoming;
  };

  MPI_Comm comm_;
  int tag_ = 0;
  Box owned_, extended_;
  std::vector<Link> links_;
  std::vector<MPI_Request> requests_;
  std::size_t bytes_per_point_ = 0;
};

// The smallest box around each rank's coupled points.
std::vector<Box> owned_boxes(const Stencil &stencil, int ranks);

}  // namespace srj
