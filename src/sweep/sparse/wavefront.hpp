// The order in which blocks of rows go through consecutive stages, so that many sweeps share one pass over memory.
#pragma once

#include <map>
#include <vector>

namespace srj {

class Wavefront {
 public:
  enum class Action { run, send, receive };

  // Runs one stage on the blocks from `first` up to `end`, or begins or ends the exchange of that stage's ghosts.
  struct Task {
    Action action;
    int stage, first = 0, end = 0;
  };

  // `neighbours` lists the blocks that each block reads. A boundary block reads ghosts, or is read by other ranks.
  // The cache holds `cached_blocks`.
  Wavefront(std::vector<std::vector<int>> neighbours, std::vector<bool> is_boundary, double cached_blocks);

  // A block starts a stage once its neighbours have ended the one before. So its input is ready, and it may overwrite
  // the values of two stages before. Every stage has one exchange, and they come in order.
  const std::vector<Task> &tasks(int stages);

 private:
  void append_tile(int first_stage, int end_stage, std::vector<Task> &tasks) const;

  std::vector<std::vector<int>> neighbours_;
  std::vector<bool> is_boundary_;
  int depth_ = 1;  // stages for each pass over memory
  std::map<int, std::vector<Task>> tasks_;
};

}  // namespace srj
