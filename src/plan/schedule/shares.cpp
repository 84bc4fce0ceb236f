#include "plan/schedule/shares.h"

#include "plan/order/sharing.h"

namespace uvstats {

std::uint64_t keep_own_share(Choices& choices, Share share, std::uint64_t division) {
  std::vector<bool> counted(choices.dataflow.nodes.size(), false);
  std::vector<double> cost_before{0};
  for (const Choice& choice : choices.terms) {
    // Even a term that needs no new intermediate costs something, so no total is zero.
    double cost = 1;
    for (const int node : choice.candidate.nodes) {
      if (!counted[node]) cost += cost_of(choices.dataflow, node);
      counted[node] = true;
    }
    cost_before.push_back(cost_before.back() + (choice.sliced ? 0 : cost));
  }
  std::vector<Choice> own;
  for (int term = 0; term < count(choices.terms); ++term) {
    Choice& choice = choices.terms[term];
    const double middle = (cost_before[term] + cost_before[term + 1]) / 2;
    const int part =
        choice.sliced ? none : static_cast<int>(middle / cost_before.back() * share.parts);
    division = mix(mix(division, choice.number), part);
    for (const Range& range : choice.candidate.remainder.ranges)
      division = mix(mix(division, range.extent), range.loop);
    if (part == none || part == share.part) own.push_back(std::move(choice));
  }
  choices.terms = std::move(own);
  return division;
}

}  // namespace uvstats
