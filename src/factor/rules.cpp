#include "factor/rules.h"

namespace uvstats {

std::optional<FieldNames> StoredRules::exact_fields(const InputDescription& /*input*/) const {
  return FieldNames{"data"};
}

std::optional<SizePowers> StoredRules::size_powers(const InputDescription& input) const {
  return size_powers_of(input, "data");
}

FieldChanges StoredRules::rescaled(const InputDescription& input, int power) const {
  return {{rescaled_field(input, "data", power)}};
}

FieldChanges StoredRules::marked(const InputDescription& input) const {
  return {{marked_field(input, "data")}};
}

FieldChanges StoredRules::less(const InputDescription& input, double centre,
                               bool /*reads_diagonal*/) const {
  return {{mapped_field(input, "data", [centre](double value) { return value - centre; })}};
}

SizePowers size_powers_of(const InputDescription& input, const char* name) {
  const StoredNumbers numbers = input.numbers(name);
  double least = HUGE_VAL, largest = 0;
  for (Extent at = 0, size = input.field(name).size; at < size; ++at) {
    const double value = std::abs(numbers[at]);
    if (value < least && value > 0) least = value;
    if (value > largest && value < HUGE_VAL) largest = value;
  }
  return {std::log2(std::min(least, largest)), std::log2(largest)};
}

SizePowers distance_powers(const InputDescription& input) {
  const auto depth = static_cast<Extent>(input.has("depth") ? input.number("depth") : 1);
  const auto codes = static_cast<Extent>(input.has("categories") ? input.number("categories") : 0);
  const bool is_one_sample = has_equal_sides(input);
  double least = HUGE_VAL, widest = 0;
  for (Extent column = 0; column < depth; ++column) {
    std::vector<double> values;
    for (int axis = 0; axis < 2 - is_one_sample; ++axis) {
      const Extent rows = input.extents[axis];
      const double* const side = input.reals(axis == 0 ? "data" : "right", rows * depth);
      values.insert(values.end(), side + column * rows, side + (column + 1) * rows);
    }
    if (column >= depth - codes) values = {0, std::sqrt(input.number("mismatch"))};
    std::sort(values.begin(), values.end());
    for (std::size_t at = 1; at < values.size(); ++at) {
      if (values[at] > values[at - 1]) least = std::min(least, values[at] - values[at - 1]);
    }
    if (!values.empty()) widest = std::hypot(widest, values.back() - values.front());
  }
  return {std::log2(std::min(least, widest)), std::log2(widest)};
}

bool has_equal_rows(const InputDescription& input, const char* name, Extent rows) {
  const StoredNumbers numbers = input.numbers(name);
  for (Extent at = 0, size = input.field(name).size; at < size; ++at) {
    if (numbers[at] != numbers[at - at % rows]) return false;
  }
  return true;
}

bool has_equal_sides(const InputDescription& input) {
  const Extent size = input.field("data").size;
  if (input.field("right").size != size) return false;
  const double* const left = input.reals("data", size);
  const double* const right = input.reals("right", size);
  return left == right || std::equal(left, left + size, right);
}

FieldChange mapped_field(const InputDescription& input, const char* name,
                         const std::function<double(double)>& map) {
  return {name, input.field(name).size,
          [map, numbers = input.numbers(name)](Extent at) { return map(numbers[at]); }};
}

FieldChange rescaled_field(const InputDescription& input, const char* name, int power) {
  return mapped_field(input, name, [power](double value) { return std::ldexp(value, -power); });
}

FieldChange marked_field(const InputDescription& input, const char* name) {
  return mapped_field(input, name,
                      [](double value) { return std::isnan(value) ? value : value != 0; });
}

}  // namespace uvstats
