// A solve is so short that the first touch of small pages would be a large part of it, above all in a virtual machine.
// So large blocks get huge pages of their own, and middling ones share them.
#include "support/aligned_array.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <new>

namespace srj {
namespace {

constexpr std::size_t cache_line = 64;
// Below this the heap usually has memory that was touched before.
constexpr std::size_t smallest_shared = std::size_t{64} << 10;
constexpr std::size_t largest_shared = huge_page / 2;

std::size_t rounded_up(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

std::shared_ptr<void> aligned_part(const std::shared_ptr<void> &block, std::size_t alignment, std::size_t bytes) {
  void *start = block.get();
  std::size_t space = bytes + alignment;
  return {block, std::align(alignment, bytes, start, space)};
}

std::shared_ptr<void> from_heap(std::size_t bytes) {
  const std::shared_ptr<void> block(std::calloc(bytes + cache_line, 1), [](void *start) { std::free(start); });
  if (!block) throw std::bad_alloc();
  return aligned_part(block, cache_line, bytes);
}

std::shared_ptr<void> on_huge_pages(std::size_t bytes) {
  bytes = rounded_up(bytes, huge_page);
  void *mapped =
      mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  std::shared_ptr<void> pages =
      aligned_part({mapped, [bytes](void *start) { munmap(start, bytes + huge_page); }}, huge_page, bytes);
#ifdef MADV_HUGEPAGE
  madvise(pages.get(), bytes, MADV_HUGEPAGE);
#endif
  return pages;
}

// A page is freed with the last of its blocks.
std::shared_ptr<void> on_shared_page(std::size_t bytes) {
  thread_local std::weak_ptr<void> open_page;
  thread_local std::size_t used = 0;
  std::shared_ptr<void> page = open_page.lock();
  if (!page || used + bytes > huge_page) {
    open_page = page = on_huge_pages(huge_page);
    used = 0;
  }
  void *start = static_cast<char *>(page.get()) + used;
  used += rounded_up(bytes, cache_line);
  return {page, start};
}

}  // namespace

std::shared_ptr<void> allocate_zeroed(std::size_t bytes) {
  return bytes < smallest_shared   ? from_heap(bytes)
         : bytes <= largest_shared ? on_shared_page(bytes)
                                   : on_huge_pages(bytes);
}

}  // namespace srj
