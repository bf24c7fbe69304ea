#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <memory>
#include <new>

namespace srj {

constexpr std::size_t huge_page = std::size_t{2} << 20;

// Zeroed memory, aligned for any vector width and on huge pages where it is large. Untouched pages cost nothing.
template <class Value>
class AlignedArray {
 public:
  AlignedArray() = default;
  explicit AlignedArray(std::size_t count) {
    constexpr std::size_t cache_line = 64;
    const std::size_t bytes = count * sizeof(Value), alignment = bytes >= huge_page / 2 ? huge_page : cache_line;
    const std::size_t mapped = bytes + 2 * alignment;
    void *block = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED) throw std::bad_alloc();
    block_ = {block, Unmap{mapped}};
    std::size_t space = mapped;
    values_ = static_cast<Value *>(std::align(alignment, bytes, block, space));
#ifdef MADV_HUGEPAGE
    // A tail that would leave most of a huge page unused stays on small ones.
    if (alignment == huge_page) madvise(values_, (bytes + 3 * huge_page / 4) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  }

  Value *data() const { return values_; }

 private:
  struct Unmap {
    std::size_t bytes;
    void operator()(void *block) const { munmap(block, bytes); }
  };
  std::unique_ptr<void, Unmap> block_{nullptr, Unmap{0}};
  Value *values_ = nullptr;
};

}  // namespace srj
