// The plugin's lines in -log_view and -info.
#pragma once

#include "support/error.hpp"

namespace srj {

struct Events {
  PetscLogEvent set_up = 0;    // recognising and copying the matrix
  PetscLogEvent coarsen = 0;   // building the coarse grids
  PetscLogEvent renew = 0;     // giving them the values of a changed matrix
  PetscLogEvent estimate = 0;  // finding and refining the bounds
  PetscLogEvent schedule = 0;  // turning bounds into weights
  PetscLogEvent sweeps = 0;
};

// Filled when the package is initialised.
inline Events events;

inline void inform(PetscObject owner, const std::string &message) {
  SRJ_CALL(PetscInfo(owner, "SRJ: %s\n", message.c_str()));
}

class LoggedScope {
 public:
  explicit LoggedScope(PetscLogEvent event) : event_(event) {
    SRJ_CALL(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
  }
  LoggedScope(const LoggedScope &) = delete;
  LoggedScope &operator=(const LoggedScope &) = delete;
  ~LoggedScope() { static_cast<void>(PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr)); }

 private:
  PetscLogEvent event_;
};

}  // namespace srj
