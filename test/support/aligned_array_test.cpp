#include "support/aligned_array.hpp"

#include <gtest/gtest.h>

#include <cstdint>
#include <vector>

namespace srj {
namespace {

// After a few rounds, malloc keeps the freed block, and the array gets it.
TEST(AlignedArray, IsZeroAndAlignedInMemoryThatWasUsedBefore) {
  for (const std::size_t bytes : {huge_page / 2, huge_page, 3 * huge_page + 1})
    for (int round = 0; round < 4; round++) {
      {
        const std::vector<char> used(2 * bytes, 1);
        ASSERT_EQ(std::memchr(used.data(), 0, used.size()), nullptr);
      }
      const AlignedArray<char> array(bytes);
      EXPECT_EQ(reinterpret_cast<std::uintptr_t>(array.data()) % 64, 0U);
      EXPECT_EQ(std::size_t(std::count(array.data(), array.data() + bytes, 0)), bytes);
    }
}

}  // namespace
}  // namespace srj
