#include "sweep/machine.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace srj {

SRJ_DECLARE_KERNELS(portable);
SRJ_DECLARE_KERNELS(avx2);
SRJ_DECLARE_KERNELS(avx512);

namespace {

constexpr double mebibyte = 1 << 20;
// For systems that do not tell.
constexpr double usual_level2 = 0.5 * mebibyte, usual_level3 = 8 * mebibyte;
// Virtual machines report the whole socket's cache, of which one core reaches only a part.
constexpr double most_shared_cache = 8 * mebibyte;

double cache_bytes([[maybe_unused]] int level, double usual) {
#if defined(_SC_LEVEL2_CACHE_SIZE) && defined(_SC_LEVEL3_CACHE_SIZE)
  if (const long bytes = sysconf(level == 2 ? _SC_LEVEL2_CACHE_SIZE : _SC_LEVEL3_CACHE_SIZE); bytes > 0)
    return static_cast<double>(bytes);
#endif
  return usual;
}

int ranks_on_this_node([[maybe_unused]] MPI_Comm comm) {
#ifdef PETSC_HAVE_MPI_PROCESS_SHARED_MEMORY
  PetscShmComm shared = nullptr;
  MPI_Comm node = MPI_COMM_NULL;
  SRJ_CALL(PetscShmCommGet(comm, &shared));
  SRJ_CALL(PetscShmCommGetMpiShmComm(shared, &node));
  return size_of(node);
#else
  return 1;
#endif
}

// All solvers share the option, so it has no prefix.
const KernelSet &chosen_kernels() {
  std::array<char, 32> name{};
  PetscBool is_given = PETSC_FALSE;
  SRJ_CALL(PetscOptionsGetString(nullptr, nullptr, "-srj_instructions", name.data(), name.size(), &is_given));
  std::vector<std::string> names;
  for (const KernelSet &kernels : usable_kernels()) {
    if (!is_given || kernels.name == std::string(name.data())) return kernels;
    names.emplace_back(kernels.name);
  }
  throw InvalidArgument(
      text("-srj_instructions must be ", alternatives(names), " on this processor, not '", name.data(), "'"));
}

}  // namespace

const std::vector<KernelSet> &usable_kernels() {
  static const std::vector<KernelSet> usable = [] {
    std::vector<KernelSet> sets;
#ifdef SRJ_HAVE_X86_KERNELS
    if (__builtin_cpu_supports("avx512f")) sets.push_back(SRJ_KERNEL_SET(avx512, 64));
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.push_back(SRJ_KERNEL_SET(avx2, 32));
#endif
    sets.push_back(SRJ_KERNEL_SET(portable, 16));
    return sets;
  }();
  return usable;
}

Machine machine_of(MPI_Comm comm) {
  // Asking takes an instruction that virtual machines trap.
  static const double level2 = cache_bytes(2, usual_level2), level3 = cache_bytes(3, usual_level3);
  const int neighbours = ranks_on_this_node(comm);
  return {&chosen_kernels(), level2, std::max(std::min(level3 / (2 * neighbours), most_shared_cache), level2),
          neighbours < size_of(comm)};
}

}  // namespace srj
