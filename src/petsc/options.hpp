// The table of parameters. The options, the setters' checks, -help and the viewer's list all come from it.
#pragma once

#include "solve/settings.hpp"
#include "support/compat.hpp"

namespace srj {

// One number, a list, or the index of a choice.
using Values = std::vector<double>;

// `key` is an option's name after "srj_". A value out of range is an error that names the option.
Settings with_value(const Owner &owner, Settings settings, const std::string &key, const Values &values);
Settings with_options(const Owner &owner, Settings settings, OptionItems items);

// "key value" for each of the owner's parameters.
std::vector<std::string> listed_settings(const Owner &owner, const Settings &settings);

// Throws if settings that are valid alone do not go together.
void require_consistent(const Settings &settings, const Owner &owner);

}  // namespace srj
