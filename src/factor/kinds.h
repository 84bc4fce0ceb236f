// The table of the kinds of factor. The file of each kind adds its row.
#pragma once

#include "factor/rules.h"

namespace uvstats {

struct FactorKind {
  // How a plan says that the entries are read.
  const char* reading;
  std::shared_ptr<const Source> (*make)(const InputDescription&);
  std::shared_ptr<const KindRules> rules;
};

// Throws an InternalError for an unknown kind.
const FactorKind& kind_of(const InputDescription& input);

// Also throws one for picks that the kind would ignore.
std::shared_ptr<const Source> make_source(const InputDescription& input);

// A plain array of doubles, for the core's own use.
std::shared_ptr<const Source> make_array(const double* entries, std::vector<Extent> extents);

// The names of all kinds, sorted.
std::vector<std::string> kind_names();

void add_kind(const char* name, FactorKind kind);

// A kind's file defines one of these, which adds the kind when the library is loaded.
template <typename Kind, typename Rules = KindRules>
struct KindEntry {
  KindEntry(const char* name, const char* reading) {
    const auto make = [](const InputDescription& input) -> std::shared_ptr<const Source> {
      return std::make_shared<const Kind>(input);
    };
    add_kind(name, {reading, make, std::make_shared<const Rules>()});
  }
};

}  // namespace uvstats
