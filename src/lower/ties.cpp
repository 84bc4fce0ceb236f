#include "lower/ties.h"

#include <cstring>

#include "dominance/radix_sort.h"
#include "lower/columns.h"
#include "lower/compile.h"
#include "lower/evaluate.h"
#include "lower/linear.h"

namespace uvstats::lower {
namespace {

// The most pairs that are decided one by one, at about a microsecond each, and that are patched.
constexpr Extent max_doubtful_pairs = 1 << 22;
// So many numbers are gathered at a time to decide them.
constexpr Extent gathered_numbers = 1 << 20;

// Rows with the same data, which compare alike with any other row.
struct RowClass {
  double key;
  // How far the key may lie from what R would make of the row.
  double noise;
  // Its part of `SortedRows::items`.
  int first, size;
};

struct SortedRows {
  std::vector<SortItem> items;
  std::vector<RowClass> classes;

  int row(const RowClass& own, int member) const {
    return static_cast<int>(items[own.first + member].point);
  }
};

// Equal for rows in which all vectors are equal. A vector with noise may hide what differs.
std::uint64_t row_hash(Tree& tree, const Refs& vectors, std::uint64_t row) {
  std::uint64_t hash = 0;
  for (const Ref vector : vectors) {
    if (vector->noise > 0) return row;
    const Numbers& values = evaluated(tree, vector)->numbers;
    for (Extent column = 0; column < values.columns; ++column)
      hash = mix(hash, code_of(values.data[row + column * values.rows]));
  }
  return hash;
}

SortedRows sorted_rows(Tree& tree, Ref keys, Ref noise, Refs vectors) {
  const Numbers values = values_of(tree, keys), noises = values_of(tree, noise);
  SortedRows sorted{std::vector<SortItem>(values.rows), {}};
  std::vector<SortItem>& items = sorted.items;
  std::vector<SortItem> spare(values.rows);
  for (Extent row = 0; row < values.rows; ++row)
    items[row] = {code_of(values.data[row]), static_cast<std::uint64_t>(row)};
  sort_items(items.data(), spare.data(), values.rows);
  sorted.classes.reserve(values.rows);
  for (int first = 0, end = 1; first < values.rows; first = end++) {
    const double key = key_of(items[first].code);
    while (end < values.rows && items[end].code == items[first].code) ++end;
    if (end - first > 1) {
      for (Ref& vector : vectors) vector = evaluated(tree, vector);
      for (int at = first; at < end; ++at)
        items[at].code = row_hash(tree, vectors, items[at].point);
      sort_items(&items[first], spare.data(), end - first);
    }
    for (int at = first; at < end; ++at) {
      if (at > first && items[at].code == items[at - 1].code) {
        ++sorted.classes.back().size;
      } else {
        sorted.classes.push_back({key, noises.data[items[at].point], at, 1});
      }
    }
  }
  return sorted;
}

using ClassPairs = std::vector<std::array<int, 2>>;

// Adds the pairs within their two noises of each other in which the class of `own` has the larger.
bool add_close_pairs(const SortedRows& own, const SortedRows& other, bool is_left,
                     ClassPairs& pairs) {
  const std::vector<RowClass>& others = other.classes;
  int above = 0;
  Extent visits = 0;
  for (int number = 0; number < count(own.classes); ++number) {
    const RowClass& near = own.classes[number];
    while (above < count(others) && others[above].key < near.key) ++above;
    for (const int step : {-1, 1}) {
      for (int at = step < 0 ? above - 1 : above; at >= 0 && at < count(others); at += step) {
        const double gap = std::abs(others[at].key - near.key);
        if (gap > 2 * near.noise) break;
        if (++visits > max_doubtful_pairs + count(others)) return false;
        const bool is_larger =
            is_left ? near.noise >= others[at].noise : near.noise > others[at].noise;
        if (is_larger && gap <= near.noise + others[at].noise)
          pairs.push_back(is_left ? std::array{number, at} : std::array{at, number});
      }
    }
  }
  return true;
}

// What must be added to `fast`, which compares the two keys, to give `truth`.
class Patcher {
 public:
  Patcher(Tree& tree, Ref fast, Ref truth, const Labels& axes, std::array<SortedRows, 2> sides)
      : tree_(tree),
        difference_(tree.apply("-", {truth, fast})),
        axes_(axes),
        sides_(std::move(sides)),
        skips_diagonal_(tree.context.is_distinct && tree.sample(axes[0]) == tree.sample(axes[1])) {}

  std::optional<std::vector<SparseEntry>> entries(Extent columns) {
    ClassPairs close;
    if (!add_close_pairs(sides_[0], sides_[1], true, close) ||
        !add_close_pairs(sides_[1], sides_[0], false, close))
      return std::nullopt;
    ClassPairs batch;
    TupleList tuples(2);
    for (const std::array<int, 2>& pair : close) {
      if (add_representative(pair, tuples)) batch.push_back(pair);
      if (count(batch) * columns < gathered_numbers && &pair != &close.back()) continue;
      if (!batch.empty() && !add_entries(batch, values_at(tree_, difference_, axes_, tuples)))
        return std::nullopt;
      batch.clear();
      tuples.assign(2, {});
    }
    return std::move(entries_);
  }

 private:
  template <typename Visit>
  void for_each_pair(const std::array<int, 2>& pair, const Visit& visit) const {
    const RowClass &left = sides_[0].classes[pair[0]], &right = sides_[1].classes[pair[1]];
    for (Extent at = 0; at < Extent{left.size} * right.size; ++at) {
      const int row = sides_[0].row(left, static_cast<int>(at % left.size));
      const int column = sides_[1].row(right, static_cast<int>(at / left.size));
      if (!(skips_diagonal_ && row == column) && !visit(row, column)) return;
    }
  }

  bool add_representative(const std::array<int, 2>& pair, TupleList& tuples) const {
    const int before = count(tuples[0]);
    for_each_pair(pair, [&](int row, int column) {
      tuples[0].push_back(row);
      tuples[1].push_back(column);
      return false;
    });
    return count(tuples[0]) > before;
  }

  bool add_entries(const ClassPairs& pairs, const Numbers& differences) {
    for (int at = 0; at < count(pairs); ++at) {
      if (differences.data[at] == 0) continue;
      for_each_pair(pairs[at], [&](int row, int column) {
        entries_.push_back({row, column, differences.data[at]});
        return count(entries_) <= max_doubtful_pairs;
      });
    }
    return count(entries_) <= max_doubtful_pairs;
  }

  Tree& tree_;
  Ref difference_;
  Labels axes_;
  std::array<SortedRows, 2> sides_;
  bool skips_diagonal_;
  std::vector<SparseEntry> entries_;
};

// Nodes that bound how far the values of others may lie from R's.
class NoiseBounds {
 public:
  explicit NoiseBounds(Tree& tree) : tree_(tree) {}

  // Not zero where R may decide the jump otherwise.
  Ref doubt(Ref jump) {
    const Ref first = jump->first();
    const std::string_view name = jump->operation->name;
    if (name == "<" || name == "<=" || name == "==" || name == "!=" || name == "sign") {
      const Ref gap = name == "sign" ? first : tree_.apply("-", jump->arguments);
      const Ref noise = name == "sign" ? of(first) : plus(of(first), of(jump->last()));
      return tree_.apply("<", {size_of(gap), times(noise, 2)});
    }
    if (jump->arguments.size() > 1) return tree_.constant(1);
    return change_with(jump, 0, times(of(first), 2));
  }

 private:
  Ref size_of(Ref node) { return tree_.apply("abs", {node}); }
  Ref times(Ref node, double factor) { return tree_.apply("*", {node, tree_.constant(factor)}); }
  Ref plus(Ref a, Ref b) { return a->is(0) ? b : (b->is(0) ? a : tree_.apply("+", {a, b})); }

  Ref change_with(Ref node, int argument, Ref noise) {
    Ref change = tree_.constant(0);
    for (const char* direction : {"+", "-"}) {
      Refs moved = node->arguments;
      moved[argument] = tree_.apply(direction, {moved[argument], noise});
      change = plus(change, size_of(tree_.apply("-", {tree_.like(node, moved), node})));
    }
    return change;
  }

  Ref of(Ref node) {
    if (node->is_simple() || node->arguments.empty()) return tree_.constant(node->noise);
    if (const auto known = known_.find(node); known != known_.end()) return known->second;
    return known_[node] = node->kind == NodeKind::fold ? of_fold(node) : of_operation(node);
  }

  Ref of_fold(Ref node) {
    const Ref columns = node->first();
    const Ref own =
        plus(of(columns), times(size_of(columns), 0x1p-52 * static_cast<double>(columns->width)));
    if (node->operation->name != "*") return column_sum(tree_, own, columns->width);
    return tree_.apply(
        "-", {folded(tree_, *node->operation, plus(size_of(columns), own)), size_of(node)});
  }

  // A jump below this one has been decided as R does.
  Ref of_operation(Ref node) {
    if (node->kind == NodeKind::order_statistic) return of(as_network(tree_, node));
    if (node->kind != NodeKind::operation) return of(node->first());
    if (node->applies("ifelse"))
      return tree_.apply("ifelse", {node->first(), of(node->arguments[1]), of(node->last())});
    if (node->operation->jumps()) return tree_.constant(0);
    const bool is_sum = node->applies("+") || node->applies("-");
    Ref noise = times(size_of(node), is_sum ? 0x1p-52 : 0x1p-49);
    for (int at = 0; at < count(node->arguments); ++at) {
      const Ref own = of(node->arguments[at]);
      if (!own->is(0)) noise = plus(noise, is_sum ? own : change_with(node, at, own));
    }
    return noise;
  }

  Tree& tree_;
  NodeMap<Ref> known_;
};

}  // namespace

Ref regrouped_comparison(Tree& tree, Ref jump, Ref truth) {
  const std::string_view name = jump->operation->name;
  const bool is_sign = name == "sign";
  if (!is_sign && name != "<" && name != "<=" && name != "==" && name != "!=") return nullptr;
  if (jump->axes.size() != 2 || jump->width > 1) return nullptr;
  const auto form = linear_form(tree, is_sign ? jump->first() : tree.apply("-", jump->arguments));
  if (!form) return nullptr;
  const Refs terms = form->terms(tree);
  const Refs keys{terms[0], tree.apply("negative", {terms[1]})};
  const Ref fast = is_sign ? tree.apply("sign", {tree.apply("-", keys)}) : tree.like(jump, keys);
  if (!tree.context.has_data) return fast;

  std::array<SortedRows, 2> sides;
  std::array<Refs, 2> standard;
  Extent columns = 1;
  for (const int side : {0, 1}) {
    const Ref size = tree.apply("+", {form->parts[side].size, form->constant_size});
    const Ref noise = tree.apply("*", {size, tree.constant(form->rounding())});
    if (!is_finite(tree, keys[side]) || !is_finite(tree, noise)) return nullptr;
    Refs vectors;
    standard[side] = {tree.canonical(keys[side]), tree.canonical(noise)};
    for (const Ref vector : vectors_in(jump)) {
      if (vector->axes != keys[side]->axes) continue;
      vectors.push_back(vector);
      standard[side].push_back(tree.canonical(vector));
      columns += vector->width;
    }
    const bool is_same = side == 1 && standard[0] == standard[1];
    sides[side] = is_same ? sides[0] : sorted_rows(tree, keys[side], noise, vectors);
  }
  const Labels axes = keys[0]->axes + keys[1]->axes;
  auto entries = Patcher(tree, fast, truth, axes, std::move(sides)).entries(columns);
  if (!entries || entries->empty()) return entries ? fast : nullptr;
  const Ref patch = tree.entry(shared(sparse_input(std::move(*entries), tree.extents(axes))), axes);
  return tree.apply("+", {fast, patch});
}

bool is_patch(Ref node) {
  return node->kind == NodeKind::entry && node->input->kind == "sparse" &&
         node->input->slot == none;
}

Ref entry_that_asks(Tree& tree, Ref jump, Ref checked) {
  Input input = *checked->input;
  for (const Ref operand : {jump, NoiseBounds(tree).doubt(jump)}) {
    Input compiled = compiled_input(tree, operand, checked->labels);
    for (int axis = 1; axis <= count(checked->labels); ++axis)
      compiled.integers["axes"].push_back(axis);
    input.operands.push_back(shared(std::move(compiled)));
  }
  return tree.entry(shared(std::move(input)), checked->labels);
}

}  // namespace uvstats::lower
