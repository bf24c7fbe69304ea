// Public matrices and the paper's tables are not part of the project. Tests that need them look in the folder that
// SRJ_REFERENCE_DIR names, and are skipped if it is not set.
#pragma once

#include <cstdlib>
#include <string>

namespace srj::test {

inline std::string reference_directory() {
  const char *directory = std::getenv("SRJ_REFERENCE_DIR");
  return directory ? directory : "";
}

}  // namespace srj::test
