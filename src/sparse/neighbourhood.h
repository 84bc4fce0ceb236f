// One value of a join's root and the values in its row, numbered anew in the same order. Among
// these alone a row of a matrix is a few words of bits, and an intersection an AND.
#pragma once

#include "sparse/rows.h"

namespace uvstats {

class Neighbourhood {
 public:
  // `matrices` are the sorted lists that the join reads.
  Neighbourhood(const Join& join, const std::vector<Rows>& matrices);

  // Moves to a value of the root. False if its neighbourhood is too large, or has too few links for
  // bits to pay.
  bool take(int root);

  // The join's matrices among these values, as bit rows. They stay at one address.
  const std::vector<Rows>& matrices() const { return own_matrices_; }

  // The value that each new number stands for. They stay at one address.
  const int* originals() const { return originals_.data(); }

  int size() const { return size_; }
  int root() const { return root_; }

 private:
  // Returns the number of entries.
  Extent fill_matrix(int slot);

  const std::vector<Rows>& matrices_;
  const Rows& root_rows_;
  // Every other variable stays below the root.
  bool is_bounded_;
  std::vector<int> used_matrices_;
  std::vector<std::vector<std::uint64_t>> words_;
  std::vector<Rows> own_matrices_;
  std::vector<int> originals_;
  // For every original value, one more than its new number, or zero.
  std::vector<std::uint16_t> numbers_;
  int size_ = 0;
  int root_ = 0;
};

}  // namespace uvstats
