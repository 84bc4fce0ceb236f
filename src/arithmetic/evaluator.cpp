#include "arithmetic/evaluator.h"

#include "cpu/team.h"
#include "cpu/tiles.h"

namespace uvstats {
namespace {

// A few strips of this many entries stay in the first-level cache. Shorter ones would spend more
// time on starting their loops.
constexpr int strip_entries = 512;

// Reads one operand along the plane of the factor.
class OperandReader {
 public:
  OperandReader(const Operand& operand, const Plane& factor) {
    plane_.source = operand.source.get();
    for (const int axis : operand.axes) plane_.axes.push_back(factor.axes[axis]);
    follows_rows_ = std::any_of(plane_.axes.begin(), plane_.axes.end(),
                                [](const Line& line) { return line.per_row != 0; });
    Extent stride = 1;
    for (int axis = 0; axis < count(plane_.axes); stride *= plane_.source->extents()[axis++]) {
      Line& line = plane_.axes[axis];
      // One that is the same in every row is read as a vector with an entry for each column.
      if (!follows_rows_) line = {line.origin, line.per_column, 0};
      is_single_ = is_single_ && line.per_row == 0;
      plane_.along_columns = plane_.along_columns || line.per_column != 0;
      plane_.offset.origin += stride * line.origin;
      plane_.offset.per_row += stride * line.per_row;
      plane_.offset.per_column += stride * line.per_column;
    }
  }

  // `spare` has room for the area, and `ones` has a one for each of its columns.
  void read(const Rectangle& area, const TileKernels& kernels, const double* ones, double* spare,
            double* out) const {
    if (follows_rows_) {
      const Tile tile = load_tile(plane_, area, kernels, spare);
      return kernels.store({&tile, 1, area.rows, area.columns}, ones, out, area.rows, false);
    }
    const Rectangle turned{area.column, 0, is_single_ ? 1 : area.columns, 1};
    const double* const values = load_tile(plane_, turned, kernels, spare).data;
    const TileProduct nothing{nullptr, 0, area.rows * area.columns / turned.rows, turned.rows};
    kernels.store(nothing, values, out, nothing.rows, false);
  }

 private:
  Plane plane_;
  bool follows_rows_ = false;
  // It has one value in the whole plane.
  bool is_single_ = true;
};

}  // namespace

// A strip is used again once the last instruction that reads it has run. Constants keep theirs.
Evaluator::Evaluator(const Code& code) : code_(code) {
  const std::vector<Instruction>& instructions = code.instructions;
  const auto is_constant = [&](int at) {
    return instructions[at].operation == nullptr && instructions[at].operand == none;
  };
  std::vector<int> last_reader(instructions.size(), none);
  for (int at = 0; at < count(instructions); ++at) {
    for (const int argument : instructions[at].arguments) last_reader[argument] = at;
  }
  std::vector<int> unused;
  for (int at = 0; at < count(instructions); ++at) {
    if (unused.empty() || is_constant(at)) unused.push_back(strips_++);
    strip_of_.push_back(unused.back());
    unused.pop_back();
    for (const int argument : instructions[at].arguments) {
      if (last_reader[argument] != at || is_constant(argument)) continue;
      unused.push_back(strip_of_[argument]);
      last_reader[argument] = none;
    }
  }
}

void Evaluator::fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
                     double* buffer) const {
  const int height = std::min(area.rows, strip_entries);
  const int width = std::min(area.columns, strip_entries / height);
  const auto length = static_cast<int>(round_up(height * width, strip_multiple));
  Scratch scratch;
  double* const strips = scratch.reserve(Extent{length} * (strips_ + 2));
  const auto strip = [&](int instruction) { return strips + length * strip_of_[instruction]; };
  double* const spare = strips + length * strips_;
  double* const ones = spare + length;
  const auto fill_with = [&](double* to, double value, int size) {
    kernels.store({nullptr, 0, size, 1}, &value, to, 0, false);
  };
  fill_with(ones, 1, width);
  std::vector<OperandReader> readers;
  readers.reserve(code_.operands.size());
  for (const Operand& operand : code_.operands) readers.emplace_back(operand, plane);

  const int last = count(code_.instructions) - 1;
  for (int left = 0; left < area.columns; left += width) {
    for (int top = 0; top < area.rows; top += height) {
      const Rectangle part{area.row + top, area.column + left, std::min(height, area.rows - top),
                           std::min(width, area.columns - left)};
      const int entries = part.rows * part.columns;
      const auto size = static_cast<int>(round_up(entries, strip_multiple));
      // A part has whole columns or lies in one, so it is one stretch of the buffer.
      double* const to = buffer + Extent{left} * area.rows + top;
      const bool ends_in_place = entries == size && code_.instructions[last].operation != nullptr;
      for (int at = 0; at <= last; ++at) {
        const Instruction& instruction = code_.instructions[at];
        if (instruction.operation != nullptr) {
          const std::vector<int>& from = instruction.arguments;
          apply(*instruction.operation,
                {strip(from[0]), strip(from[from.size() / 2]), strip(from.back()),
                 at == last && ends_in_place ? to : strip(at), size, code_.missing},
                kernels);
        } else if (instruction.operand != none) {
          readers[instruction.operand].read(part, kernels, ones, spare, strip(at));
          std::fill(strip(at) + entries, strip(at) + size, 1.0);
        } else if (left == 0 && top == 0) {
          fill_with(strip(at), instruction.constant, length);
        }
      }
      if (!ends_in_place) std::copy_n(strip(last), entries, to);
    }
  }
}

}  // namespace uvstats
