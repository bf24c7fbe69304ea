#pragma once

#include <sys/mman.h>

#include <cstdlib>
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
    const std::size_t bytes = count * sizeof(Value);
    const bool is_large = bytes >= huge_page / 4;
    const std::size_t alignment = is_large ? huge_page : cache_line;
    std::size_t space = bytes + 2 * alignment;
    void *block = is_large
                      ? mmap(nullptr, space, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)
                      : std::calloc(space, 1);
    if (!block || block == MAP_FAILED) throw std::bad_alloc();
    block_ = {block, Release{is_large ? space : 0}};
    values_ = static_cast<Value *>(std::align(alignment, bytes, block, space));
#ifdef MADV_HUGEPAGE
    // A tail that would leave most of a huge page unused stays on small ones.
    if (is_large) madvise(values_, (bytes + 3 * huge_page / 4) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  }

  Value *data() const { return values_; }
  Value &operator[](std::ptrdiff_t index) const { return values_[index]; }

 private:
  struct Release {
    std::size_t mapped_bytes;
    void operator()(void *block) const {
      if (mapped_bytes > 0)
        munmap(block, mapped_bytes);
      else
        std::free(block);
    }
  };
  std::unique_ptr<void, Release> block_{nullptr, Release{0}};
  Value *values_ = nullptr;
};

}  // namespace srj
