// Runs the tests on all ranks. Only the first prints successes.
#include <gtest/gtest.h>
#include <petscsrj.h>

#include "support/objects.hpp"

namespace {

class FailurePrinter : public testing::EmptyTestEventListener {
  void OnTestPartResult(const testing::TestPartResult &result) override {
    if (result.failed()) std::cerr << "rank " << srj::rank_in(PETSC_COMM_WORLD) << ": " << result << '\n';
  }
};

}  // namespace

int main(int argc, char **argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(SRJInitializePackage());
  PetscCall(PetscLogDefaultBegin());
  PetscMPIInt rank = 0;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank != 0) {
    testing::TestEventListeners &listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter);
  }
  const int status = RUN_ALL_TESTS();
  PetscCall(PetscFinalize());
  return status;
}
