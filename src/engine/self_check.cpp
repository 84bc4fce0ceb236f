#include "engine/self_check.h"

#include <cmath>
#include <map>

#include "factor/kinds.h"
#include "plan/planner.h"

namespace uvstats {
namespace {

// These two cycles have plain, packed and symmetric products. At this size and with this little
// memory, every kernel has several blocks, and the last of them is partial.
bool agrees_with_processor(const Card& card, const Executor& executor) {
  constexpr Extent size = 263;
  std::vector<double> entries(size * size);
  for (int at = 0; at < count(entries); ++at) entries[at] = 2 + std::sin(0.37 * at * at);
  const Sources inputs{make_array(entries.data(), {size, size})};
  Job job;
  job.inputs = {inputs[0]->shape()};
  job.results = {{}};
  const Index index{size, 0};
  const std::vector<Factor> triangle{{0, {0, 1}}, {0, {1, 2}}, {0, {2, 0}}, {0, {0, 2}}};
  const std::vector<Factor> square{{0, {0, 1}}, {0, {2, 1}}, {0, {0, 3}}, {0, {2, 3}}};
  job.signatures = {{0, {}, std::vector(3, index), triangle, {}},
                    {0, {1.0 / size}, std::vector(4, index), square, {}}};
  const Program program = plan(job, {}, executor.monitor);
  const auto value = [&](bool single_precision, const std::optional<Grant>& grant) {
    double sum = 0;
    // The user's progress should not count this job.
    Monitor silent([](double) {});
    Workspace workspace;
    execute(program, inputs, {{&sum, 1}},
            {executor.kernels, Team(workspace), silent, single_precision, grant});
    return sum;
  };
  const double expected = value(false, std::nullopt);
  const Grant grant{card, least_working_bytes(program) + 8 * size * size};
  return std::abs(value(false, grant) / expected - 1) < 1e-12 &&
         std::abs(value(true, grant) / expected - 1) < 1e-5;
}

std::map<int, bool> verdicts;

}  // namespace

// A busy card throws before there is a verdict, and is checked again the next time.
void check_card(const Card& card, const Executor& executor) {
  if (verdicts.count(card.number) == 0)
    verdicts.emplace(card.number, agrees_with_processor(card, executor));
}

bool has_a_card_failed_its_check() {
  return std::any_of(verdicts.begin(), verdicts.end(),
                     [](const auto& verdict) { return !verdict.second; });
}

}  // namespace uvstats
