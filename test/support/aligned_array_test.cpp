#include "support/aligned_array.hpp"

#include <gtest/gtest.h>

#include <cstdint>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool calls_every_page_resident = false;

// Stands in for the C library's, to lie as some sandboxes do.
extern "C" int mincore(void *start, std::size_t bytes, unsigned char *states) noexcept {
  if (!calls_every_page_resident) return static_cast<int>(syscall(SYS_mincore, start, bytes, states));
  std::memset(states, 1, bytes / sysconf(_SC_PAGESIZE));
  return 0;
}
#endif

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

#ifdef __linux__
TEST(AlignedArray, GetsSpareMemoryOnceAndCleared) {
  // So that the arrays get huge pages, whatever the heap holds.
  calls_every_page_resident = true;
  const std::size_t bytes = 3 * huge_page;
  AlignedArray<char> first(bytes);
  char *const place = first.data();
  std::fill_n(place, bytes, 1);
  const SpareMemory spare = memory_freed_by([&] { first = {}; });
  const AlignedArray<char> longer(bytes + 1), second(bytes), third(bytes);
  calls_every_page_resident = false;
  EXPECT_EQ(spare.size(), 1U);
  EXPECT_TRUE(second.data() == place && longer.data() != place && third.data() != place);
  EXPECT_EQ(std::size_t(std::count(place, place + bytes, 0)), bytes);
}

TEST(AlignedArray, TouchesNothingWhereEveryPageIsCalledResident) {
  calls_every_page_resident = true;
  const AlignedArray<char> array(32 * huge_page);
  calls_every_page_resident = false;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const auto is_resident = [&](char *place) {
    unsigned char state = 0;
    return mincore(place - reinterpret_cast<std::uintptr_t>(place) % page, page, &state) == 0 && (state & 1) != 0;
  };
  void *untouched = mmap(nullptr, page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  EXPECT_EQ(is_resident(&array[16 * huge_page]), is_resident(static_cast<char *>(untouched)));
  munmap(untouched, page);
}
#endif

}  // namespace
}  // namespace srj
