#include "lower/statistic.h"

#include "lower/columns.h"
#include "lower/linear.h"

namespace uvstats::lower {

TreeBuilder::TreeBuilder(Tree& tree, const int* words, Extent size) : tree_(tree) {
  for (const int* word = words; word < words + size;) {
    starts_.push_back(word);
    word += 2 + word[1];
    word += 1 + word[0];
  }
  built_.resize(starts_.size());
}

Ref TreeBuilder::node(int number) {
  Ref& built = built_.at(number - 1);
  if (built != nullptr) return built;
  const int* word = starts_[number - 1];
  const int kind = *word++;
  Refs arguments(*word++);
  for (Ref& argument : arguments) argument = node(*word++);
  std::vector<int> details(*word++);
  for (int& detail : details) detail = *word++ - 1;
  built = kind > 0 ? tree_.apply(all_operations().at(kind - 1), arguments)
                   : build(-kind - 1, arguments, details);
  origins.emplace(built, number);
  return built;
}

const SharedInput& TreeBuilder::slot_input(int slot) {
  SharedInput& input = inputs_[slot];
  if (!input) input = shared({slot, tree_.context.slots.input(slot).kind});
  return input;
}

Ref TreeBuilder::build(int kind, const Refs& arguments, const std::vector<int>& details) {
  const std::string_view name = structural_nodes.at(kind);
  const Labels labels(details.begin() + !details.empty(), details.end());
  if (name == "constant" || name == "rows") {
    Numbers numbers = tree_.context.slots.numbers(details[0]);
    const Extent size = numbers.rows * numbers.columns;
    numbers.rows = labels.empty() ? 1 : tree_.extent(labels[0]);
    if (numbers.data != nullptr) numbers.columns = size / numbers.rows;
    if (numbers.data != nullptr && numbers.size() != size)
      throw InternalError("a slot does not fit its sample");
    return tree_.rows(numbers, labels);
  }
  if (name == "entry") return tree_.entry(slot_input(details[0]), labels);
  if (name == "checked") {
    Node checked(NodeKind::checked, arguments);
    checked.input = slot_input(details[0]);
    checked.labels = labels;
    return tree_.add(std::move(checked));
  }
  if (name == "I") {
    return arguments[0]->width > 1 || arguments[0]->arguments.empty()
               ? arguments[0]
               : tree_.add(Node(NodeKind::barrier, arguments));
  }
  if (name == "join") return joined(tree_, arguments);
  if (name == "pick") return picked(tree_, arguments[0], details);
  if (name == "fold") return folded(tree_, all_operations().at(details[0]), arguments[0], true);
  if (name == "order") return order_statistic(tree_, arguments[0], details[0]);
  return matrix_product(tree_, arguments[0], arguments[1],
                        {details[0] + 1, details[1] + 1, details[2] + 1});
}

}  // namespace uvstats::lower
