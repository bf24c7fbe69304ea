// srj-scheme: optimal weights for people's own Jacobi code.
#include <algorithm>
#include <array>
#include <iostream>

#include "scheme/chebyshev.hpp"
#include "tools/arguments.hpp"
#include "tools/scheme_report.hpp"

namespace srj {
namespace {

constexpr const char *usage = R"(Prints the optimal Scheduled Relaxation Jacobi scheme.

  srj-scheme -levels P INTERVAL [-rounding equalize|floor] [-format text|json|csv|options]
  srj-scheme -levels 0 -sweeps M INTERVAL [-format ...]

P is from 1 to 32; 0 makes all M weights distinct. INTERVAL is one of
  -n N                                 the paper's model problem with N zones a side
  -eigenvalues min,max                 bounds on the eigenvalues of the Jacobi-preconditioned matrix
  -grid 585,280 -bc dirichlet|neumann  zones along 1 to 3 axes
)";

void reject_unknown(const std::vector<std::string> &arguments) {
  const std::array known{"-levels", "-sweeps", "-n", "-eigenvalues", "-grid", "-bc", "-rounding", "-format"};
  for (std::size_t i = 0; i < arguments.size(); i += 2)
    if (std::find(known.begin(), known.end(), arguments[i]) == known.end())
      throw InvalidArgument(text("'", arguments[i], "' is no option, or the one before it lacks its value; see -help"));
}

Interval read_interval() {
  const auto n = option("-n"), eigenvalues = option("-eigenvalues"), grid = option("-grid"), boundary = option("-bc");
  if (n.has_value() + eigenvalues.has_value() + grid.has_value() != 1)
    throw InvalidArgument("give exactly one of -n, -eigenvalues and -grid");
  if (grid.has_value() != boundary.has_value()) throw InvalidArgument("-grid and -bc dirichlet|neumann go together");
  if (n) return n->interval_of_n();
  if (eigenvalues) return eigenvalues->interval();
  const auto zones = grid->integers(0, 2, 1'000'000'000, "1 to 3 whole numbers from 2 to 1e9");
  const auto kind = static_cast<GridBoundary>(boundary->choice(std::array{"dirichlet", "neumann"}));
  return with_name_on_errors(grid->name, [&] { return grid_interval(zones, kind); });
}

SchemeReport distinct_weights(const Interval &interval, SweepCount sweeps) {
  const std::vector<double> weights = chebyshev_weights(interval, sweeps);
  const std::vector<SweepCount> repeats(sweeps, 1);
  const double rate = -log_reduction_of(interval, sweeps) / (static_cast<double>(sweeps) * interval.min);
  return {0, interval, {weights, fractions(repeats)}, rate, {weights, repeats, stable_order(weights, repeats), rate}};
}

SchemeReport read_and_solve() {
  const auto levels = option("-levels"), sweeps = option("-sweeps"), rounding = option("-rounding");
  if (!levels && !sweeps) throw InvalidArgument("give -levels, from 1 to 32, or -levels 0 with -sweeps; see -help");
  const int count = levels ? static_cast<int>(levels->integer(0, max_levels)) : 0;
  if (sweeps.has_value() != (count == 0)) throw InvalidArgument("-levels 0 and -sweeps, from 1 to 1e7, go together");
  const auto kind = static_cast<Rounding>(rounding ? rounding->choice(rounding_names) : 0);
  const Interval interval = read_interval();
  if (count == 0) return distinct_weights(interval, sweeps->integer(1, max_cycle_sweeps));
  const Optimum optimum = optimize(count, interval);
  return {count, interval, optimum.levels, optimum.rate, integer_cycle(optimum, interval, kind)};
}

int run(const std::vector<std::string> &arguments) {
  try {
    reject_unknown(arguments);
    const auto format = option("-format");
    const auto write =
        std::array{write_text, write_json, write_csv,
                   write_options}[format ? format->choice(std::array{"text", "json", "csv", "options"}) : 0];
    const SchemeReport report = read_and_solve();
    if (rank_in(PETSC_COMM_WORLD) == 0) write(std::cout, report);
    if (!std::cout.flush()) throw InternalError("the output could not be written");
    return 0;
  } catch (const std::exception &error) {
    std::cerr << "srj-scheme: " << error.what() << '\n';
  } catch (const PetscFailure &) {
    std::cerr << "srj-scheme: PETSc failed\n";
  }
  return 1;
}

}  // namespace
}  // namespace srj

int main(int argc, char **argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.empty() || arguments[0] == "-help" || arguments[0] == "--help" || arguments[0] == "-h") {
    (arguments.empty() ? std::cerr : std::cout) << srj::usage;
    return arguments.empty() ? 1 : 0;
  }
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const int status = srj::run(arguments);
  PetscCall(PetscFinalize());
  return status;
}
