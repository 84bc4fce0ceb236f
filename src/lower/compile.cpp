#include "lower/compile.h"

#include "lower/columns.h"
#include "lower/evaluate.h"

namespace uvstats::lower {
namespace {

int place_in_table(const Operation& operation) {
  return static_cast<int>(&operation - all_operations().data()) + 1;
}

class Compiler {
 public:
  Compiler(Tree& tree, Ref root, const Labels& axes) : tree_(tree), root_(root), axes_(axes) {
    input_.kind = "compiled";
    input_.extents = axes.empty() ? std::vector<Extent>{1} : tree.extents(axes);
    column_axis_ = count(input_.extents) + 1;
    if (root->width > 1) input_.extents.push_back(root->width);
  }

  Input compile() && {
    input_.reals["constants"] = {};
    if (root_->kind != NodeKind::fold) {
      place_of(root_);
      return std::move(input_);
    }
    input_.integers["fold"] = {place_in_table(*root_->operation)};
    input_.integers["columns"] = {static_cast<int>(root_->first()->width)};
    input_.integers["is_long"] = {root_->is_long};
    place_of(root_->first());
    return std::move(input_);
  }

 private:
  int place_of(Ref node) {
    if (const auto known = places_.find(node); known != places_.end()) return known->second;
    return places_[node] = compile_node(node);
  }

  int compile_node(Ref node) {
    if (node->kind == NodeKind::constant) {
      std::vector<double>& constants = input_.reals["constants"];
      constants.push_back(node->value);
      return add_instruction({-1, count(constants)});
    }
    if (node->kind == NodeKind::rows || is_computed_once(node)) {
      std::vector<Extent> extents = tree_.extents(node->axes);
      if (node->width > 1 || extents.empty()) extents.push_back(node->width);
      return add_operand(array_input(values_of(tree_, node), extents), node->axes, node->width > 1);
    }
    switch (node->kind) {
      case NodeKind::entry:
        return add_operand(*node->input, node->labels, false);
      case NodeKind::fold:
        return add_operand(compiled_input(tree_, node, node->axes), node->axes, false);
      case NodeKind::order_statistic:
        return place_of(as_network(tree_, node));
      case NodeKind::barrier:
      case NodeKind::checked:
        return place_of(node->first());
      default:
        break;
    }
    if (node->kind != NodeKind::operation) throw InternalError("a join cannot be compiled");
    std::vector<int> words{place_in_table(*node->operation)};
    for (const Ref argument : node->arguments) words.push_back(place_of(argument));
    return add_instruction(words);
  }

  // Whether the code would otherwise compute a part again for each entry of another axis.
  bool is_computed_once(Ref node) const {
    if (!node->is_simple() || (node->axes.empty() && node->width == 1)) return false;
    return node->axes.size() < root_->axes.size() || (node->width == 1 && root_->width > 1);
  }

  int add_operand(Input operand, const Labels& labels, bool has_columns) {
    std::vector<int>& axes = operand.integers["axes"];
    for (const Label label : labels) axes.push_back(static_cast<int>(axes_.find(label)) + 1);
    if (has_columns) axes.push_back(column_axis_);
    input_.operands.push_back(shared(std::move(operand)));
    return add_instruction({0, count(input_.operands)});
  }

  int add_instruction(std::vector<int> words) {
    words.resize(4);
    std::vector<int>& code = input_.integers["code"];
    code.insert(code.end(), words.begin(), words.end());
    return count(code) / 4;
  }

  Tree& tree_;
  Ref root_;
  Labels axes_;
  int column_axis_;
  Input input_;
  NodeMap<int> places_;
};

// By multiplications and a square root, each of which costs about half a unit in the last place.
Ref small_power(Tree& tree, Ref base, double power) {
  if (power < 0) return tree.apply("/", {tree.constant(1), small_power(tree, base, -power)});
  Ref product = power < 1 ? tree.apply("sqrt", {base}) : base;
  for (int done = 2; done <= power; ++done) product = tree.apply("*", {product, base});
  const bool lacks_root = power > 1 && power > std::floor(power);
  return lacks_root ? tree.apply("*", {product, tree.apply("sqrt", {base})}) : product;
}

Ref quick_form(Tree& tree, Ref node, NodeMap<Ref>& known) {
  if (node->is_simple() || node->arguments.empty()) return node;
  if (const auto found = known.find(node); found != known.end()) return found->second;
  const bool is_operation = node->kind == NodeKind::operation;
  Refs arguments = node->arguments;
  for (int at = 0; at < count(arguments); ++at) {
    if (!is_operation || node->operation->response(at) != Operation::Response::jumps)
      arguments[at] = quick_form(tree, arguments[at], known);
  }
  const double halves = node->last()->kind == NodeKind::constant ? 2 * node->last()->value : 0;
  if (node->applies("^") && halves != 0 && std::abs(halves) <= 8 && halves == std::floor(halves)) {
    // Adding zero turns minus zero into zero, as R's power does.
    const Ref base = tree.apply("+", {arguments[0], tree.constant(0)});
    return known[node] = small_power(tree, base, halves / 2);
  }
  if (node->applies("exp") || node->applies("log") || node->applies("log1p"))
    return known[node] = tree.apply("quick " + std::string(node->operation->name), arguments);
  return known[node] = tree.like(node, arguments);
}

}  // namespace

Input compiled_input(Tree& tree, Ref node, const Labels& axes) {
  return Compiler(tree, node, axes).compile();
}

Ref with_quick_operations(Tree& tree, Ref node) {
  NodeMap<Ref> known;
  return quick_form(tree, node, known);
}

}  // namespace uvstats::lower
