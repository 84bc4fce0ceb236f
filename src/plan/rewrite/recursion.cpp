#include "plan/rewrite/recursion.h"

#include <cmath>
#include <map>
#include <unordered_map>

namespace uvstats {
namespace {

constexpr double max_states = 1 << 20;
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

// The one number of observations of a job without edges, or zero.
Extent edgeless_observations(const Job& job) {
  Extent observations = 0;
  int order = 0;
  for (const Signature& signature : job.signatures) {
    if (job.results[signature.result] != job.results[0]) return 0;
    order = std::max(order, count(signature.indices) - count(signature.output));
    for (const Factor& factor : signature.factors) {
      const int label = only_observation(signature, factor);
      if (label == none || !job.inputs[factor.input].strided) return 0;
      const Index& index = signature.indices[label];
      if (index.population != 0 || (observations != 0 && index.extent != observations)) return 0;
      observations = index.extent;
    }
  }
  const bool pays = job.wide || order >= (job.results[0].empty() ? 2 : min_order_with_free_axes);
  return pays && job.markers.size() <= 1 ? observations : 0;
}

class RecursionBuilder {
 public:
  RecursionBuilder(const Job& job, Monitor& monitor) : job_(job), monitor_(monitor) {}

  std::optional<Recursion> build(Extent observations) {
    recursion_.observations = observations;
    recursion_.cell_shape = job_.results[0];
    recursion_.wide = job_.wide;
    if (job_.magnitudes) recursion_.first_magnitude = count(job_.results);
    if (!job_.markers.empty()) recursion_.gradient = job_.gradient_output(0);
    state_of({});
    for (const Signature& signature : job_.signatures) {
      Recursion::Readout readout{signature.result, 0, signature.multipliers};
      const Labels kinds = kinds_of(signature);
      double states = 1;
      for (int at = 0, repeats = 1; at < count(kinds); ++at) {
        repeats = at > 0 && kinds[at] == kinds[at - 1] ? repeats + 1 : 1;
        readout.multipliers.push_back(repeats);
        states *= (repeats + 1.0) / repeats;
      }
      if (states + count(multisets_) > max_states + 2) return std::nullopt;
      readout.state = state_of(kinds);
      recursion_.readouts.push_back(std::move(readout));
    }
    // A state is numbered after all that it contains.
    std::reverse(recursion_.updates.begin(), recursion_.updates.end());
    recursion_.states = count(multisets_);
    if (recursion_.states <= max_lane_states) {
      for (int state = 0; state < recursion_.states; ++state) add_merges(state, 0, {}, {});
    }
    return std::move(recursion_);
  }

 private:
  Recursion::Reader reader_of(const Signature& signature, const Factor& factor) const {
    Recursion::Reader reader{factor.input, 0, std::vector<Extent>(signature.output.size(), 0)};
    Extent stride = 1;
    for (int axis = 0; axis < count(factor.labels); ++axis) {
      const std::size_t cell_axis = signature.output.find(factor.labels[axis]);
      (cell_axis == Labels::npos ? reader.stride : reader.cell_strides[cell_axis]) += stride;
      stride *= job_.inputs[factor.input].extents[axis];
    }
    return reader;
  }

  Labels kinds_of(const Signature& signature) {
    std::map<int, std::multimap<std::vector<Extent>, Recursion::Reader>> readers_of_index;
    for (const Factor& factor : signature.factors) {
      Recursion::Reader reader = reader_of(signature, factor);
      std::vector<Extent> key = reader.cell_strides;
      key.insert(key.end(), {reader.input, reader.stride});
      readers_of_index[only_observation(signature, factor)].emplace(key, std::move(reader));
    }
    Labels kinds;
    for (const auto& [index, readers] : readers_of_index) {
      std::vector<Extent> key;
      std::vector<Recursion::Reader> kind;
      for (const auto& [own_key, reader] : readers) {
        key.insert(key.end(), own_key.begin(), own_key.end());
        kind.push_back(reader);
      }
      const auto [entry, is_new] = kind_of_key_.emplace(key, count(recursion_.kinds));
      if (is_new) recursion_.kinds.push_back(std::move(kind));
      kinds.push_back(to_label(entry->second));
    }
    std::sort(kinds.begin(), kinds.end());
    return kinds;
  }

  int state_of(const Labels& kinds) {
    const auto known = state_of_multiset_.find(kinds);
    if (known != state_of_multiset_.end()) return known->second;
    monitor_.poll();
    std::vector<Recursion::Update> updates;
    for (int at = 0; at < count(kinds); ++at) {
      if (at > 0 && kinds[at] == kinds[at - 1]) continue;
      updates.push_back({0, state_of(Labels(kinds).erase(at, 1)), kinds[at]});
    }
    const int state = count(multisets_);
    multisets_.push_back(&state_of_multiset_.emplace(kinds, state).first->first);
    for (const Recursion::Update& update : updates) {
      recursion_.updates.push_back({state, update.from, update.other});
    }
    return state;
  }

  // Every way to divide the state's kinds, from position `at` on, between two samples.
  void add_merges(int state, int at, const Labels& first, const Labels& second) {
    const Labels& kinds = *multisets_[state];
    if (at == count(kinds)) {
      return recursion_.merges.push_back({state, state_of(first), state_of(second)});
    }
    const int repeats = static_cast<int>(kinds.rfind(kinds[at])) + 1 - at;
    for (int taken = 0; taken <= repeats; ++taken) {
      add_merges(state, at + repeats, first + Labels(taken, kinds[at]),
                 second + Labels(repeats - taken, kinds[at]));
    }
  }

  const Job& job_;
  Monitor& monitor_;
  Recursion recursion_;
  std::map<std::vector<Extent>, int> kind_of_key_;
  std::unordered_map<Labels, int> state_of_multiset_;
  std::vector<const Labels*> multisets_;
};

}  // namespace

bool Recursion::runs_in_lanes() const {
  const bool fills_lanes = entry_count(cell_shape) > 2 || observations > 4096;
  return fills_lanes && !merges.empty() && !wide && gradient == none;
}

double Recursion::cost() const { return operations() * (wide ? 400 : (runs_in_lanes() ? 4 : 40)); }

double Recursion::operations() const {
  return (gradient == none ? 2 : 8) * static_cast<double>(observations) * entry_count(cell_shape) *
         count(updates);
}

double Recursion::bytes() const {
  const double in_lanes = runs_in_lanes() ? 64 : 2;
  const double copies = gradient == none ? in_lanes : 2 * std::sqrt(observations) + 4;
  return (wide ? 16 : 8) * copies * states + 12.0 * (count(updates) + count(merges));
}

std::optional<Recursion> plan_recursion(const Job& job, Monitor& monitor) {
  const Extent observations = job.results.empty() ? 0 : edgeless_observations(job);
  if (observations == 0) return std::nullopt;
  return RecursionBuilder(job, monitor).build(observations);
}

}  // namespace uvstats
