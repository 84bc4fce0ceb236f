// Estimates how long the rows and sets are that a nest of loops meets. Hubs decide that: a variable
// that is reached along a link is likely to be one, unless it must stay below the other end.
#pragma once

#include "plan/sparse/pattern.h"

namespace uvstats {

// The row of a link for the value of a variable.
struct LinkRow {
  int variable = none;
  Link link;
};

class RowLengths {
 public:
  // The search for a nest reads these so often that packed bits would slow it.
  using Flags = std::vector<char>;

  explicit RowLengths(const JoinPattern& pattern);

  // As in JoinPattern. The nest adds to them.
  std::vector<int> uppers;
  // The variables whose loops enclose the place of the nest that is being estimated.
  Flags is_fixed;

  // The variables that a message has reached. It comes from variables that have no loop.
  Flags has_message;

  bool is_below(int variable, int other) const;

  double length(const LinkRow& row) const;
  double shortest(const std::vector<LinkRow>& rows) const;

  // The size of their intersection.
  double common(const std::vector<LinkRow>& rows) const;

 private:
  bool are_linked(int one, int other) const { return is_linked_[one * variables_ + other]; }
  bool is_in_triangle(int variable) const;
  bool has_short_row(const std::vector<LinkRow>& rows, int one, int other) const;

  int variables_;
  Flags is_linked_;
  Flags has_link_in_triangle_;
};

}  // namespace uvstats
