#include "arithmetic/evaluator.h"

#include "simd/tiles.h"
#include "threads/team.h"

namespace uvstats {
namespace {

// A few strips of this many entries stay in the first-level cache. Shorter ones would spend more
// time on starting their loops.
constexpr int strip_entries = 512;

// A long double is slow to load and store, so so many columns are added to it at a time.
constexpr int long_sum_columns = 8;

}  // namespace

// Reads one operand along the plane of the factor.
class OperandReader {
 public:
  OperandReader(const Operand& operand, const Plane& factor) {
    plane_.source = operand.source.get();
    for (const int axis : operand.axes) {
      if (axis == count(factor.axes)) fold_axis_ = count(plane_.axes);
      plane_.axes.push_back(axis == count(factor.axes) ? Line{} : factor.axes[axis]);
    }
    follows_rows_ = std::any_of(plane_.axes.begin(), plane_.axes.end(),
                                [](const Line& line) { return line.per_row != 0; });
    Extent stride = 1;
    for (int axis = 0; axis < count(plane_.axes); stride *= plane_.source->extents()[axis++]) {
      Line& line = plane_.axes[axis];
      if (axis == fold_axis_) fold_stride_ = stride;
      // One that is the same in every row is read as a vector with an entry for each column.
      if (!follows_rows_) line = {line.origin, line.per_column, 0};
      is_single_ = is_single_ && line.per_row == 0;
      plane_.along_columns = plane_.along_columns || line.per_column != 0;
      plane_.offset.origin += stride * line.origin;
      plane_.offset.per_row += stride * line.per_row;
      plane_.offset.per_column += stride * line.per_column;
    }
  }

  void move_to(Extent fold_column) {
    if (fold_axis_ == none) return;
    const Extent earlier = std::exchange(plane_.axes[fold_axis_].origin, fold_column);
    plane_.offset.origin += fold_stride_ * (fold_column - earlier);
  }

  // `spare` has room for the area, and `ones` has a one for each of its columns.
  void read(const Rectangle& area, const TileKernels& kernels, const double* ones, double* spare,
            double* out) const {
    if (follows_rows_) {
      const Tile tile = load_tile(plane_, area, kernels, plane_.along_columns ? out : spare);
      if (tile.data == out) return;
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
  int fold_axis_ = none;
  Extent fold_stride_ = 0;
};

// The strips and readers of one call of fill().
class Evaluator::Pass {
 public:
  Pass(const Evaluator& evaluator, const Plane& plane, const TileKernels& kernels, int entries)
      : evaluator_(evaluator),
        code_(evaluator.code_),
        kernels_(kernels),
        length_(static_cast<int>(round_up(entries, strip_multiple))) {
    const int folded = code_.fold.is_long ? long_sum_columns : 2;
    strips_ = scratch_.reserve(Extent{length_} * (evaluator.strips_ + 2 + folded));
    spare_ = strips_ + length_ * evaluator.strips_;
    ones_ = spare_ + length_;
    folded_ = ones_ + length_;
    fill_with(ones_, 1);
    for (int at = 0; at < count(code_.instructions); ++at) {
      const Instruction& instruction = code_.instructions[at];
      if (instruction.is_constant()) fill_with(strip(at), instruction.constant);
    }
    readers_.reserve(code_.operands.size());
    for (const Operand& operand : code_.operands) readers_.emplace_back(operand, plane);
  }

  void fill(const Rectangle& part, double* to) {
    const int entries = part.rows * part.columns;
    const double* values = nullptr;
    if (code_.fold.is_long) {
      return add_in_long_double(part, to);
    } else if (code_.fold.operation != nullptr) {
      values = fold(part);
    } else {
      values = run(part, 0, entries % strip_multiple == 0 ? to : nullptr);
    }
    if (values != to) std::copy_n(values, entries, to);
  }

 private:
  double* strip(int instruction) const {
    return strips_ + length_ * evaluator_.strip_of_[instruction];
  }

  void fill_with(double* to, double value) const {
    kernels_.store({nullptr, 0, length_, 1}, &value, to, 0, false);
  }

  // The values for one column of the fold. A last operation writes them to `target`, if given.
  const double* run(const Rectangle& part, Extent column, double* target) {
    const int entries = part.rows * part.columns;
    const auto size = static_cast<int>(round_up(entries, strip_multiple));
    const int last = count(code_.instructions) - 1;
    double* out = nullptr;
    for (int at = 0; at <= last; ++at) {
      const Instruction& instruction = code_.instructions[at];
      out = strip(at);
      if (column > 0 && !evaluator_.follows_fold_[at] && at < last) continue;
      if (instruction.operation != nullptr) {
        const std::vector<int>& from = instruction.arguments;
        if (at == last && target != nullptr) out = target;
        apply(*instruction.operation,
              {strip(from[0]), strip(from[from.size() / 2]), strip(from.back()), out, size,
               code_.missing},
              kernels_);
      } else if (instruction.operand != none) {
        readers_[instruction.operand].move_to(column);
        readers_[instruction.operand].read(part, kernels_, ones_, spare_, out);
        std::fill(out + entries, out + size, 1.0);
      }
    }
    return out;
  }

  const double* fold(const Rectangle& part) {
    const auto size = static_cast<int>(round_up(part.rows * part.columns, strip_multiple));
    double* joined = folded_;
    double* next = folded_ + length_;
    std::copy_n(run(part, 0, nullptr), size, joined);
    for (Extent column = 1; column < code_.fold.columns; ++column) {
      const double* const values = run(part, column, nullptr);
      apply(*code_.fold.operation, {joined, values, values, next, size, code_.missing}, kernels_);
      std::swap(joined, next);
    }
    return joined;
  }

  void add_in_long_double(const Rectangle& part, double* to) {
    const int entries = part.rows * part.columns;
    std::vector<long double> sums(entries);
    for (Extent first = 0; first < code_.fold.columns; first += long_sum_columns) {
      const Extent columns = std::min<Extent>(long_sum_columns, code_.fold.columns - first);
      for (Extent column = 0; column < columns; ++column) {
        double* const kept = folded_ + length_ * column;
        const double* const values = run(part, first + column, kept);
        if (values != kept) std::copy_n(values, entries, kept);
      }
      const bool is_last = first + columns == code_.fold.columns;
      for (int at = 0; at < entries; ++at) {
        long double sum = first > 0 ? sums[at] : 0;
        for (Extent column = 0; column < columns; ++column) sum += folded_[length_ * column + at];
        if (is_last) to[at] = static_cast<double>(sum);
        if (!is_last) sums[at] = sum;
      }
    }
  }

  const Evaluator& evaluator_;
  const Code& code_;
  const TileKernels& kernels_;
  int length_;
  Scratch scratch_;
  double *strips_, *spare_, *ones_, *folded_;
  std::vector<OperandReader> readers_;
};

// A strip is used again once the last instruction that reads it has run. Constants keep theirs, and
// so does what a fold computes once for all its columns.
Evaluator::Evaluator(const Code& code, int rank) : code_(code) {
  const std::vector<Instruction>& instructions = code.instructions;
  std::vector<int> last_reader(instructions.size(), none);
  for (int at = 0; at < count(instructions); ++at) {
    bool follows_fold = false;
    for (const int argument : instructions[at].arguments) {
      last_reader[argument] = at;
      follows_fold = follows_fold || follows_fold_[argument];
    }
    if (instructions[at].operand != none) {
      const std::vector<int>& axes = code.operands[instructions[at].operand].axes;
      follows_fold = std::find(axes.begin(), axes.end(), rank) != axes.end();
    }
    follows_fold_.push_back(follows_fold);
  }
  const auto keeps_strip = [&](int at) {
    return instructions[at].is_constant() || (code.fold.columns > 1 && !follows_fold_[at]);
  };
  std::vector<int> unused;
  for (int at = 0; at < count(instructions); ++at) {
    if (unused.empty() || keeps_strip(at)) unused.push_back(strips_++);
    strip_of_.push_back(unused.back());
    unused.pop_back();
    for (const int argument : instructions[at].arguments) {
      if (last_reader[argument] != at || keeps_strip(argument)) continue;
      unused.push_back(strip_of_[argument]);
      last_reader[argument] = none;
    }
  }
}

void Evaluator::fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
                     double* buffer) const {
  const int height = std::min(area.rows, strip_entries);
  const int width = std::min(area.columns, strip_entries / height);
  Pass pass(*this, plane, kernels, height * width);
  for (int left = 0; left < area.columns; left += width) {
    for (int top = 0; top < area.rows; top += height) {
      // A part has whole columns or lies in one, so it is one stretch of the buffer.
      pass.fill({area.row + top, area.column + left, std::min(height, area.rows - top),
                 std::min(width, area.columns - left)},
                buffer + Extent{left} * area.rows + top);
    }
  }
}

}  // namespace uvstats
