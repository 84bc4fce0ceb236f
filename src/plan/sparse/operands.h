// The matrices and vectors that a job's joins read, each made once however many joins read it.
#pragma once

#include <unordered_map>

#include "expand/terms.h"
#include "plan/sparse/nest.h"

namespace uvstats {

class JoinOperands {
 public:
  JoinOperands(const Job& job, std::vector<Leaf> leaves, bool may_use_bits, Joins& joins)
      : leaves(std::move(leaves)), job_(job), may_use_bits_(may_use_bits), joins_(joins) {}

  // The expansion's leaves, and then one for each vector.
  std::vector<Leaf> leaves;

  // Rewrites a term of vectors and matrices so that each vector or diagonal is a leaf of its own.
  Term with_vector_leaves(Term term);

  // The leaf for what a join gives at each value of its root.
  int leaf_of_join(int join, Extent extent);

  // Whether the view is zero wherever its two labels are equal.
  bool has_zero_diagonal(const View& view) const;

  // Drops repeats of a factor of zeros and ones, and brings the term to canonical form.
  void simplify(Term& term) const;

  JoinPattern pattern_of(const Term& term);

  // The cost of making a matrix, in the unit of core/cost_unit.h, and the memory that it then
  // takes.
  double cost_of(const JoinMatrix& matrix) const;
  double bytes_of(const JoinMatrix& matrix) const;

 private:
  int leaf_of_vector(const JoinVector& vector);
  Link link_of(const Term& term, Label from, Label to, bool bits);

  const Job& job_;
  bool may_use_bits_;
  Joins& joins_;
  std::map<std::pair<int, int>, int> leaf_of_vector_;
  std::unordered_map<int, int> vector_of_leaf_;
  std::map<std::vector<int>, int> matrix_of_key_;
};

}  // namespace uvstats
