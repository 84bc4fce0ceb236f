#include "routes.h"

#include <cmath>
#include <cstdlib>

#include "plan/cost.h"
#include "plan/rewrite/comparisons.h"
#include "plan/rewrite/derivative_terms.h"
#include "plan/rewrite/direct_results.h"
#include "plan/rewrite/low_rank.h"
#include "plan/rewrite/reverse.h"
#include "plan/rewrite/stored_inputs.h"
#include "plan/schedule/buffers.h"
#include "plan/schedule/memory_fit.h"
#include "plan/schedule/stage.h"
#include "program/dominance.h"
#include "program/text.h"

namespace uvstats::test {
namespace {

Stage forced_stage(const Job& job, Dataflow dataflow, const StageChoices& choices) {
  write_results_directly(dataflow);
  if (choices.multiplies_through_rank) {
    for (Statement& statement : dataflow.statements) statement.cost = unlimited;
    multiply_through_rank(job, dataflow);
  }
  if (choices.stores_inputs) store_computed_inputs(dataflow);
  const double added_cost = random_choice(std::array{0.0, 2e7, 1e10});
  for (Statement& statement : dataflow.statements) {
    assign_roles(statement, dataflow.nodes);
    statement.cost += added_cost;
    // Those of a dominance sum come last.
    const std::vector<Roles> roles = runnable_roles(statement, dataflow.nodes);
    statement.roles = choices.sorts && roles.back().sorts ? roles.back() : random_choice(roles);
  }
  return schedule_stage(dataflow, choices.saves_memory ? 0 : unlimited);
}

std::string text_of(const std::vector<Program>& programs) {
  std::string text;
  for (const Program& program : programs) {
    for (const std::string& line : program_lines(program, 100)) text += "\n" + line;
  }
  return text;
}

void check_runs_on(Case& own, const std::vector<Program>& shares, const Values& expected,
                   const RunSettings& settings, const std::optional<Grant>& grant) {
  const Job& job = own.job;
  Values found;
  for (const Program& share : shares) {
    const Values values =
        own.run(share, settings.threads, settings.kernels, settings.single_precision, grant);
    found.resize(values.size());
    for (int output = 0; output < count(values); ++output) {
      found[output].resize(values[output].size());
      for (int at = 0; at < count(values[output]); ++at) found[output][at] += values[output][at];
    }
  }
  // A sum of squares can be far above the scale, and a float then rounds by its own size.
  double largest = own.scale();
  for (const double value : expected[0]) largest = std::max(largest, std::abs(value));
  const double bound =
      job.is_count ? 0 : (settings.single_precision ? 1e-6 * largest : 1e-12 * own.scale());
  const int results = count(job.results);
  if (job.wants_magnitudes || job.is_count) {
    for (int result = 0; result < results; ++result) {
      Numbers excess = found[results + result];
      for (int at = 0; at < count(excess) && job.wants_magnitudes; ++at)
        excess[at] = std::max(std::abs(expected[result][at]) - excess[at], 0.0);
      check_within(excess, Numbers(excess.size()), bound);
    }
    found.erase(found.begin() + results, found.begin() + 2 * results);
  }
  REQUIRE(found.size() == expected.size());
  for (int output = 0; output < count(found); ++output) {
    CAPTURE(output);
    check_within(found[output], expected[output], bound);
  }
}

// Little memory and low rates each cut the work into many launches. Without the arena, an access
// past the end of one array cannot land in another.
Grant random_grant() {
  Grant grant{card_for({}), one_in(2) ? 0 : 1e9};
  if (one_in(4)) grant.card.memory_rate = 2e4 * (1 << random_below(8));
  if (one_in(3)) grant.card.multiprocessors = 1;
  static char settings[][24] = {"UVSTATS_CUDA_ARENA=no", "UVSTATS_CUDA_ARENA=yes"};
  putenv(settings[random_below(2)]);
  return grant;
}

}  // namespace

std::vector<Roles> runnable_roles(const Statement& statement, const std::vector<Node>& nodes) {
  std::vector<Roles> runnable;
  for (const Roles& roles : possible_roles(statement, nodes)) {
    if (!roles.sorts || !dominance_shape(statement, roles, nodes).dimensions.empty())
      runnable.push_back(roles);
  }
  return runnable;
}

void misdescribe(Job& job) {
  for (InputShape& input : job.inputs) {
    if (!input.sparsity) continue;
    Sparsity& sparsity = *input.sparsity;
    sparsity.entries *= 30 << random_below(8);
    sparsity.skew = 1 << 5 * random_below(3);
    sparsity.pair_skew = sparsity.skew * (1 + random_below(4));
    sparsity.lower_skew = 1;
    sparsity.closure = 1.0 / (1 << 3 * random_below(4));
  }
}

PlanOptions avoiding_stages(Share share) {
  return {Optimizer::automatic, unlimited, unlimited, share, 1e-60};
}

Program in_stages(Case& own, const StageChoices& choices, Share share) {
  const Job& job = own.job;
  Monitor& monitor = own.machine.monitor;
  Expansion expansion = own.expansion();
  simplify_comparisons(job, expansion, monitor);
  const bool has_derivatives = add_derivatives_of_pairs(job, expansion);
  const double entries = choices.slices ? static_cast<double>(job.longest_index()) : unlimited;
  const StagePasses passes{
      [&](const SearchRules&) {
        return own.choices(expansion, {Optimizer::automatic, entries, entries});
      },
      [&](const Choices& chosen, TermRange terms, double) {
        Dataflow dataflow = dataflow_of_terms(job, chosen, terms);
        if (!has_derivatives) add_reverse_pass(job, dataflow, monitor);
        return forced_stage(job, std::move(dataflow), choices);
      }};
  Program program = empty_program(job, share);
  if (!expansion.terms.empty()) {
    add_stages_within_memory(job, {Optimizer::automatic, unlimited, unlimited, share}, passes,
                             program, monitor);
  }
  mark_first_writes(job, program);
  return program;
}

void check_runs(Case& own, const std::vector<Program>& shares, const Values& expected,
                const RunSettings& settings) {
  INFO(settings.kernels.name, ", single precision: ", settings.single_precision);
  INFO(text_of(shares));
  check_runs_on(own, shares, expected, settings, std::nullopt);
  const bool sorts = std::any_of(shares.begin(), shares.end(), [](const Program& share) {
    return share.has_statement(&Roles::is_dominance);
  });
  if (!cuda_compiled() || sorts || settings.kernels.name != supported_kernels()[0].name) return;
  const Grant grant = random_grant();
  INFO("on a card with ", grant.working_bytes, " bytes at the rate ", grant.card.memory_rate);
  check_runs_on(own, shares, expected, settings, grant);
}

}  // namespace uvstats::test
