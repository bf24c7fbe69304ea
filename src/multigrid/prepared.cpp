#include "multigrid/prepared.hpp"
#include "coarse/planes/box_reading.hpp"
#include "coarse/planes/star_reading.hpp"
#include "coarse/preparation/field_scale.hpp"
#include "coarse/preparation/row_scale.hpp"
#include "support/null_vectors.hpp"
#include "support/tolerances.hpp"

namespace srj {

// A matrix that is not symmetric may become so without its constraints, or with its rows scaled.
Prepared::Prepared(RowSource source, const RowSample &sample, Storage wanted, Level &fine)
    : source_(std::move(source)), fine_(fine) {
  fine.is_fine = true;
  MatNullSpace space = nullptr;
  SRJ_CALL(MatGetNullSpace(source_.matrix(), &space));
  attached_null_vectors_ = NullVectors(space).dimension();

  const int block_size = source_.block_size();
  if (!sample.grid && !source_.types() && lacks_locality(*rows()))
    source_.replace_rows(renumbering_.emplace(*rows(), block_size).applied_to(*rows()));
  const int slice_lanes = sample.grid && (wanted.star_planes || !sample.is_star) ? 0 : wanted.slice_lanes;
  if (wanted.star_planes && block_size == 1) star_grid_ = sample.grid;
  std::shared_ptr<const Rows> own = rows();
  fine.take_shape(*own, Ghosts(*own), block_size);
  if (wanted.box_planes && read_as_box_stencil(*sample.grid)) return;
  read(slice_lanes);
  if (!std::isfinite(fine.summary.gershgorin)) defect_ = Obstacle::not_finite;
  if (!defect_ && !is_symmetric() && !has_other_order() && !substitution_.emplace(*own, block_size).is_needed(*own))
    substitution_.reset();
  if (substitution_) {
    substitute();
    own = rows();
    fine.ghosts = Ghosts(*own);
    read(slice_lanes);
  }
  if (fine.summary.has_zero_diagonal) defect_ = Obstacle::zero_diagonal;
  if (defect_) return;
  if (!is_symmetric())
    if (std::optional<AlignedArray<double>> scale = symmetrizing_scale(op(*own))) {
      row_scale_ = std::move(*scale);
      read();
      has_scaled_fields_ = is_symmetric() && block_size > 1;
      if (is_symmetric()) return;
      row_scale_ = {};
      read();
    }
  if (!is_symmetric() && block_size > 1)
    if (std::optional<AlignedArray<double>> scale = balancing_scale(op(*own))) {
      row_scale_ = std::move(*scale);
      has_scaled_fields_ = true;
    }
  if (!row_scale() && fine.summary.has_negative_diagonal) {
    row_scale_ = AlignedArray<double>(own->count);
    for (PetscInt row = 0; row < own->count; row++)
      row_scale_[row] = std::copysign(1.0, fine.summary.inverse_diagonal[row]);
  }
  if (row_scale()) read();
}

// The scaled diagonal shows the units of the fields. In float, one would be lost in the rounding of the other.
bool Prepared::suits_float() const {
  const RowSummary &summary = fine_.summary;
  return summary.suits_float() &&
         !(has_scaled_fields_ && summary.smallest_diagonal < independent_share * summary.largest_diagonal);
}

void Prepared::substitute() {
  plain_excess_ = substitution_->excess(*rows());
  excess_ = {};
  source_.replace_rows(substitution_->applied_to(*rows()));
}

bool Prepared::read_as_box_stencil(const Grid &grid) {
  const std::shared_ptr<const Rows> own = rows();
  RowSummary &summary = fine_.summary = summarize_diagonal(*own, fine_.block_size);
  if (summary.has_zero_diagonal || summary.has_negative_diagonal || has_partly_fixed_points(op(*own))) return false;
  const std::optional<BoxStencil> box = read_box_stencil(grid, op(*own));
  if (!box || !std::isfinite(box->couplings.gershgorin)) return false;
  static_cast<CouplingSummary &>(summary) = box->couplings;
  asymmetry_ = asymmetry_of(op(*own));
  asymmetry_.has_couplings_to_dirichlet_rows |= box->has_couplings_to_dirichlet_rows;
  if (is_symmetric()) fine_.planes = box->planes;
  return is_symmetric();
}

void Prepared::read(int slice_lanes) {
  inlet_factors_ = {};
  outlet_factors_.reset();
  const std::shared_ptr<const Rows> own = rows();
  fine_.planes.reset();
  std::optional<Star> star = star_grid_ ? read_star(*star_grid_, *own, row_scale()) : std::nullopt;
  if (star) fine_.planes = star->planes;
  const auto slices = slice_lanes > 0 ? nullptr : fine_.summary.slices;
  fine_.summary = {};
  fine_.summary = star ? std::move(star->summary) : summarize(*own, row_scale(), fine_.block_size, slice_lanes);
  if (slices) fine_.summary.slices = slices;
  const double *inverse = fine_.summary.inverse_diagonal.data();
  user_inverse_diagonal_ = AlignedArray<double>(has_other_order() ? own->count : 0);
  for (int row = 0; has_other_order() && row < own->count; row++) user_inverse_diagonal_[entry_of(row)] = inverse[row];
  scaled_inverse_diagonal_ = AlignedArray<double>(row_scale() ? own->count : 0);
  for (int row = 0; row_scale() && row < own->count; row++)
    scaled_inverse_diagonal_[row] = inverse[row] / row_scale_[row];
  asymmetry_ = star ? star->asymmetry : asymmetry_of(op(*own));
  fine_.convection = is_symmetric()          ? 0
                     : fine_.block_size == 1 ? asymmetry_.largest
                                             : asymmetry_of(op(*own), fine_.block_size).largest;
}

void Prepared::renew(RowSource source, int slice_lanes) {
  source_ = std::move(source);
  if (renumbering_) source_.replace_rows(renumbering_->applied_to(*rows()));
  if (substitution_) {
    substitution_.emplace(*rows(), fine_.block_size);
    substitute();
  }
  fine_.ghosts = Ghosts(*rows());
  read(slice_lanes);
}

// A nonsymmetric matrix has a second near null vector, that of its transpose. With rows scaled by the ratio of the two,
// one mode serves both sides of the Galerkin product.
NearNullVectors Prepared::adapt_to_near_null_space(MatNullSpace near_null_space) {
  const std::shared_ptr<const Rows> own = rows();
  NearNullVectors modes = near_null_vectors_of(source_.matrix(), near_null_space, user_rows(), op(*own));
  if (modes.count > 1 || fine_.block_size > 1) return modes;
  if (!is_symmetric()) {
    const NearNullVectors left = near_null_vector_of_transpose(op(*own));
    AlignedArray<double> scale(own->count);
    for (PetscInt row = 0; row < own->count; row++)
      scale[row] = op(*own).scale(row) * (modes.values[row] == 0 ? 1 : std::abs(left.values[row] / modes.values[row]));
    row_scale_ = std::move(scale);
    read();
  }
  if (modes.is_rough) measure_couplings_by(modes.values.data(), *own, fine_.summary);
  return modes;
}

}  // namespace srj
