#include "smoother/local_pc.hpp"

#include <memory>

namespace srj {

LocalPc local_pc(Mat matrix, PCType type) {
  struct State {
    OwnedPC pc;
    OwnedVec from, to;
  };
  Mat block = nullptr;
  SRJ_CALL(MatGetDiagonalBlock(matrix, &block));
  const auto state = std::make_shared<State>(State{{}, vector_for(block), vector_for(block)});
  SRJ_CALL(PCCreate(comm_of(block), state->pc.receive()));
  SRJ_CALL(PCSetType(state->pc, type));
  SRJ_CALL(PCSetOperators(state->pc, block, block));
  return [state](Vec from, Vec to, bool transposed) {
    SRJ_CALL(VecGetLocalVectorRead(from, state->from));
    SRJ_CALL(VecGetLocalVector(to, state->to));
    SRJ_CALL((transposed ? PCApplyTranspose : PCApply)(state->pc, state->from, state->to));
    SRJ_CALL(VecRestoreLocalVector(to, state->to));
    SRJ_CALL(VecRestoreLocalVectorRead(from, state->from));
  };
}

}  // namespace srj
