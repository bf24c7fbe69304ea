#include "coarse/aggregation/sum_pattern.hpp"

#include <map>

namespace srj {
namespace {

// A pattern is replaced once its misses lead its hits by a number between the first two. The ends of a grid's line stay
// below the first. The number doubles after a pattern that had too few hits to pay for learning it.
constexpr int least_lead = 8, most_lead = 1024, hits_that_pay = 100;
// An aggregate reads more streams than the processor follows by itself.
constexpr int points_ahead = 32;

}  // namespace

bool SumPattern::has_ghosts(const AggregatePoints &found) const {
  return op_.rows.ghost_count > 0 && std::any_of(found.points, found.points + found.count, [&](int point) {
           return op_.rows.ghost.begin(point) != op_.rows.ghost.end(point);
         });
}

bool SumPattern::fits(const AggregatePoints &found) const {
  if (found.count != static_cast<int>(members_.size()) || has_ghosts(found)) return false;
  const RowBlock own = op_.rows.own;
  const int first = found.points[0];
  const PetscInt first_entry = own.starts[first];
  std::int64_t mismatch = 0;
  for (int k = 0; k < found.count; k++) {
    const Member &member = members_[k];
    const int point = found.points[k];
    mismatch |= (point - first - member.point) | (own.starts[point] - first_entry - member.first_entry) |
                (own.starts[point + 1] - own.starts[point] - member.entries) |
                (coordinates_[point] - coordinates_[first] - member.coordinates);
  }
  if (mismatch != 0) return false;

  PetscInt other_column = 0;
  const PetscInt *expected = columns_.data();
  for (const Member &member : members_) {
    op_.rows.prefetch_after(first + member.point);
    __builtin_prefetch(op_.summary.inverse_diagonal.data() + first + member.point + points_ahead);
    __builtin_prefetch(coordinates_ + first + member.point + points_ahead);
    const PetscInt *columns = own.columns + first_entry + member.first_entry;
    for (int k = 0; k < member.entries; k++) other_column |= columns[k] - first - expected[k];
    expected += member.entries;
  }
  if (other_column != 0) return false;
  const int *aggregate_of = aggregates_.of_point.data() + first;
  for (const Neighbour &neighbour : neighbours_)
    mismatch |= relative(aggregate_of[neighbour.point], found.aggregate) - neighbour.aggregate;
  return mismatch == 0;
}

const std::vector<PlacedSum> &SumPattern::sums(const AggregatePoints &found) {
  hits_++;
  lead_of_misses_ = std::max(lead_of_misses_ - 1, 0);
  const PetscScalar *values = op_.rows.own.values + op_.rows.own.starts[found.points[0]];
  const auto add_up = [&](auto value_of) {
    const Entry *entry = entries_.data();
    PlacedSum *next = found_sums_.data();
    for (const Sum &sum : sums_) {
      double even = 0, odd = 0;
      for (const Entry *end = entry + (sum.entries & ~1); entry != end; entry += 2) {
        even += value_of(entry[0]);
        odd += value_of(entry[1]);
      }
      if (sum.entries % 2 != 0) even += value_of(*entry++);
      *next++ = {absolute(sum.place, found.aggregate), even + odd};
    }
  };
  if (op_.row_scale)
    add_up([=, scale = op_.row_scale + found.points[0]](Entry at) {
      return scale[at.point] * real_part(values[at.index]);
    });
  else
    add_up([=](Entry at) { return real_part(values[at.index]); });
  return found_sums_;
}

void SumPattern::note_miss(const AggregatePoints &found, const int *places) {
  if (++lead_of_misses_ < std::max(lead_to_learn_, least_lead) || has_ghosts(found)) return;
  learn(found, places);
  lead_to_learn_ = hits_ < hits_that_pay ? std::min(2 * lead_of_misses_, most_lead) : least_lead;
  hits_ = lead_of_misses_ = 0;
}

void SumPattern::learn(const AggregatePoints &found, const int *places) {
  const RowBlock own = op_.rows.own;
  const int first = found.points[0];
  std::map<int, std::vector<Entry>> by_place;
  std::map<int, int> aggregate_at;
  members_.clear();
  columns_.clear();
  for (const int *point = found.points; point != found.points + found.count; point++) {
    const Member &member = members_.emplace_back(
        Member{*point - first, static_cast<int>(own.begin(*point) - own.begin(first)),
               static_cast<int>(own.end(*point) - own.begin(*point)), coordinates_[*point] - coordinates_[first]});
    for (int k = 0; k < member.entries; k++) {
      const auto column = static_cast<int>(own.columns[own.begin(*point) + k]);
      columns_.push_back(column - first);
      aggregate_at[column - first] = relative(aggregates_.of_point[column], found.aggregate);
      by_place[relative(*places++, found.aggregate)].push_back({member.first_entry + k, member.point});
    }
  }
  neighbours_.clear();
  for (const auto &[point, aggregate] : aggregate_at)
    if (aggregate != 0) neighbours_.push_back({point, aggregate});
  entries_.clear();
  sums_.clear();
  for (const auto &[place, entries] : by_place) {
    sums_.push_back({place, static_cast<int>(entries.size())});
    entries_.insert(entries_.end(), entries.begin(), entries.end());
  }
  found_sums_.resize(sums_.size());
}

}  // namespace srj
