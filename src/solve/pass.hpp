// One descent through the hierarchy: sweeps for the upper spectrum of each grid, and the next grid for the lower. Where
// the grids shrink enough, the next one's pass is applied twice, with two scheduled weights. The whole is a fixed
// linear map with no inner products: Axelsson and Vassilevski's AMLI.
#pragma once

#include "solve/pass_schedule.hpp"

namespace srj {

template <class Real>
class Pass {
 public:
  // Collective. `fine` are the rows that the hierarchy was built from. An empty schedule is found and filled in. The
  // transposed pass is that for Âᵀ.
  Pass(const Hierarchy &hierarchy, const Rows &fine, bool is_transposed, const Machine &machine,
       PassSchedule &schedule);

  // Collective. Whether two passes leave less of an error that is noise than there was.
  bool reduces_noise();

  // Collective. Before the first change of the fine grid: remembers what its operator makes of a smooth field.
  void remember_operator();
  // Collective. After Hierarchy::renew_fine_grid(). Returns by what share that has moved, as the last grid sees it.
  double renew_fine_grid(const Rows &fine, const Machine &machine);

  // From the fine fields' rhs to their x. The work comes before the first sweep and after the last. With fewer sweeps
  // than the schedule's, each half runs a shorter cycle.
  void apply(const FusedWork<Real> &work, SweepCount most_sweeps = max_cycle_sweeps);
  SweepCount sweeps() const;

  SparseSweeper<Real> &fine_sweeper();
  SparseFields<Real> &fine_fields();
  const Real *fine_mass() const;
  std::string kernel_of(std::size_t grid) const;

 private:
  void find_schedule();
  void send_down(std::size_t index, const std::function<void(const FusedWork<Real> &)> &produce);
  std::vector<double> image_on_last_grid();
  void visit(std::size_t index, const Steps &before, const Steps &after, Start start, const FusedWork<Real> &work);
  void solve(std::size_t index);
  void solve_directly(PassGrid<Real> &grid) const;

  const Hierarchy &hierarchy_;
  PassSchedule &schedule_;
  MPI_Comm comm_;
  bool is_transposed_;
  double mass_unit_;
  AlignedArray<Real> smooth_;
  std::vector<double> first_image_;
  std::vector<std::unique_ptr<PassGrid<Real>>> grids_;
};

}  // namespace srj
