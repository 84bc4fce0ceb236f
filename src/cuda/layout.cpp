#include "cuda/layout.h"

namespace uvstats {
namespace {

// A product of 10,000 rows in single precision is then one block.
constexpr Extent max_scratch_on_card = Extent{1} << 30;

// Allocates and releases in the order of run/walker.cpp. Each iteration of a loop leaves the heaps
// as it found them, so one stands for all.
class Rehearsal {
 public:
  explicit Rehearsal(Extent least_large_bytes) : least_large_bytes_(least_large_bytes) {}

  Heap large, small;

  void run(const Stage& stage, const std::vector<Step>& steps, std::vector<Extent>& offsets) {
    const auto bytes = [&](int node) {
      return aligned_bytes(static_cast<Extent>(stage.nodes[node].bytes()));
    };
    const auto heap = [&](int node) -> Heap& {
      return bytes(node) >= least_large_bytes_ ? large : small;
    };
    for (const Step& step : steps) {
      for (const int node : step.allocate) offsets[node] = heap(node).place(bytes(node));
      std::vector<std::pair<int, Extent>> task_totals;
      for (const int node : step.totals) {
        if (step.iterations_per_task > 0)
          task_totals.emplace_back(node, heap(node).place(bytes(node)));
      }
      run(stage, step.body, offsets);
      for (const auto& [node, offset] : task_totals) heap(node).remove(offset);
      for (const int node : step.release) heap(node).remove(offsets[node]);
    }
  }

 private:
  Extent least_large_bytes_;
};

// More than this would not make the statement's blocks any larger.
double useful_scratch_bytes(const Statement& statement) {
  const double rows = statement.extent_of(statement.roles.row);
  const double columns = statement.extent_of(statement.roles.column);
  if (statement.roles.is_product())
    return 16 * ((rows + columns) * statement.extent_of(statement.roles.depth) + rows * columns);
  return std::min(8 * rows * columns, 0x1p24);
}

}  // namespace

Extent Heap::place(Extent bytes) {
  auto best = holes_.end();
  for (auto hole = holes_.begin(); hole != holes_.end(); ++hole) {
    if (hole->second >= bytes && (best == holes_.end() || hole->second < best->second)) best = hole;
  }
  Extent offset = top_;
  if (best == holes_.end()) {
    top_ += bytes;
    peak_ = std::max(peak_, top_);
  } else {
    offset = best->first;
    if (best->second > bytes) holes_[offset + bytes] = best->second - bytes;
    holes_.erase(best);
  }
  blocks_[offset] = bytes;
  return offset;
}

void Heap::remove(Extent offset) {
  Extent end = offset + blocks_.extract(offset).mapped();
  if (const auto after = holes_.extract(end)) end += after.mapped();
  const auto next = holes_.lower_bound(offset);
  if (next != holes_.begin() && std::prev(next)->first + std::prev(next)->second == offset)
    offset = holes_.extract(std::prev(next)).key();
  if (end == top_) {
    top_ = offset;
  } else {
    holes_[offset] = end - offset;
  }
}

Layout layout_of(const Program& program, double bytes) {
  double largest = 0;
  double useful_scratch = 0;
  for (const Stage& stage : program.stages) {
    for (const Statement& statement : stage.statements) {
      const Node& target = stage.nodes[statement.target.node];
      if (target.type == Node::Type::intermediate) largest = std::max(largest, target.bytes());
      useful_scratch = std::max(useful_scratch, useful_scratch_bytes(statement));
    }
  }
  Layout layout;
  layout.least_large_bytes = static_cast<Extent>(largest / 64);
  Rehearsal rehearsal(layout.least_large_bytes);
  for (const Stage& stage : program.stages) {
    std::vector<Extent> offsets(stage.nodes.size());
    rehearsal.run(stage, stage.steps, offsets);
  }
  layout.large_bytes = rehearsal.large.peak();
  layout.small_bytes = rehearsal.small.peak();
  // The blocks set the order of the sums. With a power of two, that seldom follows the free memory.
  const double left = bytes - static_cast<double>(layout.buffer_bytes());
  Extent& scratch = layout.scratch_bytes = least_scratch_bytes;
  while (scratch < max_scratch_on_card && static_cast<double>(scratch) < useful_scratch &&
         static_cast<double>(2 * scratch) <= left)
    scratch *= 2;
  return layout;
}

}  // namespace uvstats
