#pragma once

#include <memory>

namespace srj {

constexpr std::size_t huge_page = std::size_t{2} << 20;

// Zeroed memory, aligned for any vector width. Untouched pages of a large block cost nothing.
std::shared_ptr<void> allocate_zeroed(std::size_t bytes);

// For values that need no constructor.
template <class Value>
class AlignedArray {
 public:
  AlignedArray() = default;
  explicit AlignedArray(std::size_t count) : block_(allocate_zeroed(count * sizeof(Value))) {}
  AlignedArray(AlignedArray &&) noexcept = default;
  AlignedArray &operator=(AlignedArray &&) noexcept = default;

  Value *data() const { return static_cast<Value *>(block_.get()); }
  Value &operator[](std::ptrdiff_t index) const { return data()[index]; }

 private:
  std::shared_ptr<void> block_;
};

}  // namespace srj
