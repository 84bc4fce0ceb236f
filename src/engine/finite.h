// Finds a missing or infinite entry among those that a job reads.
#pragma once

#include "factor/inspector.h"

namespace uvstats {

struct BadInput {
  int input = none;
  BadEntry entry;
};

// An entry that no signature reads, such as one on the diagonal in a U-statistic, may hold
// anything.
std::optional<BadInput> find_bad_input(const std::vector<Signature>& signatures,
                                       const Sources& sources, const Inspector& inspector);

}  // namespace uvstats
