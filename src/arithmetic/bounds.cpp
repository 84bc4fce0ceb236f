#include "arithmetic/bounds.h"

#include <cmath>

namespace uvstats {
namespace {

// The values at which an operation that is monotone on each side of zero has its extremes.
std::vector<double> telling_values(const ValueSet& set) {
  std::vector<double> values;
  if (set.has_finite()) values = {set.lowest, set.highest};
  if (set.lowest <= 0 && set.highest >= 0) values.insert(values.end(), {0.0, -0.0});
  if (set.has_nan) values.push_back(NAN);
  if (set.has_minus_infinity) values.push_back(-HUGE_VAL);
  if (set.has_infinity) values.push_back(HUGE_VAL);
  return values;
}

// The operation's values on all combinations of its arguments' telling values.
ValueSet values_at_ends(const Operation& operation, const std::vector<ValueSet>& arguments,
                        const TileKernels& kernels) {
  std::vector<std::vector<double>> choices;
  int combinations = 1;
  for (const ValueSet& argument : arguments) {
    choices.push_back(telling_values(argument));
    combinations *= count(choices.back());
  }
  const auto size = static_cast<int>(round_up(combinations, strip_multiple));
  std::vector<std::vector<double>> strips(4, std::vector<double>(size, 1));
  for (int at = 0; at < combinations; ++at) {
    for (int k = 0, rest = at; k < count(choices); rest /= count(choices[k++]))
      strips[k][at] = choices[k][rest % count(choices[k])];
  }
  apply(operation,
        {strips[0].data(), strips[1].data(), strips[2].data(), strips[3].data(), size, NAN},
        kernels);
  ValueSet found;
  for (int at = 0; at < combinations; ++at) {
    const double value = strips[3][at];
    found.add(value);
    if (!std::isfinite(strips[0][at]) || !std::isfinite(strips[1][at]) ||
        !std::isfinite(strips[2][at]))
      continue;
    // The edge of the operation's domain then lies between two ends, and anything may happen there.
    if (std::isnan(value)) return ValueSet::anything();
    if (std::isinf(value)) found.add(std::copysign(DBL_MAX, value));
  }
  return found;
}

ValueSet values_of(const Operation& operation, const std::vector<ValueSet>& arguments,
                   const TileKernels& kernels) {
  ValueSet found = values_at_ends(operation, arguments, kernels);
  const ValueSet& first = arguments.front();
  const ValueSet& last = arguments.back();
  const auto widened = [&](double lowest, double highest) {
    if (found.has_finite()) {
      found.add(lowest);
      found.add(highest);
    }
    return found;
  };
  switch (operation.bounds) {
    case Operation::Bounds::ends:
      return found;
    case Operation::Bounds::logical:
      return widened(0, 1);
    case Operation::Bounds::constant:
      return widened(-operation.largest, operation.largest);
    case Operation::Bounds::power: {
      // A negative base has a power only for some exponents.
      const bool is_monotone = first.lowest >= 0 || last.lowest == last.highest;
      return is_monotone && first.is_all_finite() && last.is_all_finite() ? found
                                                                          : ValueSet::anything();
    }
    case Operation::Bounds::remainder: {
      const double largest = std::max(-last.lowest, last.highest);
      return found.is_all_finite() && last.is_all_finite() ? widened(-largest, largest)
                                                           : ValueSet::anything();
    }
  }
  throw InternalError("an operation has unknown bounds");
}

}  // namespace

ValueSet possible_values(const Code& code, const std::vector<ValueSet>& operands,
                         const TileKernels& kernels) {
  std::vector<ValueSet> values;
  for (const Instruction& instruction : code.instructions) {
    std::vector<ValueSet> arguments;
    arguments.reserve(instruction.arguments.size());
    for (const int argument : instruction.arguments) arguments.push_back(values[argument]);
    if (instruction.operation != nullptr) {
      values.push_back(values_of(*instruction.operation, arguments, kernels));
    } else if (instruction.operand != none) {
      values.push_back(operands[instruction.operand]);
    } else {
      values.emplace_back().add(instruction.constant);
    }
  }
  ValueSet found = values.back();
  // Each round allows for twice as many columns.
  for (Extent columns = 1; columns < code.fold.columns; columns *= 2) {
    const ValueSet doubled = values_of(*code.fold.operation, {found, found}, kernels);
    for (const double value : telling_values(doubled)) found.add(value);
  }
  return found;
}

}  // namespace uvstats
