#include "r/short_run.h"

#include "core/cost_unit.h"
#include "engine/rounding.h"
#include "r/planned_job.h"

namespace uvstats {
namespace {

// A job that turns out to be longer, or in doubt, is planned and run again. These keep what that
// wastes small beside the rest of its call.
constexpr double max_short_cost = 1e-3 * cost_per_second;
constexpr std::size_t max_short_bytes = 1 << 20;
constexpr int max_short_order = 4;

// R/guard-sides.R first conditions the unequal sides of a low-rank factor whose powers are taken.
bool needs_sides_prepared(const SourcedJob& made) {
  for (const Signature& signature : made.job.signatures) {
    int uses = 0;
    bool has_unequal_sides = false;
    for (const Factor& factor : signature.factors) {
      const Storage storage = made.sources[factor.input]->storage();
      if (storage.reader != "lowrank") continue;
      ++uses;
      has_unequal_sides = has_unequal_sides || !(storage.arrays[0] == storage.arrays[1]);
    }
    if (uses > 1 && has_unequal_sides) return true;
  }
  return false;
}

bool is_small(const SourcedJob& made) {
  std::size_t bytes = 0;
  for (const auto& source : made.sources) {
    for (const Storage::Array& array : source->storage().arrays) bytes += array.bytes;
  }
  const auto is_low_order = [](const Signature& signature) {
    return count(signature.indices) <= max_short_order;
  };
  const std::vector<Signature>& signatures = made.job.signatures;
  return bytes <= max_short_bytes && made.job.block_bytes() == 0 &&
         std::all_of(signatures.begin(), signatures.end(), is_low_order);
}

// The results and then their magnitudes, or nothing if they would take long.
std::optional<std::vector<double>> short_sums(const SourcedJob& made, SEXP control,
                                              Session& session) {
  try {
    const PlannedJob planned(made.job, made.sources, control, session, Backend::cpu);
    if (planned.placement.program->cost > max_short_cost) return std::nullopt;
    std::vector<double> sums(planned.given_outputs.size());
    std::vector<Output> outputs;
    outputs.reserve(sums.size());
    for (double& sum : sums) outputs.push_back({&sum, 1});
    planned.run(outputs, session);
    return sums;
  } catch (const Refusal& refusal) {
    // The guard's own job may need less memory.
    if (refusal.needed_bytes > 0) return std::nullopt;
    throw;
  }
}

}  // namespace

std::optional<std::vector<double>> run_if_short(BoundTree& bound, const lower::LoweredJob& lowered,
                                                const ShortRun& wanted, SEXP control,
                                                Session& session) {
  const double n = *std::max_element(bound.n.begin(), bound.n.end());
  if (n * sizeof(double) > max_short_bytes) return std::nullopt;
  const SourcedJob made = bound.engine_job(lowered);
  if (!is_small(made) || needs_sides_prepared(made)) return std::nullopt;
  std::optional<std::vector<double>> values = short_sums(made, control, session);
  if (!values) return std::nullopt;

  const int results = count(made.job.results);
  const std::vector<double> inner_sizes =
      count(made.job.signatures) > results ? log_inner_sizes(made.job.signatures, made.sources, n)
                                           : std::vector<double>(results, -HUGE_VAL);
  std::vector<double> magnitudes(values->begin() + results, values->end());
  std::vector<double> product_powers(results);
  values->resize(results);
  for (int result = 0; result < results; ++result) {
    double& value = (*values)[result];
    const double size = std::abs(value);
    double tuples = 1;
    for (const double choices : bound.tuple_choices(result)) {
      tuples *= choices;
      product_powers[result] += std::log2(n);
      if (wanted.average) value /= choices;
    }
    magnitudes[result] += std::exp(inner_sizes[result]) * tuples;
    const double error = sum_rounding(n) * magnitudes[result];
    if (!std::isfinite(error) || !(error <= wanted.tolerance * size)) return std::nullopt;
  }
  const std::vector<bool> are_exposed =
      are_exposed_to_underflow(made.job.signatures, made.sources, magnitudes, product_powers);
  if (std::count(are_exposed.begin(), are_exposed.end(), true) > 0) return std::nullopt;
  return values;
}

}  // namespace uvstats
