// The matrices, tables and vectors that a job's joins read, each made once however many read it.
#pragma once

#include "expand/terms.h"
#include "plan/sparse/pattern.h"

namespace uvstats {

class JoinOperands {
 public:
  JoinOperands(const Job& job, const std::vector<Leaf>& leaves, Joins& joins);

  // The expansion's leaves, and then one for each vector and table. Their `input` may be none.
  std::vector<Leaf> leaves;

  // The leaf of a factor which is one where its first label is below its second, and otherwise
  // zero.
  const int order_leaf;

  // Rewrites a term of vectors and matrices so that each vector or diagonal is a leaf of its own.
  Term with_vector_leaves(Term term);

  // The leaf for a term with one output, and the number of its JoinVector, whose sum is left empty.
  int leaf_of_vector(const Term& piece);
  int vector_of(int leaf) const { return facts_[leaf].vector; }

  // The same for a term with two linked outputs, and its JoinTable. The leaf's labels are the
  // outputs in reverse, as those of a matrix that is stored by columns.
  int leaf_of_table(const Term& piece, bool is_symmetric);
  int table_of(int leaf) const { return facts_[leaf].table; }

  // The leaf that is one wherever a table's leaf is not zero.
  int leaf_of_pattern(int table_leaf);

  // Whether the view is zero wherever its two labels are equal.
  bool has_zero_diagonal(const View& view) const { return facts_[view.node].has_zero_diagonal; }

  // Whether it is a sparse input of zeros and ones.
  bool is_binary_input(const View& view) const {
    return leaves[view.node].input != none && facts_[view.node].sparsity.is_binary;
  }

  // A bound on its entries if those are counts, and otherwise infinite.
  double largest_entry(const View& view) const { return facts_[view.node].largest; }
  bool is_count(const Term& term) const;

  // Whether all its matrices are stored as bit rows, or are dense enough to be copied to them.
  bool suits_bits(const Term& term, bool may_copy) const;

  // Drops repeats of a factor of zeros and ones, and brings the term to canonical form.
  void simplify(Term& term) const;

  JoinPattern pattern_of(const Term& term, bool bits);

  // The cost of making a matrix, in the unit of core/cost_unit.h.
  double cost_of(const JoinMatrix& matrix) const;

 private:
  struct Facts {
    int vector = none;
    int table = none;
    bool as_pattern = false;
    bool is_in_triangle = false;
    bool has_zero_diagonal = false;
    double largest = 0;
    // For a table it is an estimate, and for a dense input it counts every entry.
    Sparsity sparsity;
    double most_entries = 0;
    // Factors on the labels 0 and 1 that are one wherever it is not zero.
    std::vector<View> implied;
  };

  int add_leaf(bool symmetric, Facts facts);
  double largest_sum(const Term& piece) const;
  std::vector<View> views_between(const Term& term, Label from, Label to) const;
  Link link_of(const Term& term, Label from, Label to, bool bits);

  const Job& job_;
  Joins& joins_;
  std::vector<Facts> facts_;
  std::unordered_map<Labels, int> leaf_of_key_;
  std::unordered_map<int, int> leaf_of_input_;
  std::unordered_map<int, int> pattern_of_table_;
  std::map<std::vector<int>, int> matrix_of_key_;
};

}  // namespace uvstats
