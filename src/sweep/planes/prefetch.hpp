// How the kernels on planes work off their queue of memory to prefetch. Only for kernel.cpp, as simd.hpp explains.
#pragma once

#include "sweep/planes/kernel.hpp"
#include "sweep/simd.hpp"

namespace srj {
namespace {

// Where the next that many bytes start. `at_hand` is what to fetch if the queue is empty.
SRJ_INLINE const char *take_from(PrefetchQueue &queue, Index bytes, const void *at_hand) {
  if (queue.count == 0) return static_cast<const char *>(at_hand);
  PrefetchQueue::Range &range = queue.ranges[queue.count - 1];
  if ((range.first += bytes) >= range.end) queue.count--;
  return range.first - bytes;
}

}  // namespace
}  // namespace srj
