#include "coarse/gathering.hpp"

#include <map>
#include <numeric>

#include "operator/redistribute.hpp"

namespace srj {
namespace {

// A level's size counts rows of a 7-point stencil, and longer rows count for more.
constexpr double entries_in_a_star = 7;
// No point counts for more than this, as aggregates need many points on a rank.
constexpr double largest_point = 5;
// Ranks join up to this many times that size, which bounds what any of them receives.
constexpr double gathered_ranks = 5;
// Enough to make an aggregate's length of ranks that are one point thick.
constexpr int thin_ranks_together = 4;
// A rank whose couplings to one other make up this share of its diagonal is at most three points thick along them.
constexpr double thin_rank_share = 0.15;

// The rank across this one's strong couplings, or itself. A lower one is preferred, so that a chain joins up in order.
int partner_of(const Rows &rows) {
  const int rank = rank_in(rows.comm);
  std::vector<double> couplings(rows.ghost_count);
  for (PetscInt row = 0; row < rows.count; row++) {
    if (rows.ghost.begin(row) == rows.ghost.end(row)) continue;
    const double diagonal = rows.own_entry(row, row);
    for (PetscInt k = rows.ghost.begin(row); k < rows.ghost.end(row) && diagonal != 0; k++)
      couplings[rows.ghost.columns[k]] -= rows.ghost.values[k] / diagonal;
  }
  std::map<int, double> by_rank;
  for (PetscInt ghost = 0; ghost < rows.ghost_count; ghost++)
    by_rank[owner_of(rows.first_rows, rows.ghost_columns[ghost])] += couplings[ghost];
  for (const auto &[other, sum] : by_rank)
    if (sum > thin_rank_share * static_cast<double>(rows.count)) return other;
  return rank;
}

// For each rank, the first of its group.
std::vector<int> joined_with_partners(const Rows &rows) {
  const int ranks = size_of(rows.comm), own_partner = partner_of(rows);
  std::vector<int> partners(ranks), first(ranks), members(ranks, 1);
  SRJ_CALL_MPI(MPI_Allgather(&own_partner, 1, MPI_INT, partners.data(), 1, MPI_INT, rows.comm));
  std::iota(first.begin(), first.end(), 0);
  for (int rank = 0; rank < ranks; rank++) {
    const auto [low, high] = std::minmax({root_of(first.data(), rank), root_of(first.data(), partners[rank])});
    if (low == high || members[low] + members[high] > thin_ranks_together) continue;
    first[high] = low;
    members[low] += members[high];
  }
  for (int &rank : first) rank = first[rank];
  return first;
}

// Where each rank's rows go.
std::vector<int> destinations_for(const Rows &rows, int block_size, bool joins_thin_ranks, int least_unknowns,
                                  double direct) {
  const int ranks = size_of(rows.comm);
  std::vector<int> destinations(ranks);
  std::iota(destinations.begin(), destinations.end(), 0);
  if (joins_thin_ranks) destinations = joined_with_partners(rows);
  const std::vector<PetscInt> first_rows = Migration(rows.first_rows, destinations).first_rows();
  const auto unknowns = static_cast<double>(rows.global_count());
  const double size = least_unknowns > 0
                          ? unknowns
                          : std::min(sum_over(rows.comm, static_cast<double>(rows.entries())) / entries_in_a_star,
                                     largest_point * unknowns / block_size);
  const double least_size = least_unknowns > 0 ? least_unknowns : usual_least_size;
  const double gathered_size = unknowns <= direct ? size : gathered_ranks * least_size;
  if (size > std::max(gathered_size, least_size * ranks_with_rows(first_rows))) return destinations;

  std::vector<int> hosts(ranks);
  const double most_rows = size > gathered_size ? unknowns * gathered_size / size : unknowns;
  for (int first = 0, end = 0; first < ranks; first = end) {
    while (end < ranks && (first_rows[end] == first_rows[first] || first_rows[end + 1] == first_rows[end] ||
                           static_cast<double>(first_rows[end + 1] - first_rows[first]) <= most_rows))
      end++;
    // A rank that has gathered one level leaves the next gathering to an idle neighbour.
    int host = first;
    while (host + 1 < end && first_rows[host + 1] == first_rows[host]) host++;
    if (first_rows[host + 1] < first_rows[end] && first_rows[host + 2] == first_rows[host + 1]) host++;
    std::fill(hosts.begin() + first, hosts.begin() + end, host);
  }
  for (int &rank : destinations) rank = hosts[rank];
  return destinations;
}

Ghosts owners_of(const std::vector<PetscInt> &wanted, const Rows &rows) {
  return {rows.comm, rows.first_rows, static_cast<PetscInt>(wanted.size()), wanted.data()};
}

}  // namespace

int ranks_with_rows(const std::vector<PetscInt> &first_rows) {
  int ranks = 0;
  for (std::size_t rank = 1; rank < first_rows.size(); rank++) ranks += first_rows[rank] > first_rows[rank - 1];
  return ranks;
}

bool has_thin_rank(const Rows &rows) {
  return ranks_with_rows(rows.first_rows) > 1 && on_any_rank(rows.comm, partner_of(rows) != rank_in(rows.comm));
}

void gather(Coarsened &coarse, Coarsening &coarsening, int least_unknowns, double direct) {
  if (size_of(coarse.rows->comm) == 1) return;
  const Migration migration(
      coarse.rows->first_rows,
      destinations_for(*coarse.rows, coarse.block_size, coarsening.stays_within_ranks(), least_unknowns, direct));
  if (migration.first_rows() != coarse.rows->first_rows) {
    std::vector<PetscInt> had(coarse.rows->count);
    if (!had.empty()) std::iota(had.begin(), had.end(), migration.new_number(coarse.rows->first_row));
    for (PetscInt &row : coarse.coarse_rows) row = migration.new_number(row);
    coarse.rows = migration.applied_to(*coarse.rows);
    coarse.ghosts = Ghosts(*coarse.rows);
    coarse.transfer.owners = owners_of(had, *coarse.rows);
    coarsening.follow_rows(*coarse.transfer.owners, *coarse.rows, coarse.ghosts);
  }
  if (coarse.transfer.interpolation || coarse.transfer.on_grid)
    coarse.transfer.owners = owners_of(coarse.coarse_rows, *coarse.rows);
}

}  // namespace srj
