// Walks through the loops of each join, and follows which variables, sets and messages have values.
#include "program/validate_parts.h"

namespace uvstats {
namespace {

// The number of values of each variable, set and message, or `none` while it is not defined.
struct Scope {
  std::vector<Extent> variables, sets, messages;
};

class JoinValidator {
 public:
  JoinValidator(const Joins& joins, const Job& job)
      : joins_(joins), job_(job), is_checked_(joins.joins.size(), false) {}

  const Join& check_join(int number) {
    const Join& join = existing(joins_.joins, number);
    if (is_checked_[number]) return join;
    is_checked_[number] = true;
    double message_bytes = 0;
    for (const Extent extent : join.messages) message_bytes += 8 * static_cast<double>(extent);
    require(message_bytes <= joins_.thread_bytes, "the peak of a join is not what was promised");
    check_level(number, join.root,
                {std::vector<Extent>(join.variables, none), std::vector<Extent>(join.sets, none),
                 std::vector<Extent>(join.messages.size(), none)});
    return join;
  }

 private:
  static Extent defined(const std::vector<Extent>& extents, int number) {
    require(existing(extents, number) != none, "a join reads something before it is written");
    return extents[number];
  }

  static void require_equal(Extent one, Extent other) {
    require(one == other, "the shapes in a join disagree");
  }

  // A bound is a value of another variable, and so must not pass the end of this one.
  static void check_bound(int bound, Extent extent, const Scope& scope) {
    if (bound != none) require_equal(defined(scope.variables, bound), extent);
  }

  void check_domain(int join, const Domain& domain, const Scope& scope) {
    if (domain.set != none) require_equal(defined(scope.sets, domain.set), domain.extent);
    check_bound(domain.bound, domain.extent, scope);
    for (const int message : domain.messages)
      require_equal(defined(scope.messages, message), domain.extent);
    for (const int number : domain.vectors) {
      const JoinVector& vector = existing(joins_.vectors, number);
      require_equal(vector.extent, domain.extent);
      if (vector.join == none) {
        for (const Extent extent : existing(job_.inputs, vector.input).extents)
          require_equal(extent, vector.extent);
      } else {
        require(vector.join < join, "a join reads something before it is written");
        require_equal(check_join(vector.join).root.domain.extent, vector.extent);
      }
    }
  }

  // Returns the number of columns.
  Extent check_matrix(int join, int number, Extent rows) const {
    const JoinMatrix& matrix = existing(joins_.matrices, number);
    require_equal(matrix.rows, rows);
    require(matrix.bits == joins_.joins[join].bits, "a join mixes bit rows and lists");
    for (const JoinMatrix::Part& part : matrix.parts) {
      const std::vector<Extent>& extents = existing(job_.inputs, part.input).extents;
      require_equal(count(extents), 2);
      require_equal(extents[part.by_columns ? 1 : 0], matrix.rows);
      require_equal(extents[part.by_columns ? 0 : 1], matrix.columns);
    }
    return matrix.columns;
  }

  // The scope is a copy, since what a loop defines ends with that loop.
  void check_level(int join, const Level& level, Scope scope) {
    check_domain(join, level.domain, scope);
    require(existing(scope.variables, level.variable) == none,
            "a join has two loops of a variable");
    scope.variables[level.variable] = level.domain.extent;
    for (const Narrowing& narrowing : level.narrowings) {
      const Extent columns = check_matrix(join, narrowing.matrix, level.domain.extent);
      if (narrowing.source != none) require_equal(defined(scope.sets, narrowing.source), columns);
      check_bound(narrowing.bound, columns, scope);
      require(existing(scope.sets, narrowing.set) == none,
              "a join overwrites a set that is in use");
      scope.sets[narrowing.set] = columns;
    }
    for (const Push& push : level.pushes) {
      check_domain(join, push.from, scope);
      const Extent columns = check_matrix(join, push.matrix, push.from.extent);
      check_bound(push.bound, columns, scope);
      require_equal(existing(joins_.joins[join].messages, push.message), columns);
      scope.messages[push.message] = columns;
    }
    for (const Level& child : level.children) check_level(join, child, scope);
  }

  const Joins& joins_;
  const Job& job_;
  std::vector<bool> is_checked_;
};

}  // namespace

void validate_joins(const Joins& joins, const Job& job, const OutputStates& outputs) {
  JoinValidator validator(joins, job);
  for (const JoinTerm& term : joins.terms) {
    require(existing(outputs.is_set, term.result), "a sum does not start from zero");
    for (const JoinSum& sum : term.components) {
      for (const auto& [weight, join] : sum) validator.check_join(join);
    }
    require(outputs.shapes[term.result].empty() == (term.emitter == none),
            "the shapes in a join disagree");
    if (term.emitter != none) validator.check_join(term.emitter);
  }
}

}  // namespace uvstats
