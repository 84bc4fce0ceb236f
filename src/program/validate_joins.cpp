// Walks through the loops of each join, and follows which variables, sets and messages have values.
#include <map>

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
      : joins_(joins), job_(job), states_(joins.joins.size(), State::unseen) {}

  // The joins of the sum must have outputs of these lengths.
  void check_sum(const JoinSum& sum, const std::vector<Extent>& shape) {
    require(!sum.empty(), "a join reads something before it is written");
    for (const auto& [weight, join] : sum)
      require(check_join(join) == shape, "the shapes in a join disagree");
  }

  Extent check_vector(int number) {
    const JoinVector& vector = existing(joins_.vectors, number);
    if (vector.input == none) {
      check_sum(vector.sum, {vector.extent});
    } else {
      for (const Extent extent : existing(job_.inputs, vector.input).extents)
        require_equal(extent, vector.extent);
    }
    return vector.extent;
  }

 private:
  enum class State { unseen, open, checked };

  // Returns the lengths of its outputs.
  const std::vector<Extent>& check_join(int number) {
    const Join& join = existing(joins_.joins, number);
    require(states_[number] != State::open, "a join reads something before it is written");
    if (states_[number] == State::checked) return shapes_[number];
    states_[number] = State::open;
    double message_bytes = 0;
    for (const Extent extent : join.nest.messages) message_bytes += 8 * static_cast<double>(extent);
    require(message_bytes <= joins_.thread_bytes, "the peak of a join is not what was promised");
    check_nest(number, join.nest);
    if (join.in_neighbourhood) {
      require_equal(join.in_neighbourhood->root.variable, join.nest.root.variable);
      check_nest(number, *join.in_neighbourhood);
    }
    states_[number] = State::checked;
    return shapes_[number];
  }

  void check_nest(int number, const Nest& nest) {
    const Join& join = joins_.joins[number];
    require(nest.root.emits == !join.outputs.empty(), "a join does not write its outputs once");
    check_level(number, nest, nest.root,
                {std::vector<Extent>(join.variables, none), std::vector<Extent>(nest.sets, none),
                 std::vector<Extent>(nest.messages.size(), none)});
  }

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

  void check_domain(const Domain& domain, const Scope& scope) {
    if (domain.set != none) require_equal(defined(scope.sets, domain.set), domain.extent);
    if (domain.support != none)
      require_equal(defined(scope.messages, domain.support), domain.extent);
    check_bound(domain.bound, domain.extent, scope);
    for (const int message : domain.messages)
      require_equal(defined(scope.messages, message), domain.extent);
    for (const int vector : domain.vectors) {
      require_equal(check_vector(vector), domain.extent);
      require(joins_.vectors[vector].is_read, "a join reads a vector that may have been freed");
    }
  }

  // Returns its extents as those of an input.
  std::vector<Extent> check_table(int number) {
    const JoinTable& table = existing(joins_.tables, number);
    const Extent rows = existing(joins_.matrices, table.places).rows;
    const Extent columns = check_matrix(table.places, rows, false);
    check_sum(table.sum, {rows, columns});
    return {columns, rows};
  }

  // Returns the number of columns.
  Extent check_matrix(int number, Extent rows, bool bits) {
    const JoinMatrix& matrix = existing(joins_.matrices, number);
    require_equal(matrix.rows, rows);
    require(matrix.bits == bits, "a join mixes bit rows and lists");
    for (const JoinMatrix::Part& part : matrix.parts) {
      const std::vector<Extent> extents =
          part.table == none ? existing(job_.inputs, part.input).extents : check_table(part.table);
      require_equal(count(extents), 2);
      require_equal(extents[part.by_columns ? 1 : 0], matrix.rows);
      require_equal(extents[part.by_columns ? 0 : 1], matrix.columns);
    }
    return matrix.columns;
  }

  // One path of levels emits, and the last of them writes.
  void check_emission(int join, const Level& level, const Scope& scope) {
    const auto emitting = std::count_if(level.children.begin(), level.children.end(),
                                        [](const Level& child) { return child.emits; });
    require(
        emitting + level.writes == level.emits && (emitting == 0 || level.children.back().emits),
        "a join does not write its outputs once");
    if (!level.writes) return;
    std::vector<Extent>& shape = shapes_[join] = {};
    for (const int output : joins_.joins[join].outputs)
      shape.push_back(defined(scope.variables, output));
  }

  // The scope is a copy, since what a loop defines ends with that loop.
  void check_level(int join, const Nest& nest, const Level& level, Scope scope) {
    const bool bits = joins_.joins[join].bits;
    check_domain(level.domain, scope);
    require(existing(scope.variables, level.variable) == none,
            "a join has two loops of a variable");
    scope.variables[level.variable] = level.domain.extent;
    for (const Narrowing& narrowing : level.narrowings) {
      const Extent columns = check_matrix(narrowing.matrix, level.domain.extent, bits);
      if (narrowing.source != none) require_equal(defined(scope.sets, narrowing.source), columns);
      check_bound(narrowing.bound, columns, scope);
      require(existing(scope.sets, narrowing.set) == none,
              "a join overwrites a set that is in use");
      scope.sets[narrowing.set] = columns;
    }
    for (const Push& push : level.pushes) {
      check_domain(push.from, scope);
      const Extent columns = check_matrix(push.matrix, push.from.extent, bits);
      if (push.within != none) require_equal(defined(scope.sets, push.within), columns);
      check_bound(push.bound, columns, scope);
      require_equal(existing(nest.messages, push.message), columns);
      scope.messages[push.message] = columns;
    }
    check_emission(join, level, scope);
    for (const Level& child : level.children) check_level(join, nest, child, scope);
  }

  const Joins& joins_;
  const Job& job_;
  std::vector<State> states_;
  std::map<int, std::vector<Extent>> shapes_;
};

}  // namespace

void validate_joins(const Joins& joins, const Job& job, const OutputStates& outputs) {
  JoinValidator validator(joins, job);
  for (const JoinTerm& term : joins.terms) {
    require(existing(outputs.is_set, term.result), "a sum does not start from zero");
    for (const JoinSum& sum : term.components) validator.check_sum(sum, {});
    const std::vector<Extent>& shape = outputs.shapes[term.result];
    if (term.emitter != none) {
      validator.check_sum({{1, term.emitter}}, shape);
      require(!joins.joins[term.emitter].scatters(), "two threads would write to one place");
      continue;
    }
    require(shape == (term.vector == none ? std::vector<Extent>()
                                          : std::vector{validator.check_vector(term.vector)}),
            "the shapes in a join disagree");
  }
}

}  // namespace uvstats
