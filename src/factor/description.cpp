#include "factor/description.h"

namespace uvstats {
namespace {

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

StoredNumbers InputDescription::numbers(const char* name) const {
  if (!has(name)) return {};
  if (field(name).type == Field::Type::integers) return {nullptr, integers(name, 0), missing};
  return {reals(name, 0)};
}

}  // namespace uvstats
