#include "arithmetic/equivalence.h"

#include <cstring>
#include <map>

namespace uvstats {
namespace {

// Numbers the values that codes compute, so that equal numbers are equal values.
class Numbering {
 public:
  // A value is a numbered one, or the negative of that.
  struct Value {
    std::int64_t number = 0;
    bool is_negated = false;
    // A number that only the very same instructions on the same operands get.
    std::int64_t literal = 0;
    // Its zeros may have other signs than the numbered value's: a - b is +0 where -(b - a) is -0.
    bool has_loose_zeros = false;

    std::int64_t signed_number() const { return is_negated ? -number : number; }
  };

  explicit Numbering(const Inspector& inspector) : inspector_(inspector) {}

  Value of(const Code& code, bool transposed) {
    std::vector<Value> values;
    for (const Instruction& instruction : code.instructions) {
      if (instruction.operation == nullptr) {
        const std::int64_t number =
            number_of(instruction.operand == none
                          ? constant_key(instruction.constant)
                          : operand_key(code.operands[instruction.operand], transposed));
        values.push_back({number, false, number});
        continue;
      }
      std::vector<Value> arguments;
      arguments.reserve(instruction.arguments.size());
      for (const int argument : instruction.arguments) arguments.push_back(values[argument]);
      values.push_back(of(*instruction.operation, arguments));
    }
    return values.back();
  }

 private:
  // Its first element tells the sorts of key apart.
  using Key = std::vector<std::int64_t>;
  enum Sort { constant, operand, literal, sum, other };

  std::int64_t number_of(const Key& key) {
    return numbers_.emplace(key, count(numbers_) + 1).first->second;
  }

  static Key constant_key(double value) {
    std::int64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return {constant, bits};
  }

  Key operand_key(const Operand& given, bool transposed) {
    const Source& source = *given.source;
    Key axes;
    for (const int axis : given.axes) axes.push_back(transposed && axis < 2 ? 1 - axis : axis);
    const auto known = std::find_if(sources_.begin(), sources_.end(), [&](const Source* earlier) {
      return earlier == &source || (source.has_numbers() && inspector_.are_equal(*earlier, source));
    });
    Key key{operand, known - sources_.begin()};
    if (known == sources_.end()) sources_.push_back(&source);
    if (axes.size() == 2 && axes[0] > axes[1] && source.has_numbers() &&
        inspector_.are_transposes(source, source))
      std::swap(axes[0], axes[1]);
    key.insert(key.end(), axes.begin(), axes.end());
    return key;
  }

  Value of(const Operation& operation, std::vector<Value> arguments) {
    const std::int64_t name = &operation - all_operations().data();
    Key spelt{literal, name};
    bool has_loose_zeros = false;
    for (const Value& argument : arguments) {
      spelt.push_back(argument.literal);
      has_loose_zeros = has_loose_zeros || argument.has_loose_zeros;
    }
    const std::int64_t literal_number = number_of(spelt);
    Value& first = arguments.front();
    Value& last = arguments.back();
    const VectorOperation which = operation.vector;
    if (which == VectorOperation::negate)
      return {first.number, !first.is_negated, literal_number, true};

    if (which == VectorOperation::add || which == VectorOperation::subtract) {
      last.is_negated ^= which == VectorOperation::subtract;
      if (last.number < first.number) std::swap(first, last);
      const std::int64_t number =
          number_of({sum, first.number, last.number, first.is_negated != last.is_negated});
      return {number, first.is_negated, literal_number,
              has_loose_zeros || first.is_negated || last.is_negated};
    }
    // The sign of a zero shows in a quotient and in an angle.
    const bool shows_zeros =
        operation.name == "/" || operation.name == "%/%" || operation.name == "atan2";
    if (shows_zeros && (last.has_loose_zeros || (operation.name == "atan2" && has_loose_zeros)))
      return {literal_number, false, literal_number, true};

    bool is_negated = false;
    if (operation.parity != Operation::Parity::neither) {
      is_negated =
          std::exchange(first.is_negated, false) && operation.parity == Operation::Parity::odd;
      if (which == VectorOperation::multiply) is_negated ^= std::exchange(last.is_negated, false);
    }
    Key key;
    for (const Value& argument : arguments) key.push_back(argument.signed_number());
    if (operation.commutes) std::sort(key.begin(), key.end());
    key.insert(key.begin(), {other, name});
    const bool loses_signs =
        operation.parity == Operation::Parity::even && operation.arguments == 1;
    return {number_of(key), is_negated, literal_number, has_loose_zeros && !loses_signs};
  }

  const Inspector& inspector_;
  std::map<Key, std::int64_t> numbers_;
  std::vector<const Source*> sources_;
};

}  // namespace

bool are_equivalent(const Code& one, const Code& other, bool transposed,
                    const Inspector& inspector) {
  Numbering numbering(inspector);
  return one.fold == other.fold && numbering.of(one, transposed).signed_number() ==
                                       numbering.of(other, false).signed_number();
}

}  // namespace uvstats
