// The entrywise operations that a compiled factor is made of. Each does what R's function of that
// name does to doubles. A logical is 0, 1 or missing.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "core/types.h"

namespace uvstats {

// The operations that have a vector loop, in simd/entry_loops.h.
enum class VectorOperation {
  absent,
  add,
  subtract,
  multiply,
  divide,
  negate,
  square,
  absolute,
  sign,
  root,
  minimum,
  maximum,
  equal,
  unequal,
  less,
  less_or_equal,
  logical_and,
  logical_or,
  logical_not,
  choose,
  is_missing,
  is_finite,
  exp,
  log,
  log1p,
};

// The arguments of one operation for many entries. `size` is a multiple of `strip_multiple`, and
// `out` is none of the arguments.
struct Strips {
  const double* first = nullptr;
  const double* second = nullptr;
  const double* third = nullptr;
  double* out = nullptr;
  int size = 0;
  // What a missing logical is.
  double missing = 0;
};

// The doubles of the widest vector register.
constexpr int strip_multiple = 8;

struct Operation {
  // What becomes of the value when the first argument changes its sign. A product also changes its
  // sign with the second argument.
  enum class Parity { neither, odd, even };

  // What bounds the value while each argument stays on one side of zero.
  enum class Bounds {
    // It is monotone, so its values at the arguments' ends do.
    ends,
    // It is 0 or 1.
    logical,
    // Its size is at most `largest`.
    constant,
    // It has a rule of its own in bounds.cpp.
    power,
    remainder,
  };

  // What a change in the last bit of an argument can do to the value.
  enum class Response {
    smooth,
    // Much, near a pole or the edge of the domain.
    steep,
    jumps,
  };

  std::string_view name;
  int arguments = 1;
  // Roughly, for one entry, in the unit of core/cost_unit.h.
  double cost = 0;
  VectorOperation vector = VectorOperation::absent;
  // For an operation without a vector loop.
  double (*scalar)(double, double) = nullptr;
  Parity parity = Parity::neither;
  bool commutes = false;
  Bounds bounds = Bounds::ends;
  double largest = 0;
  // To the first argument, and to the others.
  std::array<Response, 2> responses{};

  Response response(int argument) const { return responses[argument > 0]; }
  bool jumps() const { return responses[0] == Response::jumps; }
  // Its value is -1, 0, 1 or missing.
  bool gives_sign() const {
    using Vector = VectorOperation;
    return vector == Vector::sign || vector == Vector::is_missing || vector == Vector::is_finite ||
           (vector >= Vector::equal && vector <= Vector::logical_not);
  }
};

// The one table of operations. R refers to them by their places here.
const std::vector<Operation>& all_operations();

const Operation& operation_named(std::string_view name);

struct TileKernels;

void apply(const Operation& operation, const Strips& strips, const TileKernels& kernels);

}  // namespace uvstats
