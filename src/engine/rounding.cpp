#include "engine/rounding.h"

#include "factor/sampling.h"

namespace uvstats {
namespace {

// A product that underflows is off by 2^-1074. What that loses must stay 40 binary digits below the
// magnitudes, which is far within the tolerance.
constexpr double underflow_power = -1074 + 40;

}  // namespace

// It allows for 32 roundings within each term, and for a random walk of those in the sum.
double sum_rounding(double n) { return 0x1p-53 * (32 + std::sqrt(n) / 2); }

std::vector<double> log_inner_sizes(const std::vector<Signature>& signatures,
                                    const Sources& sources, double n) {
  std::vector<double> input_logs, logs;
  for (const auto& source : sources) input_logs.push_back(std::log(usual_size(*source)));
  // Roundings of either sign add up to the root of their number. The magnitudes are later
  // multiplied by sum_rounding(), which is far more, so that is divided out.
  const double log_share = std::log(0x1p-53 / std::sqrt(n) / sum_rounding(n));
  for (const Signature& signature : signatures) {
    logs.resize(std::max(count(logs), signature.result + 1), -HUGE_VAL);
    double size = log_share + std::log(std::abs(signature.multipliers[0]));
    for (const Factor& factor : signature.factors) size += input_logs[factor.input];
    if (signature.factors.empty() || size == -HUGE_VAL) continue;
    double& sum = logs[signature.result];
    sum = std::max(sum, size) + std::log1p(std::exp(-std::abs(sum - size)));
  }
  return logs;
}

std::vector<bool> are_exposed_to_underflow(const std::vector<Signature>& signatures,
                                           const Sources& sources,
                                           const std::vector<double>& magnitudes,
                                           const std::vector<double>& product_powers) {
  std::vector<std::optional<double>> known_powers(sources.size());
  const auto largest_power = [&](int input) {
    std::optional<double>& power = known_powers[input];
    if (power) return *power;
    double largest = 1;
    for (const double entry : some_entries_of(*sources[input]))
      largest = std::max(largest, std::abs(entry));
    return power.emplace(std::log2(largest));
  };
  std::vector<bool> are_exposed;
  for (const Signature& signature : signatures) {
    // What a product has lost is multiplied by its coefficient and by its later factors. The loss
    // shows if they reach two to the power `room`.
    const double room = std::log2(magnitudes[signature.result]) - underflow_power -
                        product_powers[signature.result];
    const double coefficient = std::abs(signature.multipliers[0]);
    double reach = std::log2(std::max(1.0, coefficient));
    const int later_factors = std::max(1, count(signature.factors) - 2);
    const bool is_safe = room > reach + DBL_MAX_EXP * later_factors;
    for (const Factor& factor : signature.factors) {
      if (!is_safe && coefficient > 0) reach += largest_power(factor.input);
    }
    are_exposed.push_back(!is_safe && reach > room);
  }
  return are_exposed;
}

}  // namespace uvstats
