// Compiled once for each instruction set, with SRJ_PLANE_KERNELS and SRJ_VECTOR_BYTES defined.
#include "sweep/planes/box_kernel.hpp"
#include "sweep/planes/star_kernel.hpp"

namespace srj {
namespace {

template <class Real>
constexpr PlaneKernelsIn<Real> kernels_in{StarKernel<Real>::run, BoxKernel<Real, BoxArrays::most_components>::run,
                                          StarKernel<Real>::restrict_lines, StarKernel<Real>::prolong_lines};

}  // namespace

extern const PlaneKernels SRJ_PLANE_KERNELS;
const PlaneKernels SRJ_PLANE_KERNELS{kernels_in<float>, kernels_in<double>};

}  // namespace srj
