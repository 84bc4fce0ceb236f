#include "factor/kinds.h"

#include <map>

namespace uvstats {
namespace {

// A static inside a function exists before any other file's KindEntry uses it.
std::map<std::string, FactorKind>& kinds() {
  static std::map<std::string, FactorKind> table;
  return table;
}

}  // namespace

void add_kind(const char* name, FactorKind kind) { kinds().emplace(name, std::move(kind)); }

std::vector<std::string> kind_names() {
  std::vector<std::string> names;
  for (const auto& [name, kind] : kinds()) names.push_back(name);
  return names;
}

const FactorKind& kind_of(const InputDescription& input) {
  const auto found = kinds().find(input.kind);
  if (found == kinds().end())
    throw InternalError("the engine knows no kind of factor \"" + input.kind + "\"");
  return found->second;
}

std::shared_ptr<const Source> make_source(const InputDescription& input) {
  std::shared_ptr<const Source> source = kind_of(input).make(input);
  if (source->picks().size() != input.picks.size())
    throw InternalError("a factor of kind \"" + input.kind + "\" cannot be read through picks");
  return source;
}

std::shared_ptr<const Source> make_array(const double* entries, std::vector<Extent> extents) {
  const Field data{Field::Type::reals, entries, static_cast<Extent>(entry_count(extents))};
  return make_source({"array", std::move(extents), {}, [&](const char*) { return data; }});
}

}  // namespace uvstats
