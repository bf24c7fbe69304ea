// What the KSP, the PC and the smoother share: the chain from an operator to its bounds, a cycle and its sweeps.
#pragma once

#include <memory>

#include "plugin/planner.hpp"

namespace srj {

class Engine {
 public:
  Engine(PetscObject owner, Role role)
      : owner(owner), role(role), planner(settings, owner, role), tracker_(std::make_unique<Tracker>(owner)) {}
  Engine(const Engine &) = delete;
  Engine &operator=(const Engine &) = delete;
  virtual ~Engine() = default;

  // Follows a change in the matrix or the PC, which must be set up, and returns whether there was one.
  bool follow(Mat matrix, PC pc, DM dm);
  bool is_stale(Mat matrix, PC pc) const;

  // Finds the bounds, unless the user's weights need none, and sets `fault`.
  void find_bounds(Need need, bool transposed, Vec hint = nullptr);

  // Drops all that depends on the operator.
  virtual void reset();
  // To be called after any change to `settings`.
  virtual void settings_changed() = 0;
  // The bounds that the getters report, with their sign.
  virtual Interval reported_bounds() const;

  Precision fastest_precision() const;
  void run(const Steps &steps, Vec b, Vec x, const RunMode &mode);
  void fail(Fault cause);

  Sweeper &sweeper() const { return *sweeper_; }
  bool has_sweeper() const { return sweeper_ != nullptr; }
  Tracker &tracker() const { return *tracker_; }
  const Spectrum &spectrum() const { return settings.weights.empty() ? tracker_->spectrum() : no_spectrum_; }

  PetscObject const owner;
  const Role role;
  Settings settings;
  Planner planner;
  Cycle cycle;  // the last one
  Fault fault = Fault::none;
  bool float_failed = false;                // for this operator
  std::vector<PetscReal> weights, momenta;  // lent out by the schedule getters

 private:
  struct Identity {
    std::array<PetscObjectId, 3> ids{};
    std::array<PetscObjectState, 2> states{};
    std::string pc_type;
    PetscBool pc_is_frozen = PETSC_FALSE;
    bool allow_tuned = false;

    auto tied() const { return std::tie(ids, states, pc_type, pc_is_frozen, allow_tuned); }
  };
  Identity identity_of(Mat matrix, PC pc) const;

  Identity identity_;
  bool pc_failed_ = false;
  std::unique_ptr<Sweeper> sweeper_;
  std::unique_ptr<Tracker> tracker_;
  Spectrum no_spectrum_;
};

// The engine of a KSP or PC, or null if it is of another type. One composed function serves all setters and getters.
Engine *engine_of(PetscObject object);
void publish_engine(PetscObject object, Engine *(*accessor)(PetscObject));

}  // namespace srj
