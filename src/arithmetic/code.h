// The code of a compiled factor: a list of instructions, the last of which gives the entry.
#pragma once

#include "arithmetic/operations.h"
#include "factor/source.h"

namespace uvstats {

// An input that the code reads.
struct Operand {
  std::shared_ptr<const Source> source;
  // For each of its axes, the factor's axis that it follows.
  std::vector<int> axes;
};

// It applies an operation to the values of earlier instructions, reads an operand, or is a
// constant.
struct Instruction {
  const Operation* operation = nullptr;
  std::vector<int> arguments;
  int operand = none;
  double constant = 0;
};

struct Code {
  std::vector<Instruction> instructions;
  std::vector<Operand> operands;
  // What a missing logical is.
  double missing = 0;
};

}  // namespace uvstats
