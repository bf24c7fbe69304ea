#include "sweep/sparse/sparse_path.hpp"

namespace srj {
namespace {

template <class Real>
class SparsePath final : public TunedPath {
 public:
  SparsePath(const Rows &rows, const PetscScalar *inverse_diagonal, const Ghosts &ghosts, const Machine &machine,
             const PointBlocks &blocks)
      : sweeper_(rows, inverse_diagonal, ghosts, machine, blocks), fields_(sweeper_.layout()) {}

  void run(const Steps &steps, const LocalVectors &vectors) override {
    const auto load = [&](int first, int end, Real *x) {
      const double scale = vectors.scale;
      Real *rhs = fields_.rhs.data();
      for (int i = first; i < end; i++)
        rhs[i] = static_cast<Real>(scale * real_part(vectors.inverse_diagonal[i] * vectors.b[i]));
      if (vectors.start == Start::guess)
        for (int i = first; i < end; i++) x[i] = static_cast<Real>(scale * real_part(vectors.x[i]));
    };
    const auto store = [&](int first, int end, const Real *x, const Real *) {
      const double unscale = 1 / vectors.scale;
      for (int i = first; i < end; i++) vectors.x[i] = unscale * x[i];
    };
    sweeper_.sweep(steps, vectors.start, fields_, {load, store});
  }

 private:
  SparseSweeper<Real> sweeper_;
  SparseFields<Real> fields_;
};

}  // namespace

std::unique_ptr<TunedPath> make_sparse_path(const Rows &rows, const PetscScalar *inverse_diagonal, Variant variant,
                                            const Ghosts &ghosts, const Machine &machine, const PointBlocks &blocks) {
  if (variant == Variant::jacobi_double)
    return std::make_unique<SparsePath<double>>(rows, inverse_diagonal, ghosts, machine, blocks);
  return std::make_unique<SparsePath<float>>(rows, inverse_diagonal, ghosts, machine, blocks);
}

}  // namespace srj
