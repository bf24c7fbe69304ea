#include "sweep/sparse/wavefront.hpp"

#include <algorithm>
#include <cstdlib>

namespace srj {
namespace {

// With more neighbours than this the rows have no locality to use, and ordering them would be slow.
constexpr std::size_t most_neighbours = 32;

}  // namespace

Wavefront::Wavefront(std::vector<std::vector<int>> neighbours, std::vector<bool> is_boundary, double cached_blocks)
    : neighbours_(std::move(neighbours)), is_boundary_(std::move(is_boundary)) {
  const int blocks = static_cast<int>(neighbours_.size());
  if (blocks <= cached_blocks) return;
  std::size_t total = 0;
  for (const std::vector<int> &list : neighbours_) total += list.size();
  if (total > most_neighbours * blocks) return;

  // A block must also wait for those that read it.
  const std::vector<std::vector<int>> read = neighbours_;
  std::vector<int> reaches(blocks, 1);
  for (int block = 0; block < blocks; block++)
    for (const int other : read[block]) {
      if (std::find(read[other].begin(), read[other].end(), block) == read[other].end())
        neighbours_[other].push_back(block);
      reaches[block] = std::max(reaches[block], std::abs(other - block));
    }
  // The median, because periodic sides give a few blocks a reach that does not hold the others back.
  std::nth_element(reaches.begin(), reaches.begin() + blocks / 2, reaches.end());
  depth_ = std::max(1, static_cast<int>(cached_blocks / reaches[blocks / 2]));
}

const std::vector<Wavefront::Task> &Wavefront::tasks(int stages) {
  std::vector<Task> &tasks = tasks_[stages];
  const int tiles = tasks.empty() ? (stages + depth_ - 1) / depth_ : 0;
  for (int tile = 0; tile < tiles; tile++) append_tile(stages * tile / tiles, stages * (tile + 1) / tiles, tasks);
  return tasks;
}

// Takes the inner blocks through the first stage while the ghosts travel, and every block further as soon as it can go.
// What is left near the boundary waits for an exchange at each stage.
void Wavefront::append_tile(int first_stage, int end_stage, std::vector<Task> &tasks) const {
  const int blocks = static_cast<int>(neighbours_.size());
  std::vector<int> next(blocks, first_stage), candidates;
  int received = first_stage - 1;
  const auto run = [&](int block) {
    Task &last = tasks.back();
    if (last.action == Action::run && last.stage == next[block] && last.end == block)
      last.end++;
    else
      tasks.push_back({Action::run, next[block], block, block + 1});
    next[block]++;
    if (end_stage == first_stage + 1) return;
    candidates.insert(candidates.end(), neighbours_[block].begin(), neighbours_[block].end());
    candidates.push_back(block);
  };
  const auto can_run = [&](int block) {
    const int stage = next[block];
    return stage > first_stage && stage < end_stage && (!is_boundary_[block] || stage <= received) &&
           std::all_of(neighbours_[block].begin(), neighbours_[block].end(),
                       [&](int other) { return next[other] >= stage; });
  };
  const auto advance = [&](bool on_boundary) {
    for (int block = 0; block < blocks; block++) {
      if (is_boundary_[block] != on_boundary) continue;
      if (next[block] == first_stage) run(block);
      if (on_boundary) candidates.push_back(block);
      while (!candidates.empty()) {
        const int candidate = candidates.back();
        candidates.pop_back();
        if (can_run(candidate)) run(candidate);
      }
    }
  };
  for (int stage = first_stage; stage < end_stage; stage++) {
    tasks.push_back({Action::send, stage});
    if (stage == first_stage) advance(false);
    tasks.push_back({Action::receive, received = stage});
    advance(true);
  }
}

}  // namespace srj
