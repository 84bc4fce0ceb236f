#include "lower/tables.h"

#include <cstring>

#include "lower/evaluate.h"

namespace uvstats::lower {
namespace {

// A table pays if each sample has this many rows for each code. Its copies may take this share of
// the memory limit.
constexpr double min_rows_per_code = 16;
constexpr double lookup_memory_share = 0.25;

// Fewer entries are computed in the time of the search for codes.
constexpr double min_tabulated_entries = 1e5;
constexpr double max_tabulated_cells = 1 << 18;
constexpr Extent max_coded_columns = 16;

// The observations of one axis, in groups that a node cannot tell apart.
class Groups {
 public:
  Groups(Extent rows, double most) : codes(rows, 1), most_(most) {}

  // Splits them by a further key of each row. It gives up with false where they become too many.
  template <typename Value>
  bool split_by(const Value* keys) {
    std::vector<std::unordered_map<std::uint64_t, int>> finer(first_rows.size());
    first_rows.clear();
    for (int row = 0; row < count(codes); ++row) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, keys + row, sizeof(Value));
      const auto [known, is_new] = finer[codes[row] - 1].try_emplace(bits, count(first_rows) + 1);
      if (is_new) first_rows.push_back(row);
      if (count(first_rows) > most_) return false;
      codes[row] = known->second;
    }
    return true;
  }

  // They count from one.
  std::vector<int> codes;
  std::vector<int> first_rows{0};

 private:
  double most_;
};

// The vectors and the lookups that a node reads, or nothing if it reads more.
std::optional<Refs> coded_parts(Ref root) {
  Refs parts;
  Extent columns = 0;
  bool reads_more = false;
  for_each_node(root, [&](Ref node) {
    const bool is_lookup = node->kind == NodeKind::entry && node->input->kind == "lookup";
    if (node->axes.size() == 1 || (is_lookup && !node->axes.empty())) parts.push_back(node);
    if (node->axes.size() == 1) columns += node->width;
    reads_more = reads_more || (!node->is_simple() && node->input && !is_lookup);
    return !node->is_simple();
  });
  return reads_more || columns > max_coded_columns ? std::nullopt : std::optional(parts);
}

bool split_on_axis(Tree& tree, Ref part, Label axis, Groups& groups) {
  if (!contains(part->axes, axis)) return true;
  if (part->is_simple()) {
    const Numbers values = values_of(tree, part);
    for (const double* column = values.begin(); column != values.end(); column += values.rows) {
      if (!groups.split_by(column)) return false;
    }
    return true;
  }
  const LookupTable table = promised(lookup_table_of(tree, part));
  for (int place = 0; place < count(part->labels); ++place) {
    if (part->labels[place] == axis && !groups.split_by(table.codes[place])) return false;
  }
  return true;
}

// A tuple for each cell of the table, in the order of its storage.
TupleList cell_tuples(const std::vector<Groups>& axes, int cells) {
  TupleList tuples;
  int stride = 1;
  for (const Groups& groups : axes) {
    std::vector<int>& rows = tuples.emplace_back(cells);
    for (int cell = 0; cell < cells; ++cell)
      rows[cell] = groups.first_rows[cell / stride % count(groups.first_rows)];
    stride *= count(groups.first_rows);
  }
  return tuples;
}

}  // namespace

SharedInput tabulated(Tree& tree, Ref node) {
  Input lookup{none, "lookup", tree.extents(node->axes)};
  const std::optional<Refs> parts = coded_parts(node);
  if (!parts || !tree.context.has_data || entry_count(lookup.extents) < min_tabulated_entries)
    return nullptr;
  // Each part is gathered for all cells.
  const double cell_bytes = 8.0 * (max_coded_columns + count(*parts) + count(node->axes));
  const double most_cells =
      std::min(max_tabulated_cells, lookup_memory_share * tree.context.memory_limit / cell_bytes);
  const double most_codes = std::pow(most_cells, 1.0 / count(node->axes));
  std::vector<Groups> axes;
  int cells = 1;
  for (const Label axis : node->axes) {
    const Extent rows = tree.extent(axis);
    Groups& groups = axes.emplace_back(
        rows, std::min(most_codes, static_cast<double>(rows) / min_rows_per_code));
    for (const Ref part : *parts) {
      if (!split_on_axis(tree, part, axis, groups)) return nullptr;
    }
    cells *= count(groups.first_rows);
    lookup.integers["table_dim"].push_back(count(groups.first_rows));
    Input operand{none, "array", {rows}};
    operand.integers = {{"data", std::move(groups.codes)}, {"axes", {count(axes)}}};
    lookup.operands.push_back(shared(std::move(operand)));
  }
  lookup.arrays["data"] = values_at(tree, node, node->axes, cell_tuples(axes, cells));
  return shared(std::move(lookup));
}

SharedInput low_rank_lookup(Tree& tree, Ref node) {
  const std::optional<LookupTable> table = lookup_table_of(tree, node);
  if (!table || node->axes.size() != 2 || node->labels.size() != 2) return nullptr;
  const int coded = table->extents[1] < table->extents[0];
  const Extent rank = table->extents[coded];
  const std::vector<Extent> extents = tree.extents(node->labels);
  if (min_rows_per_code * static_cast<double>(rank) > static_cast<double>(extents[coded]) ||
      8.0 * static_cast<double>(rank * (extents[0] + extents[1])) >
          lookup_memory_share * tree.context.memory_limit)
    return nullptr;
  const Numbers sides[] = {tree.allocate(extents[0], rank), tree.allocate(extents[1], rank)};
  for (Extent code = 0; code < rank; ++code) {
    for (Extent row = 0; row < extents[coded]; ++row)
      sides[coded].data[row + code * extents[coded]] = table->codes[coded][row] == code + 1;
    for (Extent row = 0; row < extents[1 - coded]; ++row) {
      const Extent other = table->codes[1 - coded][row] - 1;
      const double entry =
          table->entries[coded == 0 ? code + other * rank : other + code * table->extents[0]];
      sides[1 - coded].data[row + code * extents[1 - coded]] = std::isfinite(entry) ? entry : 0;
    }
  }
  return shared(row_pairs_input("lowrank", sides[0], sides[1]));
}

}  // namespace uvstats::lower
