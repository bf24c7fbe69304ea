// Exceptions that remember where they were thrown, so that PETSc's trace can name that line. No PETSc.
#pragma once

#include <stdexcept>
#include <string>

namespace srj {

struct SourceLine {
  int line;
  const char *function, *file;

  // As a default argument this is the caller's line.
  static constexpr SourceLine here(int line = __builtin_LINE(), const char *function = __builtin_FUNCTION(),
                                   const char *file = __builtin_FILE()) {
    return {line, function, file};
  }
};

template <class Base>
struct Located : Base {
  explicit Located(const std::string &message, SourceLine source = SourceLine::here())
      : Base(message), source(source) {}

  SourceLine source;
};

// What the user asked for cannot be done. All ranks throw it alike.
using InvalidArgument = Located<std::invalid_argument>;
using InternalError = Located<std::runtime_error>;

// Puts an option's name on any complaint that `body` has about its value.
template <class Body>
auto with_name_on_errors(const std::string &name, Body body) {
  try {
    return body();
  } catch (const InvalidArgument &error) {
    throw InvalidArgument(name + ": " + error.what(), error.source);
  }
}

}  // namespace srj
