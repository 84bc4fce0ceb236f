// A Program as text, one statement a line.
//
// Inputs are in1, in2, ..., outputs out1, ..., and intermediates t1, .... A statement sums over the
// labels that its left side lacks, and ends with the values that each label takes:
//   t3[a,b] = in1[a,c; a!=c] * in2[c,b; c!=b]  for a < 100, b < 100, c < 100
#pragma once

#include <limits>
#include <string>

#include "program/program.h"

namespace uvstats {

// If there are more than `max_lines`, the rest is replaced by the line "...".
std::vector<std::string> program_lines(const Program& program,
                                       int max_lines = std::numeric_limits<int>::max());

std::string statement_text(const Stage& stage, const Statement& statement);

}  // namespace uvstats
