// What srj-scheme prints. docs/srj-scheme.md specifies the formats; users store them, so they only ever gain fields.
#pragma once

#include <ostream>

#include "scheme/integer_cycle.hpp"

namespace srj {

constexpr int scheme_format_version = 1;

struct SchemeReport {
  int levels = 0;  // 0 for distinct weights
  Interval interval;
  Levels optimum;
  double rate = 0;
  IntegerCycle cycle;
};

void write_text(std::ostream &out, const SchemeReport &report);
void write_json(std::ostream &out, const SchemeReport &report);
void write_csv(std::ostream &out, const SchemeReport &report);
void write_options(std::ostream &out, const SchemeReport &report);

}  // namespace srj
