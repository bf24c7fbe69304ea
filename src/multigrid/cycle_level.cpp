#include "multigrid/cycle_level.hpp"
#include "operator/redistribute.hpp"
#include "support/events.hpp"
#include "support/noise.hpp"
#include "sweep/mat_operator.hpp"
#include "sweep/planes/box_operator.hpp"
#include "sweep/planes/star_operator.hpp"
#include "sweep/sparse/slice_operator.hpp"

namespace srj {
namespace {

std::unique_ptr<Operator> operator_for(const Level &level, const Rows &rows, const double *inverse_diagonal,
                                       const Ghosts *ghosts, const CycleForm &form) {
  if (form.on_mats) return make_mat_operator(rows, inverse_diagonal, level.smoother, form.types);
  const std::unique_ptr<BuiltRows> factor =
      level.smoother.factor ? level.smoother.factor(rows, form.in_float) : nullptr;
  return make_slice_operator(rows, inverse_diagonal, *ghosts, form.machine, form.in_float,
                             {factor.get(), level.block_size, level.smoother.joins_points},
                             form.is_transposed ? nullptr : level.summary.slices);
}

std::unique_ptr<Operator> operator_on_planes(const Level &level, const CycleForm &form) {
  if (const auto star = std::dynamic_pointer_cast<const StarPlanes>(level.planes))
    return make_star_operator(star, form.machine, form.in_float, form.is_transposed);
  const auto box = std::static_pointer_cast<const BoxPlanes>(level.planes);
  const RowSummary &summary = level.summary;
  return make_box_operator(
      box, form.machine, form.in_float,
      form.in_float ? half_couplings(*box, summary.smallest_diagonal, summary.largest_diagonal) : HalfCouplings());
}

}  // namespace

CycleLevel::CycleLevel(const Hierarchy &hierarchy, const Level &level, const CycleForm &form)
    : level(level),
      inverse_diagonal_(!level.is_fine ? level.summary.inverse_diagonal.data()
                                       : hierarchy.prepared().inverse_diagonal(true)),
      unit_(form.unit) {
  const LoggedScope scope(events.set_up);
  count = static_cast<int>(level.summary.inverse_diagonal.size());
  // A cycle on Mats does not solve the Dirichlet rows apart, and a block of empty rows would leave them at zero.
  const bool takes_planes = level.planes && !(form.on_mats && level.is_fine && level.block_size > 1);
  // Planes hold Â, as the rows of a coarse level do.
  const bool has_users_scale = level.is_fine && !takes_planes;
  const std::shared_ptr<const Rows> rows = !takes_planes  ? hierarchy.rows_of(level)
                                           : form.on_mats ? level.planes->rows()
                                                          : nullptr;
  first_row_ = rows ? rows->first_row : layout_of(*level.planes->patch)[rank_in(hierarchy.prepared().comm())];
  if (!rows) {
    op = operator_on_planes(level, form);
  } else if (form.is_transposed) {
    const std::unique_ptr<BuiltRows> mirrored =
        transposed(*rows, has_users_scale ? hierarchy.prepared().row_scale() : nullptr);
    op = operator_for(level, *mirrored, inverse_diagonal_, &transposed_ghosts.emplace(*mirrored), form);
  } else {
    op = operator_for(level, *rows, has_users_scale ? level.summary.inverse_diagonal.data() : inverse_diagonal_,
                      level.ghosts ? &*level.ghosts : nullptr, form);
  }
  if (!op->weights) {
    op->weights = op->new_field();
    op->run(
        {stage::Fill{op->weights, [this](int first, int end, double *weights) { weights_of(first, end, weights); }}});
  }
  if (level.is_fine) return;
  for (Field *field : {&input, &output}) *field = op->new_field();
  if (!op->inverse_weights)
    op->run({stage::fill_by(op->inverse_weights = op->new_field(),
                            [this](int row) { return unit_ * inverse_diagonal_[row]; })});
  for (std::size_t k = 0; k < level.inverse.size(); k++)
    inverse.push_back(unit_ * level.inverse[form.is_transposed ? k % count * count + k / count : k]);
}

void CycleLevel::weights_of(int first, int end, double *weights) const {
  for (int row = first; row < end; row++)
    weights[row - first] = inverse_diagonal_[row] == 0 ? 0 : 1 / (unit_ * inverse_diagonal_[row]);
  if (!level.is_fine) return;
  // Nothing is restricted from the fine level's Dirichlet rows, and a penalty would drown the inner products.
  const std::vector<int> &fixed = level.summary.dirichlet_rows;
  for (auto row = std::lower_bound(fixed.begin(), fixed.end(), first); row != fixed.end() && *row < end; ++row)
    weights[*row - first] = 0;
}

Field CycleLevel::weighted_ones() const {
  Field ones = op->new_field();
  op->run({stage::Fill{ones, [this](int first, int end, double *values) {
                         weights_of(first, end, values);
                         for (int i = 0; i < end - first; i++) values[i] = values[i] > 0 ? 1 : 0;
                       }}});
  return ones;
}

std::vector<double> CycleLevel::values_of(const Field &field) const {
  OwnedVec vector;
  SRJ_CALL(VecCreateSeq(PETSC_COMM_SELF, count, vector.receive()));
  op->run({stage::Store{field, {vector}, 1}});
  std::vector<double> values(count);
  const ReadArray array(vector);
  std::transform(array.data(), array.data() + count, values.begin(), real_part);
  return values;
}

stage::Fill CycleLevel::noise_into(Field &field) const {
  return {field, [this](int first, int end, double *values) {
            weights_of(first, end, values);
            for (int i = 0; i < end - first; i++)
              values[i] = values[i] > 0 ? noise_at(first_row_ + first + i, 0) / std::sqrt(values[i]) : 0;
          }};
}

}  // namespace srj
