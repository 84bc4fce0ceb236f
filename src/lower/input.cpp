#include "lower/input.h"

#include <numeric>

namespace uvstats::lower {
namespace {

Field own_field(const Input& input, const char* name) {
  if (const auto found = input.arrays.find(name); found != input.arrays.end())
    return {Field::Type::reals, found->second.data, found->second.size()};
  if (const auto found = input.reals.find(name); found != input.reals.end())
    return {Field::Type::reals, found->second.data(), count(found->second)};
  if (const auto found = input.integers.find(name); found != input.integers.end())
    return {Field::Type::integers, found->second.data(), count(found->second)};
  return {};
}

}  // namespace

InputDescription description_of(const SharedInput& input, Slots& slots) {
  InputDescription description =
      input->slot == none ? InputDescription{input->kind, input->extents, {}, {}, slots.missing()}
                          : slots.input(input->slot);
  description.field = [input, given = std::move(description.field)](const char* name) {
    const Field own = own_field(*input, name);
    return own.type == Field::Type::absent && given ? given(name) : own;
  };
  for (const SharedInput& operand : input->operands)
    description.operands.push_back(description_of(operand, slots));
  return description;
}

Input array_input(const Numbers& numbers, std::vector<Extent> extents) {
  Input input{none, "array", std::move(extents)};
  if (numbers.data != nullptr) input.arrays["data"] = numbers;
  return input;
}

Input row_pairs_input(const char* kind, const Numbers& left, const Numbers& right,
                      double parameter) {
  Input input{none, kind, {left.rows, right.rows}, {{"data", left}, {"right", right}}};
  input.reals["depth"] = {static_cast<double>(left.columns)};
  if (input.kind == "lowrank") return input;
  input.reals.insert({{"parameter", {parameter}}, {"categories", {0}}, {"mismatch", {1}}});
  if (input.kind == "euclidean") input.reals["unit_power"] = {0};
  return input;
}

Input sparse_input(std::vector<SparseEntry> entries, std::vector<Extent> extents) {
  std::sort(entries.begin(), entries.end(), [](const SparseEntry& a, const SparseEntry& b) {
    return a.column != b.column ? a.column < b.column : a.row < b.row;
  });
  Input input{none, "sparse", std::move(extents)};
  std::vector<int>& starts = input.integers["starts"];
  starts.resize(input.extents[1] + 1);
  for (const SparseEntry& entry : entries) {
    ++starts[entry.column + 1];
    input.integers["data"].push_back(entry.row);
    input.reals["values"].push_back(entry.value);
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return input;
}

}  // namespace uvstats::lower
