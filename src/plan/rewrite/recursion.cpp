#include "plan/rewrite/recursion.h"

#include <map>
#include <unordered_map>
#include <utility>

#include "plan/own_memory.h"

namespace uvstats {
namespace {

// Twenty different bundles make this many states, whose updates take over 100 MB.
constexpr double max_states = 1 << 20;

// Lanes need a table of merges, which grows much faster than the states do.
constexpr int max_lane_states = 4096;

// With free axes, the few partitions of a low order run faster as matrix products.
constexpr int min_order_with_free_axes = 5;

// The observation index of a factor, or none if it has none or several.
int only_observation(const Signature& signature, const Factor& factor) {
  Labels observed;
  for (const Label label : factor.labels) {
    if (!contains(signature.output, label)) add_once(observed, label);
  }
  return observed.size() == 1 ? observed[0] : none;
}

bool is_faster_as_recursion(const Job& job) {
  int order = 0;
  for (const Signature& signature : job.signatures)
    order = std::max(order, count(signature.indices) - count(signature.output));
  return job.wants_double_double ||
         order >= (job.results[0].empty() ? 2 : min_order_with_free_axes);
}

// By the distinct group of their indices.
using Samples = std::map<int, Recursion::Sample>;

// The samples laid end to end, or none if the job is not one for a recursion.
Samples samples_of(const Job& job) {
  Samples samples;
  for (const Signature& signature : job.signatures) {
    if (job.results[signature.result] != job.results[0]) return {};
    // The pass would not leave out the observation that a free index holds.
    for (const Label label : signature.output) {
      if (signature.indices[label].distinct_group != none) return {};
    }
    for (const Factor& factor : signature.factors) {
      const int label = only_observation(signature, factor);
      if (label == none || !job.inputs[factor.input].strided) return {};
      const Index& index = signature.indices[label];
      if (index.distinct_group == none || index.extent == 0) return {};
      const auto known = samples.emplace(index.distinct_group, Recursion::Sample{0, index.extent});
      if (known.first->second.size != index.extent) return {};
    }
  }
  Extent first = 0;
  for (auto& [group, sample] : samples) sample.first = std::exchange(first, first + sample.size);
  return samples;
}

class RecursionBuilder {
 public:
  RecursionBuilder(const Job& job, const Samples& samples, Monitor& monitor)
      : job_(job), samples_(samples), monitor_(monitor) {}

  std::optional<Recursion> build(double memory_limit) {
    for (const auto& [group, sample] : samples_) recursion_.observations += sample.size;
    recursion_.cell_shape = job_.results[0];
    recursion_.in_double_double = job_.wants_double_double;
    if (job_.wants_magnitudes) recursion_.first_magnitude = count(job_.results);
    state_of({});
    // Once the limit is passed, the states are only counted, as if the signatures shared none.
    double unmade_states = 0;
    for (const Signature& signature : job_.signatures) {
      Recursion::Readout readout{signature.result, 0, signature.multipliers};
      const Labels bundles = bundles_of(signature);
      // A state counts equal bundles in one order, so each run of them multiplies it by a
      // factorial.
      double states = 1;
      for (int at = 0, repeats = 1; at < count(bundles); ++at) {
        repeats = at > 0 && bundles[at] == bundles[at - 1] ? repeats + 1 : 1;
        readout.multipliers.push_back(repeats);
        states *= (repeats + 1.0) / repeats;
      }
      if (states + count(multisets_) > max_states + 2) return std::nullopt;
      if (unmade_states > 0 ||
          bytes_to_plan_recursion(job_, states + count(multisets_)) > memory_limit) {
        unmade_states += states;
        continue;
      }
      readout.state = state_of(bundles);
      recursion_.readouts.push_back(std::move(readout));
    }
    if (!add_gradients()) return std::nullopt;
    if (unmade_states > 0) refuse(std::min(unmade_states + count(multisets_), max_states + 2));
    std::reverse(recursion_.updates.begin(), recursion_.updates.end());
    recursion_.states = count(multisets_);
    if (recursion_.states <= max_lane_states) {
      for (int state = 0; state < recursion_.states; ++state) add_merges(state, 0, {}, {});
    }
    return std::move(recursion_);
  }

 private:
  // The updates that were not made take no more than the planning does.
  [[noreturn]] void refuse(double states) {
    recursion_.states = static_cast<int>(states);
    throw planner_refusal(job_, 2 * bytes_to_plan_recursion(job_, states) + recursion_.bytes());
  }

  // Returns false if no signature reads one of the markers, which then has no sample.
  bool add_gradients() {
    for (int marker = 0; marker < count(job_.markers); ++marker) {
      const auto sample = sample_of_input_.find(job_.markers[marker]);
      if (sample == sample_of_input_.end()) return false;
      for (int result = 0; result < count(job_.results); ++result) {
        recursion_.gradients.push_back(
            {result, job_.gradient_output(result, marker), sample->second});
      }
    }
    return true;
  }

  Recursion::Reader reader_of(const Signature& signature, const Factor& factor) const {
    const int group = signature.indices[only_observation(signature, factor)].distinct_group;
    Recursion::Reader reader{factor.input, samples_.at(group), 0,
                             std::vector<Extent>(signature.output.size(), 0)};
    Extent stride = 1;
    for (int axis = 0; axis < count(factor.labels); ++axis) {
      const std::size_t cell_axis = signature.output.find(factor.labels[axis]);
      (cell_axis == Labels::npos ? reader.stride : reader.cell_strides[cell_axis]) += stride;
      stride *= job_.inputs[factor.input].extents[axis];
    }
    return reader;
  }

  // The number of each index's bundle, sorted.
  Labels bundles_of(const Signature& signature) {
    std::map<int, std::multimap<std::vector<Extent>, Recursion::Reader>> readers_of_index;
    for (const Factor& factor : signature.factors) {
      Recursion::Reader reader = reader_of(signature, factor);
      std::vector<Extent> key = reader.cell_strides;
      key.insert(key.end(), {reader.input, reader.stride, reader.sample.first});
      sample_of_input_[reader.input] = reader.sample;
      readers_of_index[only_observation(signature, factor)].emplace(key, std::move(reader));
    }
    Labels bundles;
    for (const auto& [index, readers] : readers_of_index) {
      std::vector<Extent> key;
      std::vector<Recursion::Reader> bundle;
      for (const auto& [own_key, reader] : readers) {
        key.insert(key.end(), own_key.begin(), own_key.end());
        bundle.push_back(reader);
      }
      const auto [entry, is_new] = bundle_of_key_.emplace(key, count(recursion_.bundles));
      if (is_new) recursion_.bundles.push_back(std::move(bundle));
      bundles.push_back(to_label(entry->second));
    }
    std::sort(bundles.begin(), bundles.end());
    return bundles;
  }

  // Adds the state of a sorted multiset, after all the states that it contains.
  int state_of(const Labels& bundles) {
    const auto known = state_of_multiset_.find(bundles);
    if (known != state_of_multiset_.end()) return known->second;
    monitor_.poll();
    std::vector<Recursion::Update> updates;
    for (int at = 0; at < count(bundles); ++at) {
      if (at > 0 && bundles[at] == bundles[at - 1]) continue;
      updates.push_back({0, state_of(Labels(bundles).erase(at, 1)), bundles[at]});
    }
    const int state = count(multisets_);
    multisets_.push_back(&state_of_multiset_.emplace(bundles, state).first->first);
    for (const Recursion::Update& update : updates) {
      recursion_.updates.push_back({state, update.from, update.other});
    }
    return state;
  }

  // Every way to divide the state's bundles, from position `at` on, between two stretches.
  void add_merges(int state, int at, const Labels& first, const Labels& second) {
    const Labels& bundles = *multisets_[state];
    if (at == count(bundles)) {
      return recursion_.merges.push_back({state, state_of(first), state_of(second)});
    }
    const int repeats = static_cast<int>(bundles.rfind(bundles[at])) + 1 - at;
    for (int taken = 0; taken <= repeats; ++taken) {
      add_merges(state, at + repeats, first + Labels(taken, bundles[at]),
                 second + Labels(repeats - taken, bundles[at]));
    }
  }

  const Job& job_;
  const Samples& samples_;
  Monitor& monitor_;
  Recursion recursion_;
  std::map<int, Recursion::Sample> sample_of_input_;
  std::map<std::vector<Extent>, int> bundle_of_key_;
  std::unordered_map<Labels, int> state_of_multiset_;
  std::vector<const Labels*> multisets_;
};

}  // namespace

std::optional<Recursion> as_recursion(const Job& job, double memory_limit, Monitor& monitor) {
  if (job.results.empty() || !is_faster_as_recursion(job)) return std::nullopt;
  const Samples samples = samples_of(job);
  if (samples.empty()) return std::nullopt;
  return RecursionBuilder(job, samples, monitor).build(memory_limit);
}

}  // namespace uvstats
