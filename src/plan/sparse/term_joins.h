// Turns one term at a time into joins. Equal parts of different terms become one join.
#pragma once

#include <set>

#include "plan/sparse/operands.h"

namespace uvstats {

class JoinPlanner {
 public:
  JoinPlanner(const Job& job, const Expansion& expansion, bool may_use_bits)
      : operands_(job, expansion.leaves, may_use_bits, joins_) {}

  // Empty for a term that no join can run. The term runs only if it is then accepted.
  std::optional<JoinTerm> plan(const Term& term);

  // The cost of what these terms need beyond those that were accepted.
  double added_cost(const std::vector<JoinTerm>& terms) const;

  void accept(JoinTerm term);

  Joins finish() { return std::move(joins_); }

 private:
  struct Needs {
    std::set<int> joins, matrices, vectors;
  };

  // These collect what no accepted term needs already.
  void add_needs(const JoinTerm& term, Needs& needs) const;
  void add_needs(int join, Needs& needs) const;
  void add_needs(const Level& level, Needs& needs) const;
  void add_needs(const Domain& domain, Needs& needs) const;

  double cost_of(const Needs& needs) const;
  double cost_of(const JoinSum& sum) const;

  // The join whose root is the term's first output. With `bounded`, every other variable stays
  // below the root.
  int join_of(Term term, bool bounded);

  // Sums out, one after another, the labels that have a single neighbour. Each becomes a vector on
  // that neighbour, so that only the cycles are left for the nested loops.
  Term without_trees(Term term);
  Term without_tip(const Term& term, Label tip);

  // Splits the sum by which variables take the largest value of the tuple. Those become the root,
  // and the others stay below it. Cases that mirror each other then turn out to be the same join.
  // And since vertices are numbered by degree, the inner loops never go through a hub's long row.
  JoinSum split_by_largest(const Term& core);
  bool may_split(const Term& core) const;

  // The cheapest joins for a connected term without free axes.
  JoinSum sum_of(Term component);

  // The same for one with free axes, either of which may be the root.
  void plan_emitter(Term core, JoinTerm& planned);

  Joins joins_;
  JoinOperands operands_;
  Needs accepted_;
  std::unordered_map<Labels, int> join_of_key_;
  std::unordered_map<Labels, JoinSum> sum_of_key_;
};

}  // namespace uvstats
