#include "tools/scheme_report.hpp"

#include <iomanip>
#include <numeric>

#include "support/text.hpp"

namespace srj {
namespace {

constexpr int full_precision = 17;

// Distinct weights are of use only in the order in which they are applied.
Order rows_of(const SchemeReport &report) {
  if (report.levels == 0) return report.cycle.order;
  Order rows(report.levels);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

}  // namespace

void write_text(std::ostream &out, const SchemeReport &report) {
  const IntegerCycle &cycle = report.cycle;
  out << std::setprecision(10) << "SRJ scheme, format " << scheme_format_version << "\nlevels       " << report.levels
      << "\neffective N  " << effective_n(report.interval) << "\neigenvalues  " << report.interval.min << ", "
      << report.interval.max << "\nrho          " << performance_index(report.optimum) << "\nrate         "
      << report.rate << "\ncycle rate   " << cycle.rate << "\ncycle sweeps " << cycle.order.size() << "\n\n";
  const auto row = [&](auto level, auto omega, auto beta, auto weight, auto repeats) {
    out << std::setw(7) << level << std::setw(18) << omega << std::setw(18) << beta << std::setw(18) << weight
        << std::setw(9) << repeats << '\n';
  };
  row("level", "omega", "beta", "cycle weight", "repeats");
  for (std::size_t i = 0; i < cycle.weights.size(); i++)
    row(i, report.optimum.omega[i], report.optimum.beta[i], cycle.weights[i], cycle.repeats[i]);
  out << "\nlevel of each sweep:";
  constexpr std::size_t per_line = 24;
  for (std::size_t i = 0; i < cycle.order.size(); i++) out << (i % per_line == 0 ? '\n' : ' ') << cycle.order[i];
  out << '\n';
}

void write_json(std::ostream &out, const SchemeReport &report) {
  const IntegerCycle &cycle = report.cycle;
  out << std::setprecision(full_precision) << "{\n  \"format_version\": " << scheme_format_version
      << ",\n  \"levels\": " << report.levels << ",\n  \"effective_n\": " << effective_n(report.interval)
      << ",\n  \"kappa_min\": " << report.interval.min << ",\n  \"kappa_max\": " << report.interval.max
      << ",\n  \"omega\": [" << listed(report.optimum.omega) << "],\n  \"beta\": [" << listed(report.optimum.beta)
      << "],\n  \"rho\": " << performance_index(report.optimum) << ",\n  \"rate\": " << report.rate
      << ",\n  \"cycle\": {\n    \"weights\": [" << listed(cycle.weights) << "],\n    \"repeats\": ["
      << listed(cycle.repeats) << "],\n    \"order\": [" << listed(cycle.order) << "],\n    \"rate\": " << cycle.rate
      << "\n  }\n}\n";
}

void write_csv(std::ostream &out, const SchemeReport &report) {
  out << std::setprecision(full_precision) << "level,omega,beta,weight,repeats,format_version\n";
  for (const int i : rows_of(report))
    out << i << ',' << report.optimum.omega[i] << ',' << report.optimum.beta[i] << ',' << report.cycle.weights[i] << ','
        << report.cycle.repeats[i] << ',' << scheme_format_version << '\n';
}

void write_options(std::ostream &out, const SchemeReport &report) {
  std::vector<double> weights;
  for (const int i : rows_of(report)) weights.push_back(report.cycle.weights[i]);
  out << "# SRJ scheme, format " << scheme_format_version << ": " << report.levels << " levels on "
      << report.interval.min << ", " << report.interval.max << "\n-ksp_type srj\n-ksp_srj_weights " << listed(weights)
      << '\n';
  if (report.levels > 0) out << "-ksp_srj_repeats " << listed(report.cycle.repeats) << '\n';
}

}  // namespace srj
