// What a sum of joins needs, directly or through its operands, and what that costs.
#pragma once

#include <set>

#include "plan/sparse/operands.h"

namespace uvstats {

// A join, or something that joins read, by its number.
struct Need {
  enum class Type { join, matrix, table, vector };

  Type type = Type::join;
  int number = none;

  bool operator<(const Need& other) const {
    return type != other.type ? type < other.type : number < other.number;
  }
};

class Needs {
 public:
  // It leaves out whatever is `known`, and so all that this needs too.
  explicit Needs(const Joins& joins, const Needs* known = nullptr) : joins_(joins), known_(known) {}

  void add(Need need);
  void add(const JoinSum& sum);
  void add(const JoinTerm& term);

  const std::set<Need>& all() const { return all_; }

 private:
  const Joins& joins_;
  const Needs* known_;
  std::set<Need> all_;
};

// That of the need alone, in the unit of core/cost_unit.h.
double cost_of(Need need, const Joins& joins, const JoinOperands& operands);

// Sets the joins' cost, their memory and which vectors are read, and empties the joins that are not
// among the `needs`.
void settle(Joins& joins, const Needs& needs, const JoinOperands& operands);

}  // namespace uvstats
