// What lowering gets from its caller, and the inputs of the engine that it makes.
#pragma once

#include <map>

#include "factor/kinds.h"

namespace uvstats::lower {

// A column-major matrix. In a plan without data it has a shape alone.
struct Numbers {
  double* data = nullptr;
  Extent rows = 0;
  Extent columns = 1;
  // The caller's object that holds the numbers.
  std::shared_ptr<void> owner{};

  Extent size() const { return data == nullptr ? 0 : rows * columns; }
  const double* begin() const { return data; }
  const double* end() const { return data + size(); }
};

// The slots that are bound to a statistic, and the caller's memory.
class Slots {
 public:
  virtual ~Slots() = default;

  virtual Numbers numbers(int slot) = 0;
  virtual InputDescription input(int slot) = 0;
  virtual Numbers allocate(Extent rows, Extent columns) = 0;
  // What a missing logical is.
  virtual double missing() const = 0;
};

struct Input;
using SharedInput = std::shared_ptr<const Input>;

// The fields of a kind of factor, as its file in factor/ states them.
struct Input {
  // If set, this is the input in that slot, with the fields below added or replaced.
  int slot = none;
  std::string kind{};
  std::vector<Extent> extents{};
  std::map<std::string, Numbers> arrays{};
  std::map<std::string, std::vector<double>> reals{};
  std::map<std::string, std::vector<int>> integers{};
  std::vector<SharedInput> operands{};
};

inline SharedInput shared(Input input) { return std::make_shared<const Input>(std::move(input)); }

// It keeps the input alive.
InputDescription description_of(const SharedInput& input, Slots& slots);

Input array_input(const Numbers& numbers, std::vector<Extent> extents);

// See factor/row_pairs.h.
Input row_pairs_input(const char* kind, const Numbers& left, const Numbers& right,
                      double parameter = 0);

struct SparseEntry {
  int row;
  int column;
  double value;
};

// No two entries have the same place.
Input sparse_input(std::vector<SparseEntry> entries, std::vector<Extent> extents);

}  // namespace uvstats::lower
