// What the KSP's and the PC's glue share.
#pragma once

#include <petsc/private/petscimpl.h>

#include "solve/method.hpp"
#include "support/floating_point.hpp"

namespace srj {

// The constructors that registration hands to PETSc.
PetscErrorCode create_ksp(KSP ksp);
PetscErrorCode create_pc(PC pc);

void cite();

// Runs the body of a function that PETSc or the program calls.
template <class Object, class Body>
PetscErrorCode entry_point(Object object, Body body, SourceLine entry = SourceLine::here()) noexcept {
  const auto untrapped = [&] {
    const SuspendedTraps traps;
    body();
  };
  return guarded(comm_of(object), untrapped, entry);
}

// What the setters and getters find on a KSP or PC of our type.
struct Attachment {
  Method &method;
  std::weak_ptr<Method> runner{};               // the KSP that runs a PC's cycles in its own loop
  std::vector<PetscReal> weights{}, momenta{};  // lent out by the schedule getters

  // Whose results the getters show.
  Method &shown() const { return runner.expired() ? method : *runner.lock(); }
};

// One composed function serves them all.
using AttachmentFinder = Attachment *(*)(PetscObject);
constexpr const char *attachment_finder_name = "SRJGetAttachment_C";

inline void publish(PetscObject object, AttachmentFinder finder) {
  SRJ_CALL(PetscObjectComposeFunction(object, attachment_finder_name, finder));
}

// Null for a solver of another type.
inline Attachment *attachment_of(PetscObject object) {
  AttachmentFinder finder = nullptr;
  SRJ_CALL(PetscObjectQueryFunction(object, attachment_finder_name, &finder));
  return finder ? finder(object) : nullptr;
}

}  // namespace srj
