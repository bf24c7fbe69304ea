// The controller on made-up histories, with no matrix.
#include "solve/stationary/controller.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace srj::test {
namespace {

class Control : public testing::Test {
 protected:
  Control() {
    spectrum.origin = Origin::estimate;
    spectrum.interval = {1e-3, 2};
  }

  // A tenfold cycle that achieved `ratio`.
  CycleResult cycle(double ratio, double backward_error = 1e-3) {
    sweeps += 50;
    return {0.1, ratio, ratio, backward_error, 50, sweeps};
  }

  // Growth for which neither the diagnosis nor SLEPc finds a cause.
  Decision grow() {
    EXPECT_EQ(controller.after_cycle(cycle(50)).action, Action::diagnose);
    const Decision next = controller.after_diagnosis(Fault::none);
    return next.action == Action::widen_bounds ? controller.after_widening() : next;
  }

  Decision stall_at_round_off(bool in_float, bool test_may_accept) {
    CycleResult result = cycle(1.0, 1e-16);
    result.in_float = in_float;
    result.test_may_accept = test_may_accept;
    const Decision next = controller.after_cycle(result);
    return next.action == Action::diagnose ? controller.after_diagnosis(Fault::round_off) : next;
  }

  Spectrum spectrum;
  Controller controller{spectrum, false};
  SweepCount sweeps = 0;
};

TEST_F(Control, LearnsFromEveryCycleThatItKeeps) {
  for (const double ratio : {0.1, 0.8}) {
    EXPECT_TRUE(controller.keeps(cycle(ratio)));
    EXPECT_EQ(controller.after_cycle(cycle(ratio)).action, Action::refine_bottom);
    EXPECT_EQ(controller.after_refining(false, false).action, Action::next_cycle);
  }
}

TEST_F(Control, WidensTheBoundsAfterGrowthOrOverflow) {
  EXPECT_FALSE(controller.keeps(cycle(50)));
  EXPECT_EQ(controller.after_cycle(cycle(HUGE_VAL)).action, Action::widen_bounds);
  spectrum.interval.max = 3;
  const Decision next = controller.after_widening();
  EXPECT_EQ(next.action, Action::next_cycle);
  EXPECT_EQ(next.least_height, 0);
}

TEST_F(Control, GivesUpOnASymmetricOperatorThatKeepsGrowing) {
  for (int discarded = 0; discarded < 6; discarded++) EXPECT_EQ(grow().action, Action::next_cycle);
  EXPECT_EQ(grow().fault, Fault::growth);
}

TEST_F(Control, TakesANonsymmetricOperatorThroughTallerEllipsesToDampedJacobi) {
  spectrum.nonsymmetric = true;
  for (int discarded = 0; discarded < 3; discarded++) {
    const double height = grow().least_height;
    EXPECT_GT(height, spectrum.height());
    spectrum.enclosure = {{1, height}};
    EXPECT_EQ(controller.state(), Controller::State::scheduled);
  }
  grow();
  EXPECT_EQ(controller.state(), Controller::State::damped_jacobi);
  EXPECT_TRUE(controller.keeps(cycle(50)));
  EXPECT_EQ(controller.after_cycle(cycle(HUGE_VAL)).fault, Fault::growth);
}

TEST_F(Control, StopsOnWhatTheDiagnosisFinds) {
  for (const Fault fault : {Fault::indefinite, Fault::inconsistent}) {
    EXPECT_EQ(controller.after_cycle(cycle(1.0)).action, Action::diagnose);
    EXPECT_EQ(controller.after_diagnosis(fault).fault, fault);
  }
}

TEST_F(Control, DoesNotTakeRoundOffForInconsistency) {
  controller.after_cycle(cycle(1.0, 1e-16));
  EXPECT_EQ(controller.after_diagnosis(Fault::inconsistent).action, Action::next_cycle);
}

TEST_F(Control, LeavesFloatAtRoundOffAndThenStopsAtTheSecondStall) {
  EXPECT_TRUE(stall_at_round_off(true, false).gives_up_float);
  EXPECT_EQ(stall_at_round_off(false, false).action, Action::next_cycle);
  EXPECT_EQ(stall_at_round_off(false, false).fault, Fault::round_off);
}

TEST_F(Control, WaitsAtRoundOffWhileTheTestMayAccept) {
  for (int stall = 0; stall < 100; stall++) EXPECT_EQ(stall_at_round_off(false, true).action, Action::next_cycle);
  EXPECT_EQ(controller.state(), Controller::State::round_off);
  stall_at_round_off(false, false);
  EXPECT_EQ(stall_at_round_off(false, false).fault, Fault::round_off);
}

TEST_F(Control, StopsWhenTheResidualHasStoppedFallingButNotWhileTheBottomDoes) {
  const auto crawl = [&](double bottom_factor) {
    EXPECT_EQ(controller.after_cycle(cycle(1.0)).action, Action::diagnose);
    EXPECT_EQ(controller.after_diagnosis(Fault::none).action, Action::refine_bottom);
    spectrum.interval.min *= bottom_factor;
    return controller.after_refining(false, false).fault;
  };
  for (int round = 0; round < 40; round++) EXPECT_EQ(crawl(0.4), Fault::none);
  for (int round = 0; round < 29; round++) EXPECT_EQ(crawl(1), Fault::none);
  crawl(1);
  EXPECT_EQ(crawl(1), Fault::no_progress);
}

TEST_F(Control, SeeksANullVectorOnlyIfTheSolveIsLostAnyway) {
  for (const bool exceeds_limit : {false, true}) {
    controller.after_cycle(cycle(0.9));
    spectrum.interval.min /= 1000;
    EXPECT_EQ(controller.after_refining(true, exceeds_limit).action,
              exceeds_limit ? Action::seek_null_vector : Action::next_cycle);
  }
  EXPECT_EQ(controller.after_seeking(true).fault, Fault::inconsistent);
}

TEST_F(Control, NeitherRefinesNorDiscardsForTheUsersWeights) {
  Controller prescribed(spectrum, true);
  EXPECT_EQ(prescribed.after_cycle({1, 0.9, 0.9, 1e-3, 100, 100}).action, Action::next_cycle);
  EXPECT_TRUE(prescribed.keeps(cycle(50)));
}

}  // namespace
}  // namespace srj::test
