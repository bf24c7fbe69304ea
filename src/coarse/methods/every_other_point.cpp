// Every other point of a grid, with linear interpolation and Galerkin products.
#include "coarse/interpolation/linear_interpolation.hpp"
#include "coarse/interpolation/upwinding.hpp"
#include "coarse/methods/next_level.hpp"
#include "operator/redistribute.hpp"

namespace srj {
namespace {

class ByLinearInterpolation final : public Coarsening {
 public:
  ByLinearInterpolation(Grid grid, bool is_symmetric) : grid_(std::move(grid)), is_symmetric_(is_symmetric) {}

  bool stays_within_ranks() const override { return false; }

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    const Grid fine = std::exchange(grid_, every_other_point(grid_));
    int own = 0;
    for (const Piece &piece : grid_.pieces_on(rank_in(op.rows.comm))) own += static_cast<int>(piece.box.volume());
    block_size_ = op.block_size;
    if (!is_worth_a_level(op.rows.comm, static_cast<double>(own) * block_size_, most_unknowns)) return std::nullopt;
    BlockRows rows(op);
    CoarsePoints points(op.rows.comm, own);
    Interpolation interpolation = linear_interpolation(op, fine, grid_, points);
    std::optional<Coarsened> coarse = with_interpolation(op, rows, interpolation, points);
    if (coarse && !is_symmetric_) restore_upwinding(*coarse->rows, block_size_);
    return coarse;
  }

  void follow_rows(const Ghosts &, const Rows &rows, const Ghosts &) override {
    for (Piece &piece : grid_.pieces) piece.rank = owner_of(rows.first_rows, piece.first_row * block_size_);
  }

 private:
  Grid grid_;
  bool is_symmetric_;
  int block_size_ = 1;
};

}  // namespace

std::unique_ptr<Coarsening> by_linear_interpolation(const CoarseningInput &input) {
  return std::make_unique<ByLinearInterpolation>(*input.grid, input.is_symmetric);
}

}  // namespace srj
