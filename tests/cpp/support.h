// Jobs with random numbers, and their values by plain loops that share no code with the engine.
#pragma once

#include <map>

#include "engine/execute.h"
#include "inputs.h"
#include "plan/order/choices.h"
#include "plan/planner.h"

namespace uvstats::test {

// The labels of "abca" are 0, 1, 2 and 0.
Labels labels_of(const std::string& letters);

// The factors of "ab,bc->a" are "ab" and "bc".
std::vector<std::string> factors_of(const std::string& expression);

// A job, which starts with one signature.
class Case {
 public:
  // `expression` is as in "ab,bc->a", with the inputs as its factors. `groups` has a digit for each
  // letter from a on: its distinct group, or a dot for none. By default, all are in one group but
  // for the free axes.
  Case(const std::string& expression, std::vector<Input> inputs, std::string groups = "");

  // The same with a random array for each factor, and all indices of length `n`.
  Case(const std::string& expression, Extent n, const std::string& groups = "");

  Job job;
  Machine machine;

  // Adds a multiple of the other's first signature to a result, which is new or has the same shape.
  void add(const Case& other, int result, double multiplier);

  // Puts a marker on each index of a distinct group.
  void add_marker(int group);

  // Merges equal inputs, as the engine does before it plans.
  void identify();

  const Sources& sources() const { return sources_; }

  Expansion expansion() { return expand(job, machine.monitor); }
  Choices choices(const Expansion& expansion,
                  const SearchRules& rules = {Optimizer::automatic, unlimited, 1e5});
  Program program(const PlanOptions& options = {}) { return plan(job, options, machine.monitor); }

  // Validates a Program, and runs it on outputs that hold NaN at first.
  Values run(const Program& program, int threads = 1,
             const Kernels& kernels = supported_kernels()[0], bool single_precision = false,
             const std::optional<Grant>& grant = {});

  // The Program of one stage.
  Program program_of(Stage stage) const;

  // The results, and the gradients if there are markers, by visiting every tuple.
  Values enumerated() const;

  // The typical size of a term's entry, to which rounding errors are proportional.
  double scale() const;

 private:
  int add_input(const Input& input);
  void add_tuples(const Signature& signature, Coordinates& tuple, int label, double product,
                  Values& values) const;

  std::vector<Input> inputs_;
  Sources sources_;
  // As they were given, before identify().
  std::vector<Signature> signatures_;
};

// The number of matrix products among a Program's statements.
int count_products(const Program& program);

}  // namespace uvstats::test
