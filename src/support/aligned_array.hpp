#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <memory>
#include <vector>

namespace srj {

constexpr int cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

// The floats in the widest vector. Lines are aligned for it, so that one copy suits every kernel.
constexpr int line_alignment = 16;

// Zeroed memory, aligned for any vector width. Untouched pages of a large block add nothing to the memory in use.
std::shared_ptr<void> allocate_zeroed(std::size_t bytes);
// The same for a caller that writes all that it reads.
std::shared_ptr<void> allocate_unset(std::size_t bytes);

// Calls `free`, which must not throw. The huge pages that it gives up serve later blocks of the same sizes, for as long
// as the result lives. That spares the set-up for a changed matrix their first touch.
using SpareMemory = std::vector<std::shared_ptr<void>>;
SpareMemory memory_freed_by(const std::function<void()> &free);

// For values that need no constructor.
template <class Value>
class AlignedArray {
 public:
  AlignedArray() = default;
  explicit AlignedArray(std::size_t count) : block_(allocate_zeroed(count * sizeof(Value))), size_(count) {}
  static AlignedArray unset(std::size_t count) {
    AlignedArray array;
    array.block_ = allocate_unset((array.size_ = count) * sizeof(Value));
    return array;
  }
  AlignedArray(AlignedArray &&) noexcept = default;
  AlignedArray &operator=(AlignedArray &&) noexcept = default;

  Value *data() const { return static_cast<Value *>(block_.get()); }
  Value &operator[](std::ptrdiff_t index) const { return data()[index]; }
  std::size_t size() const { return size_; }

  // Makes room for `count` values, and keeps the first `used`.
  void reserve(std::size_t count, std::size_t used) {
    if (count > size_) move_to(std::max(count, 2 * size_), used);
  }

  // Keeps the first `used` values. A small array would otherwise hold on to a whole huge page.
  void trim(std::size_t used) {
    if (used * sizeof(Value) < huge_page && 2 * used < size_) move_to(used, used);
  }

 private:
  void move_to(std::size_t count, std::size_t used) {
    AlignedArray other(count);
    if (used > 0) std::memcpy(other.block_.get(), block_.get(), used * sizeof(Value));
    *this = std::move(other);
  }

  std::shared_ptr<void> block_;
  std::size_t size_ = 0;
};

}  // namespace srj
