// A solve is so short that the first touch of small pages would be a large part of it, above all in a virtual machine.
// So large blocks get memory that the program has touched and freed, or else huge pages.
#include "support/aligned_array.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <map>
#include <new>
#include <vector>

namespace srj {
namespace {

std::shared_ptr<void> aligned_part(const std::shared_ptr<void> &block, std::size_t alignment, std::size_t bytes) {
  void *start = block.get();
  std::size_t space = bytes + alignment;
  return {block, std::align(alignment, bytes, start, space)};
}

// Takes over a block that has a cache line to spare.
std::shared_ptr<void> from_heap(void *block, std::size_t bytes) {
  if (!block) throw std::bad_alloc();
  return aligned_part({block, [](void *start) { std::free(start); }}, cache_line, bytes);
}

// Whether the whole pages in that range are in memory already.
bool is_resident([[maybe_unused]] void *start, [[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (!std::align(page, page, start, bytes)) return false;
  std::vector<unsigned char> pages(bytes / page);
  return mincore(start, pages.size() * page, pages.data()) == 0 &&
         std::all_of(pages.begin(), pages.end(), [](unsigned char state) { return state & 1; });
#else
  return false;
#endif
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

// By their sizes.
thread_local std::multimap<std::size_t, std::weak_ptr<void>> spare_blocks;
thread_local SpareMemory *collected = nullptr;

// The pages become a spare block if they are freed within memory_freed_by().
std::shared_ptr<void> reusable(const std::shared_ptr<void> &pages, std::size_t bytes) {
  return {pages.get(), [held = pages, bytes](void *) mutable {
            if (collected) spare_blocks.emplace(bytes, collected->emplace_back(held));
            held.reset();
          }};
}

// Null if there is none.
std::shared_ptr<void> spare_block(std::size_t bytes) {
  const auto found = spare_blocks.find(bytes);
  return found == spare_blocks.end() ? nullptr : spare_blocks.extract(found).mapped().lock();
}

std::shared_ptr<void> allocate(std::size_t bytes, bool is_zeroed) {
  if (bytes < huge_page)
    return from_heap(is_zeroed ? std::calloc(bytes + cache_line, 1) : std::malloc(bytes + cache_line), bytes);
  if (const std::shared_ptr<void> spare = spare_block(bytes)) {
    if (is_zeroed) std::memset(spare.get(), 0, bytes);
    return reusable(spare, bytes);
  }
  std::shared_ptr<void> untouched = reusable(on_huge_pages(bytes), bytes);
  // Some sandboxes call every page resident. Believing them would make us touch all that we only reserve.
  if (is_resident(untouched.get(), huge_page)) return untouched;
  void *block = std::malloc(bytes + cache_line);
  if (block && is_resident(block, bytes))
    return from_heap(is_zeroed ? std::memset(block, 0, bytes + cache_line) : block, bytes);
  std::free(block);
  return untouched;
}

}  // namespace

SpareMemory memory_freed_by(const std::function<void()> &free) {
  SpareMemory memory;
  spare_blocks.clear();
  collected = &memory;
  free();
  collected = nullptr;
  return memory;
}

std::shared_ptr<void> allocate_zeroed(std::size_t bytes) { return allocate(bytes, true); }
std::shared_ptr<void> allocate_unset(std::size_t bytes) { return allocate(bytes, false); }

}  // namespace srj
