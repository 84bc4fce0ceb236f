// Chooses how each term is contracted, and an order of the terms that frees memory early.
#pragma once

#include "plan/order/candidates.h"

namespace uvstats {

struct Choice {
  const Term* term = nullptr;
  Candidate candidate;
  bool sliced = false;
};

// The graph's first nodes are the leaves, in their order.
struct Choices {
  Graph graph;
  std::vector<Choice> terms;
};

Network network_of(const Term& term);

// Plans the terms from `begin` up to `end` together.
Choices choose(const Job& job, const Expansion& expansion, int begin, int end,
               const SearchRules& rules, Monitor& monitor);

}  // namespace uvstats
