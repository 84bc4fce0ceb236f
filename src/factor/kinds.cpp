#include "factor/kinds.h"

#include <map>

namespace uvstats {
namespace {

// A static inside a function exists before any other file's KindEntry uses it.
std::map<std::string, SourceMaker>& makers() {
  static std::map<std::string, SourceMaker> table;
  return table;
}

const void* checked_data(const InputDescription& input, const char* name, Field::Type type,
                         Extent size) {
  const Field field = input.field(name);
  if (field.type != type || field.size < size) {
    throw InternalError("the field `" + std::string(name) + "` of a factor of kind \"" +
                        input.kind + "\" is absent, too short or of another type");
  }
  return field.data;
}

}  // namespace

const double* InputDescription::reals(const char* name, Extent size) const {
  return static_cast<const double*>(checked_data(*this, name, Field::Type::reals, size));
}

const int* InputDescription::integers(const char* name, Extent size) const {
  return static_cast<const int*>(checked_data(*this, name, Field::Type::integers, size));
}

const void* InputDescription::bytes(const char* name, Extent size) const {
  return checked_data(*this, name, Field::Type::bytes, size);
}

void add_kind(const char* name, SourceMaker make) { makers().emplace(name, make); }

std::vector<std::string> kind_names() {
  std::vector<std::string> names;
  for (const auto& [name, make] : makers()) names.push_back(name);
  return names;
}

std::shared_ptr<const Source> make_source(const InputDescription& input) {
  const auto maker = makers().find(input.kind);
  if (maker == makers().end())
    throw InternalError("the engine knows no kind of factor \"" + input.kind + "\"");
  std::shared_ptr<const Source> source = maker->second(input);
  if (source->picks().size() != input.picks.size())
    throw InternalError("a factor of kind \"" + input.kind + "\" cannot be read through picks");
  return source;
}

std::shared_ptr<const Source> make_array(const double* entries, std::vector<Extent> extents) {
  const Field data{Field::Type::reals, entries, static_cast<Extent>(entry_count(extents))};
  return make_source({"array", std::move(extents), {}, [&](const char*) { return data; }});
}

}  // namespace uvstats
