// What the plugin tells its user: the viewer, -info and -citations.
#pragma once

#include "plugin/engine.hpp"

namespace srj {

// The cause in plain words, and what to try.
std::string explanation(Fault fault);

void inform(PetscObject owner, const std::string &message);

// Does nothing unless the viewer is ASCII. `rtol` is 0 where a prediction of the sweeps makes no sense.
void view(const Engine &engine, PetscViewer viewer, double rtol);

void cite();
void reset_citations();

}  // namespace srj
