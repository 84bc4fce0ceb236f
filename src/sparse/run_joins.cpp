#include "sparse/run_joins.h"

#include "sparse/join_values.h"

namespace uvstats {
namespace {

// A term is linear in each of its factors. So every share takes its own part of one of them, and
// the whole of the others: the vector or the emitter if there is one, or else the first component.
class TermAdder {
 public:
  TermAdder(const Joins& joins, Share share, const std::vector<Output>& outputs, JoinValues& values,
            const std::atomic<bool>& cancelled)
      : joins_(joins), share_(share), outputs_(outputs), values_(values), cancelled_(cancelled) {}

  void add_all() {
    std::map<int, std::vector<const JoinTerm*>> by_vector;
    for (const JoinTerm& term : joins_.terms) {
      if (term.vector != none) {
        by_vector[term.vector].push_back(&term);
      } else if (term.emitter != none) {
        add_matrix(term);
      } else {
        add_scalar(term);
      }
    }
    for (const auto& [vector, terms] : by_vector) {
      if (joins_.vectors[vector].is_read && share_.part > 0) continue;
      for (const JoinTerm* const term : terms) {
        if (!cancelled_) add_vector(*term);
      }
      values_.release(vector);
    }
    for (const auto& [key, scale] : emitted_) {
      const auto [result, emitter, stride] = key;
      values_.emit(emitter, static_cast<double>(scale),
                   {outputs_[result].buffer, nullptr, nullptr, stride}, share_);
    }
    for (const auto& [key, sum] : scalars_) add_exactly(key.first, key.second, 0, sum);
  }

 private:
  double* buffer(int output) const { return output == none ? nullptr : outputs_[output].buffer; }

  // The term's weight times its components, the first of them in this share alone.
  DoubleDouble scale_of(const JoinTerm& term, Share share = {}) {
    DoubleDouble value = term.components.empty() && share.part > 0 ? 0 : term.weight;
    for (const JoinSum& component : term.components) {
      DoubleDouble sum = 0;
      for (const auto& [weight, join] : component)
        sum += values_.total(join, share, term.remainder != none) * weight;
      value = value * sum;
      share = {};
    }
    return value;
  }

  void add_exactly(int result, int remainder, Extent at, const DoubleDouble& value) const {
    double& rounded = buffer(result)[at];
    DoubleDouble sum = value + rounded;
    if (remainder != none) sum += buffer(remainder)[at];
    rounded = static_cast<double>(sum);
    if (remainder != none) buffer(remainder)[at] = sum.remainder();
  }

  void add_scalar(const JoinTerm& term) {
    const DoubleDouble value = scale_of(term, share_);
    scalars_[{term.result, term.remainder}] += value;
    if (term.magnitude != none) *buffer(term.magnitude) += std::abs(static_cast<double>(value));
  }

  void add_vector(const JoinTerm& term) {
    const DoubleDouble scale = scale_of(term);
    const std::vector<double>& entries = values_.vector(term.vector, share_);
    const auto size = static_cast<Extent>(entries.size());
    double* const result = buffer(term.result);
    double* const magnitudes = buffer(term.magnitude);
    const std::vector<DoubleDouble>* const exact = term.remainder == none || is_exact(entries)
                                                       ? nullptr
                                                       : &values_.exact_vector(term.vector, share_);
    for (Extent at = 0; at < size; ++at) {
      const double value = static_cast<double>(scale) * entries[at];
      if (term.remainder == none || is_exact(std::abs(value) + std::abs(result[at]))) {
        result[at] += value;
      } else {
        add_exactly(term.result, term.remainder, at,
                    scale * (exact == nullptr ? entries[at] : (*exact)[at]));
      }
      if (magnitudes != nullptr) magnitudes[at] += std::abs(value);
    }
  }

  // Terms that differ only in their multiplier run their emitter once, unless each needs its own
  // magnitudes.
  void add_matrix(const JoinTerm& term) {
    const DoubleDouble scale = scale_of(term);
    if (term.magnitude == none) {
      emitted_[{term.result, term.emitter, term.stride}] += scale;
      return;
    }
    values_.emit(term.emitter, static_cast<double>(scale),
                 {buffer(term.result), buffer(term.magnitude), nullptr, term.stride}, share_);
  }

  const Joins& joins_;
  Share share_;
  const std::vector<Output>& outputs_;
  JoinValues& values_;
  const std::atomic<bool>& cancelled_;
  // By the result and its remainder.
  std::map<std::pair<int, int>, DoubleDouble> scalars_;
  std::map<std::tuple<int, int, Extent>, DoubleDouble> emitted_;
};

}  // namespace

void run_joins(const Joins& joins, Share share, const Sources& inputs,
               const std::vector<Output>& outputs, const Kernels& kernels, const Team& team) {
  // How long one root takes depends on the graph, so tasks must be able to stop halfway.
  team.supervise(joins.cost, [&](const Team& own, const std::atomic<bool>& cancelled) {
    JoinValues values(joins, inputs, kernels, own, cancelled);
    TermAdder(joins, share, outputs, values, cancelled).add_all();
  });
}

}  // namespace uvstats
