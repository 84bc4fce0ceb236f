// The code of a compiled factor: a list of instructions, the last of which gives the entry.
#pragma once

#include "arithmetic/operations.h"
#include "factor/source.h"

namespace uvstats {

// An input that the code reads.
struct Operand {
  std::shared_ptr<const Source> source;
  // For each of its axes, the factor's axis that it follows. The one after the factor's last stands
  // for the columns of a fold.
  std::vector<int> axes;
};

// It applies an operation to the values of earlier instructions, reads an operand, or is a
// constant.
struct Instruction {
  const Operation* operation = nullptr;
  std::vector<int> arguments;
  int operand = none;
  double constant = 0;

  bool is_constant() const { return operation == nullptr && operand == none; }
};

// Joins the values that a code gives for each column of its operands' rows.
struct Fold {
  const Operation* operation = nullptr;
  Extent columns = 1;
  // It adds in long double, as R's sum() does.
  bool is_long = false;

  bool operator==(const Fold& other) const {
    return operation == other.operation && columns == other.columns && is_long == other.is_long;
  }
};

struct Code {
  std::vector<Instruction> instructions;
  std::vector<Operand> operands;
  // What a missing logical is.
  double missing = 0;
  Fold fold{};
};

}  // namespace uvstats
