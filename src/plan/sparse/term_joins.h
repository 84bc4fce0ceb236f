// Turns one term at a time into joins. Equal parts of different terms are computed once.
#pragma once

#include "plan/sparse/needs.h"
#include "plan/sparse/term_parts.h"

namespace uvstats {

class JoinPlanner {
 public:
  // With `saves_memory`, it makes no tables and no copies as bit rows.
  JoinPlanner(const Job& job, const Expansion& expansion, bool saves_memory)
      : operands_(job, expansion.leaves, joins_), saves_memory_(saves_memory), accepted_(joins_) {}

  // A table may cost more than it saves in one term, and yet pay in several. So the terms are first
  // surveyed: each is planned as if its operands were free. Afterwards a term is charged its share
  // of an operand, by how many used it then.
  void start_survey() { is_survey_ = true; }
  void end_survey();

  // Empty for a term that no join can run. The term runs only if it is then accepted. `other_cost`
  // is that of running it some other way, and limits the time that is worth spending on the search.
  std::optional<JoinTerm> plan(const Term& term, double other_cost);

  // The cost of what these terms need beyond those that were accepted.
  double added_cost(const std::vector<JoinTerm>& terms) const;

  void accept(JoinTerm term);

  Joins finish();

 private:
  // What a term's outputs are written to.
  enum class Target : Label { operand, result };

  // The cost of a sum, with only its share of what other terms need too.
  double price_of(const JoinSum& sum) const;

  // Searching takes time too. Whether the term's sum costs more than `searches` searches would.
  bool is_worth_improving(const Term& term, const JoinSum& sum, double searches = 1) const;
  void keep_cheaper(JoinSum& best, JoinSum other) const;

  // The cheapest joins for a connected term.
  JoinSum sum_of(Term term, Target target);

  // The same without any new operand. `splits` is how often it may be split by its largest labels.
  JoinSum joins_of(const Term& term, Target target, bool bits, int splits);
  JoinSum joins_of(const Term& term, Target target);

  // The leaves for terms with one output, and with two. A table's view has the term's labels.
  int vector_leaf(Term piece);
  View table_view(Term piece, const Labels& border);

  // Sums out, one after another, the labels that have a single neighbour. Each becomes a vector on
  // that neighbour, so that only the cycles are left for the nested loops.
  Term without_trees(Term term);
  Term without_piece(Term term, const Piece& piece);
  std::optional<Piece> smallest_piece(const Term& term) const;

  // The term in which each link of a triangle keeps only the entries that lie in one.
  std::optional<Term> pruned(Term term);

  Joins joins_;
  JoinOperands operands_;
  bool saves_memory_;
  bool is_survey_ = false;
  double other_cost_ = 0;
  Needs accepted_;
  // How many terms needed each in the survey.
  std::map<Need, int> users_;
  std::unordered_map<Labels, int> join_of_key_;
  std::unordered_map<Labels, JoinSum> sum_of_key_;
};

}  // namespace uvstats
