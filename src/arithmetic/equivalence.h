// Whether two compiled factors have the same entries, judged by their code and their operands.
#pragma once

#include "arithmetic/code.h"
#include "factor/inspector.h"

namespace uvstats {

// It allows for the order of a sum's terms, and for signs that cancel: (a - b)^2 is (b - a)^2. With
// `transposed`, the two axes of the first factor are swapped.
bool are_equivalent(const Code& one, const Code& other, bool transposed,
                    const Inspector& inspector);

}  // namespace uvstats
