// A solve is so short that the first touch of small pages would be a large part of it, above all in a virtual machine.
// So large blocks get huge pages.
#include "support/aligned_array.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <new>

namespace srj {
namespace {

constexpr std::size_t cache_line = 64;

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
  const std::size_t reserved = bytes + 2 * huge_page;
  void *mapped = mmap(nullptr, reserved, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  std::shared_ptr<void> pages =
      aligned_part({mapped, [reserved](void *start) { munmap(start, reserved); }}, huge_page, bytes);
#ifdef MADV_HUGEPAGE
  // A last page that would be mostly unused stays small.
  madvise(pages.get(), (bytes + huge_page / 4) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  return pages;
}

}  // namespace

std::shared_ptr<void> allocate_zeroed(std::size_t bytes) {
  return bytes < huge_page ? from_heap(bytes) : on_huge_pages(bytes);
}

}  // namespace srj
