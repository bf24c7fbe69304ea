#include "petsc/rigid_modes.hpp"

#include "support/tolerances.hpp"
#include "support/vectors.hpp"

namespace srj {
namespace {

// A MatNullSpace must be orthonormal. The second round removes what round-off left in the first.
void add_orthonormal(OwnedVec mode, std::vector<OwnedVec> &modes) {
  const double size = norm(mode);
  for (int round = 0; round < 2; round++)
    for (const OwnedVec &other : modes) SRJ_CALL(VecAXPY(mode, -real_dot(mode, other), other));
  // A mode may depend on the others, as the rotation of a line about itself does.
  if (!(norm(mode) > independent_share * independent_share * size)) return;
  SRJ_CALL(VecNormalize(mode, nullptr));
  modes.push_back(std::move(mode));
}

}  // namespace

OwnedNullSpace rigid_modes_of(Mat matrix, const PointCoordinates &coordinates, MPI_Comm comm) {
  const int dimensions = coordinates.dimensions, rotations = dimensions * (dimensions - 1) / 2;
  if (dimensions != 2 && dimensions != 3) return {};
  PetscInt rows = 0;
  SRJ_CALL(MatGetLocalSize(matrix, &rows, nullptr));
  const auto given = static_cast<PetscInt>(coordinates.values.size() / dimensions);
  // Some programs set no block size, and some repeat a point for each of its rows.
  const PetscInt size = block_size_of(matrix) > 1 ? block_size_of(matrix) : dimensions;
  const bool is_repeated = given == rows && block_size_of(matrix) > 1;
  if (on_any_rank(comm,
                  (size != dimensions && size != dimensions + rotations) || (!is_repeated && given * size != rows)))
    return {};
  std::vector<OwnedVec> modes;
  for (int motion = 0; motion < dimensions + rotations; motion++) {
    OwnedVec mode = vector_for(matrix);
    // The rotation about x, y or z turns the next axis into the one after it. A plane has only the last.
    const int axis = dimensions == 2 ? 2 : motion % 3, from = (axis + 1) % 3, to = (axis + 2) % 3;
    {
      const WriteArray values(mode);
      std::fill_n(values.data(), rows, 0);
      for (std::ptrdiff_t first = 0; first < rows; first += size) {
        const double *point = &coordinates.values[(is_repeated ? first : first / size) * dimensions];
        if (motion < size) values[first + motion] = 1;
        if (motion < dimensions) continue;
        values[first + from] = -point[to];
        values[first + to] = point[from];
      }
    }
    add_orthonormal(std::move(mode), modes);
  }
  const std::vector<Vec> vectors(modes.begin(), modes.end());
  OwnedNullSpace space;
  SRJ_CALL(
      MatNullSpaceCreate(comm, PETSC_FALSE, static_cast<PetscInt>(vectors.size()), vectors.data(), space.receive()));
  return space;
}

}  // namespace srj
