// Makes a Source from the description of an input. The file of each kind adds itself here, under
// the name that the kind has in R/kinds.R.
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

// Writes the entries of a box of an input, column after column. The box has `extents` coordinates
// on each axis, from those of `corner` on.
using BlockFunction =
    std::function<void(const Coordinates& corner, const std::vector<Extent>& extents, double* out)>;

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
  BlockFunction call{};

  // Each throws an InternalError unless the field has that type, and at least `size` elements.
  const double* reals(const char* name, Extent size) const;
  const int* integers(const char* name, Extent size) const;
  const void* bytes(const char* name, Extent size) const;

  bool has(const char* name) const { return field(name).type != Field::Type::absent; }
  double number(const char* name) const { return *reals(name, 1); }
  // An absent one is false.
  bool flag(const char* name) const { return has(name) && *integers(name, 1) == 1; }
};

// Throws an InternalError for an unknown kind, and for picks that the kind would ignore.
std::shared_ptr<const Source> make_source(const InputDescription& input);

// A plain array of doubles, for the core's own use.
std::shared_ptr<const Source> make_array(const double* entries, std::vector<Extent> extents);

// The names of all kinds, sorted.
std::vector<std::string> kind_names();

using SourceMaker = std::shared_ptr<const Source> (*)(const InputDescription&);

void add_kind(const char* name, SourceMaker make);

// A kind's file defines one of these, which adds the kind when the library is loaded.
template <typename Kind>
struct KindEntry {
  explicit KindEntry(const char* name) {
    add_kind(name, [](const InputDescription& input) -> std::shared_ptr<const Source> {
      return std::make_shared<const Kind>(input);
    });
  }
};

}  // namespace uvstats
