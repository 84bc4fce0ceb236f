// The kind "compiled": an array of any rank whose entries are arithmetic on other inputs, its
// `operands`. Each of those says in `axes` which of the factor's axes it follows.
//
// `code` has four integers for each instruction: the place of an operation in all_operations(), and
// those of the instructions that are its arguments. In place of the operation, 0 reads an operand
// and -1 one of the `constants`, whose place follows. All places count from one.
//
// With a `fold`, the place of an operation, the code runs for each of so many `columns`, and that
// operation joins its values. `is_long` is as in arithmetic/code.h.
#include "arithmetic/bounds.h"
#include "arithmetic/equivalence.h"
#include "arithmetic/evaluator.h"
#include "arithmetic/search.h"
#include "factor/kinds.h"

namespace uvstats {
namespace {

// Measured: copying an operand's entry into a strip.
constexpr double operand_cost = 5;

int checked_place(int place, Extent size) {
  if (place < 1 || place > size) throw InternalError("compiled code refers to something absent");
  return place - 1;
}

Operand operand_of(const InputDescription& description, const std::vector<Extent>& extents) {
  Operand operand{make_source(description), {}};
  const std::vector<Extent> own = operand.source->picked_extents();
  const int* const axes = description.integers("axes", count(own));
  for (int axis = 0; axis < count(own); ++axis) {
    operand.axes.push_back(checked_place(axes[axis], count(extents)));
    if (own[axis] != extents[operand.axes.back()])
      throw InternalError("an operand does not fit its compiled factor");
  }
  return operand;
}

Code code_of(const InputDescription& input) {
  Code code{{}, {}, input.missing};
  std::vector<Extent> extents = input.extents;
  if (input.has("fold")) {
    code.fold = {
        &all_operations()[checked_place(*input.integers("fold", 1), count(all_operations()))],
        *input.integers("columns", 1), input.flag("is_long")};
    extents.push_back(code.fold.columns);
  }
  for (const InputDescription& operand : input.operands)
    code.operands.push_back(operand_of(operand, extents));
  const Extent size = std::max<Extent>(4, round_up(input.field("code").size, 4));
  const int* const words = input.integers("code", size);
  for (const int* word = words; word != words + size; word += 4) {
    Instruction instruction;
    if (word[0] == 0) {
      instruction.operand = checked_place(word[1], count(code.operands));
    } else if (word[0] == -1) {
      const int place = checked_place(word[1], input.field("constants").size);
      instruction.constant = input.reals("constants", place + 1)[place];
    } else {
      instruction.operation = &all_operations()[checked_place(word[0], count(all_operations()))];
      for (int argument = 1; argument <= instruction.operation->arguments; ++argument)
        instruction.arguments.push_back(checked_place(word[argument], count(code.instructions)));
    }
    code.instructions.push_back(std::move(instruction));
  }
  return code;
}

class Compiled : public Source {
 public:
  explicit Compiled(const InputDescription& input)
      : Source(input.extents), code_(code_of(input)), evaluator_(code_, count(input.extents)) {}

  // The address keeps it from being taken for another input.
  Storage storage() const override { return {"", {{{this, 0}}}}; }

  double entry_cost() const override {
    double cost = 0;
    for (const Operand& operand : code_.operands)
      cost += operand_cost + operand.source->entry_cost();
    for (const Instruction& instruction : code_.instructions)
      cost += instruction.operation == nullptr ? 0 : instruction.operation->cost;
    return cost * static_cast<double>(code_.fold.columns);
  }

  double block_bytes() const override {
    double bytes = 0;
    for (const Operand& operand : code_.operands) bytes += operand.source->block_bytes();
    return bytes;
  }

  ValueSet bounds(const TileKernels& kernels) const override {
    std::vector<ValueSet> operands;
    operands.reserve(code_.operands.size());
    for (const Operand& operand : code_.operands)
      operands.push_back(operand.source->bounds(kernels));
    return possible_values(code_, operands, kernels);
  }

  std::optional<Sparsity> sparsity() const override { return std::nullopt; }
  bool may_be_stored() const override { return true; }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const override {
    evaluator_.fill(plane, area, kernels, buffer);
  }

  std::optional<BadEntry> find_not_finite(const EntryFilter& counts,
                                          const Inspector& inspector) const override {
    return search_not_finite(*this, code_, counts, inspector);
  }

  bool equals(const Source& other, const Inspector& inspector) const override {
    const auto* const compiled = dynamic_cast<const Compiled*>(&other);
    return compiled != nullptr && are_equivalent(code_, compiled->code_, false, inspector);
  }

  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    const auto* const compiled = dynamic_cast<const Compiled*>(&other);
    return compiled != nullptr && are_equivalent(code_, compiled->code_, true, inspector);
  }

 private:
  Code code_;
  Evaluator evaluator_;
};

class CompiledRules : public KindRules {
  std::optional<FieldNames> exact_fields(const InputDescription& input) const override {
    const Code code = code_of(input);
    const Operation* const last = code.instructions.back().operation;
    const bool is_whole = code.fold.operation == nullptr && last != nullptr && last->gives_sign();
    return is_whole ? std::optional(FieldNames{}) : std::nullopt;
  }

  bool is_constant(const InputDescription& input) const override {
    return std::all_of(input.operands.begin(), input.operands.end(), [](const auto& own) {
      return own.kind == "array" && has_equal_rows(own, "data", own.field("data").size);
    });
  }
};

const KindEntry<Compiled, CompiledRules> compiled_entry("compiled", "compiled");

}  // namespace
}  // namespace uvstats
