#include "petsc/operator_version.hpp"

#include <petsc/private/petscimpl.h>
#include <petscdm.h>

#include <cstring>
#include "support/noise.hpp"
#include "support/null_vectors.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// A DM's matrix owns its arrays, so its states tell nearly all, and frequent callers read only this many of its values.
constexpr std::size_t sampled_words = 1024;

std::uint64_t mixed(std::uint64_t digest, std::uint64_t word) {
  return ((digest >> 29) ^ digest ^ word) * golden_ratio;
}

// Fletcher's sums, which notice values that change places too, in chains that run at the speed of memory.
std::uint64_t checksum(const void *data, std::size_t bytes, bool samples) {
  constexpr std::size_t chains = 4, chunk = chains * sizeof(std::uint64_t);
  const std::size_t stride = chunk * (samples ? bytes / (sampled_words * sizeof(std::uint64_t)) | 1 : 1);
  const auto [sums, weighted] = vectorised([=, start = static_cast<const char *>(data)] {
    using Words = Vector<std::uint64_t, chains>;
    Words plain{}, running{};
    const auto add = [&](std::size_t at, std::size_t size) {
      Words words{};
      std::memcpy(&words, start + at, size);
      // Folding keeps an even number of changed signs from cancelling.
      running += plain += words ^ (words >> 32);
    };
    for (std::size_t at = 0; at + chunk <= bytes; at += stride) add(at, chunk);
    if (bytes % chunk > 0) add(bytes - bytes % chunk, bytes % chunk);
    return std::pair{std::array{plain[0], plain[1], plain[2], plain[3]},
                     std::array{running[0], running[1], running[2], running[3]}};
  });
  std::uint64_t digest = 0;
  for (std::size_t k = 0; k < chains; k++) digest = mixed(mixed(digest, sums[k]), weighted[k]);
  return digest;
}

PetscObjectState state_of(Mat matrix) {
  PetscObjectState state = 0;
  SRJ_CALL(PetscObjectStateGet(as_object(matrix), &state));
  return state;
}

std::vector<Mat> blocks_of(Mat matrix) {
  std::vector<Mat> blocks;
  if (has_base_type(matrix, MATMPIAIJ) || has_type(matrix, {MATMPIBAIJ})) {
    blocks.resize(2);
    SRJ_CALL((is_aij(matrix) ? MatMPIAIJGetSeqAIJ : MatMPIBAIJGetSeqBAIJ)(matrix, &blocks[0], &blocks[1], nullptr));
  } else if (has_type(matrix, {MATMPISBAIJ, MATMPIDENSE})) {
    blocks.resize(1);
    SRJ_CALL((has_type(matrix, {MATMPIDENSE}) ? MatDenseGetLocalMatrix : MatGetDiagonalBlock)(matrix, blocks.data()));
  } else if (has_type(matrix, {MATNEST})) {
    PetscInt rows = 0, columns = 0;
    Mat **nested = nullptr;
    SRJ_CALL(MatNestGetSubMats(matrix, &rows, &columns, &nested));
    for (PetscInt row = 0; row < rows; row++) blocks.insert(blocks.end(), nested[row], nested[row] + columns);
  }
  return blocks;
}

// A nest's state does not follow its blocks', but all ranks change those together.
PetscInt64 nested_state(Mat matrix) {
  PetscInt64 sum = state_of(matrix);
  if (has_type(matrix, {MATNEST}))
    for (Mat block : blocks_of(matrix))
      if (block && size_of(comm_of(block)) == size_of(comm_of(matrix))) sum += nested_state(block);
  return sum;
}

std::uint64_t local_version(Mat matrix, bool samples) {
  if (!matrix) return 0;
  std::uint64_t digest = mixed(id_of(matrix), state_of(matrix));
  for (Mat block : blocks_of(matrix)) digest = mixed(digest, local_version(block, samples));
  // A subclass may keep its values on a device, and multiplies by a copy that only a change of state renews.
  if (!has_type(matrix, {MATSEQAIJ})) return digest;
  PetscBool is_assembled = PETSC_FALSE;
  SRJ_CALL(MatAssembled(matrix, &is_assembled));
  if (!is_assembled) return digest;
  const AijScalars rows(matrix, comm_of(matrix));
  return mixed(digest, checksum(rows.own_scalars, rows.entries() * sizeof(PetscScalar), samples));
}

std::string modes_version(Mat source) {
  std::string version;
  for (const auto get : {MatGetNearNullSpace, MatGetNullSpace}) {
    MatNullSpace space = nullptr;
    SRJ_CALL(get(source, &space));
    // Programs attach the constants anew to each matrix, and they are what we assume anyway.
    version += ' ' + std::to_string(has_vectors(space) ? id_of(space) : 0);
  }
  return version;
}

}  // namespace

// An edit in place changes only a matrix's state, and does not make PETSc set the KSP up again.
std::string collective_version(Mat matrix, PC pc) {
  Mat source = nullptr;
  SRJ_CALL(PCGetOperators(pc, nullptr, &source));
  PetscBool is_frozen = PETSC_FALSE;
  SRJ_CALL(PCGetReusePreconditioner(pc, &is_frozen));
  std::string version = type_of(pc);
  for (const PetscInt64 number :
       std::array<PetscInt64, 7>{id_of(matrix), id_of(source), id_of(pc), nested_state(matrix), state_of(source),
                                 is_frozen, jacobi_variant(pc)})
    version += ' ' + std::to_string(number);
  return version + modes_version(source) + modes_version(matrix);
}

Operands operands_of(Mat matrix, Mat source, PC pc, DM dm, Vec model, MatNullSpace rigid_modes, bool is_frequent) {
  MatNullSpace near_null_space = nullptr;
  SRJ_CALL(MatGetNearNullSpace(source, &near_null_space));
  if (has_vectors(near_null_space)) rigid_modes = nullptr;
  const std::string coordinates = rigid_modes ? text(' ', id_of(rigid_modes)) : "";
  DM matrix_dm = nullptr;
  SRJ_CALL(MatGetDM(matrix, &matrix_dm));
  return {matrix,
          source,
          pc,
          dm,
          model,
          rigid_modes ? rigid_modes : near_null_space,
          {collective_version(matrix, pc), local_version(matrix, is_frequent && matrix_dm),
           text(id_of(source), ' ', nested_state(source)), modes_version(source) + coordinates}};
}

}  // namespace srj
