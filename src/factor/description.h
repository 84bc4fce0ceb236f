// An input as its caller describes it: a kind, and fields that the file of that kind states.
#pragma once

#include <string>

#include "factor/source.h"

namespace uvstats {

// A vector among the fields of an input.
struct Field {
  enum class Type { absent, reals, integers, bytes };

  Type type = Type::absent;
  const void* data = nullptr;
  Extent size = 0;
};

// Writes the entries at some tuples.
using TupleFunction = std::function<void(const TupleList& tuples, double* out)>;

struct InputDescription {
  std::string kind;
  // As in Source.
  std::vector<Extent> extents;
  Picks picks;
  // Finds the kind's own fields by name.
  std::function<Field(const char* name)> field;
  // What a missing integer reads as.
  double missing = std::numeric_limits<double>::quiet_NaN();
  // The inputs that its entries are computed from, if any.
  std::vector<InputDescription> operands{};
  // The caller's function that gives its entries, if any.
  TupleFunction call{};

  // Each throws an InternalError unless the field has that type, and at least `size` elements.
  const double* reals(const char* name, Extent size) const;
  const int* integers(const char* name, Extent size) const;
  const void* bytes(const char* name, Extent size) const;

  // Doubles or integers, and none if the field is absent.
  StoredNumbers numbers(const char* name) const;

  bool has(const char* name) const { return field(name).type != Field::Type::absent; }
  double number(const char* name) const { return *reals(name, 1); }
  // An absent one is false.
  bool flag(const char* name) const { return has(name) && *integers(name, 1) == 1; }
};

}  // namespace uvstats
