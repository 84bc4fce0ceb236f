// Builds the tree of a statistic from the words that R/read-values.R writes.
//
// Each node has its kind, the number of its arguments, those arguments, the number of its details,
// and those details. A positive kind is a place in all_operations(), and a negative one a place in
// `structural_nodes`. Nodes, slots, indices and columns count from one.
#pragma once

#include "lower/simplify.h"

namespace uvstats::lower {

// With the details of each.
constexpr std::array<const char*, 10> structural_nodes{
    "constant",  // slot
    "rows",      // slot, index
    "entry",     // slot, indices
    "I",        "join",
    "pick",     // columns
    "fold",     // operation
    "product",  // m, k, n
    "order",    // rank
    "checked",  // slot, indices
};

class TreeBuilder {
 public:
  TreeBuilder(Tree& tree, const int* words, Extent size);

  Ref node(int number);

  Origins origins;

 private:
  Ref build(int kind, const Refs& arguments, const std::vector<int>& details);
  const SharedInput& slot_input(int slot);

  Tree& tree_;
  std::vector<const int*> starts_;
  Refs built_;
  std::map<int, SharedInput> inputs_;
};

}  // namespace uvstats::lower
