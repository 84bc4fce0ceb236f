#include "engine/identify.h"

#include <map>

namespace uvstats {

void add_sides(Job& job, std::vector<Source>& sources) {
  for (int input = 0; input < count(sources); ++input) {
    if (sources[input].storage != Storage::lowrank) continue;
    job.inputs[input].rank = sources[input].depth;
    for (const int axis : {0, 1}) {
      job.inputs[input].sides[axis] = count(sources);
      sources.push_back(sources[input].side(axis));
      job.inputs.push_back(sources.back().shape());
    }
  }
}

void identify_inputs(Job& job, const std::vector<Source>& sources, const Inspector& inspector) {
  struct Identity {
    int input;
    bool transposed;
  };
  std::vector<int> originals;
  // Many inputs may pick from one matrix, which is compared with its transpose once.
  std::map<const void*, bool> symmetry_of_picked;
  const auto is_symmetric = [&](const Source& source) {
    if (source.picks.size() != 2) return inspector.are_transposes(source, source);
    if (source.picks[0] != source.picks[1]) return false;
    const auto [entry, is_new] = symmetry_of_picked.emplace(source.data, false);
    if (is_new) entry->second = inspector.are_transposes(source, source);
    return entry->second;
  };
  const auto identify = [&](int input) -> Identity {
    const Source& source = sources[input];
    const bool is_marker = std::count(job.markers.begin(), job.markers.end(), input) > 0;
    if (source.data == nullptr || is_marker) return {input, false};
    for (const int original : originals) {
      if (inspector.are_equal(sources[original], source)) return {original, false};
      if (inspector.are_transposes(sources[original], source)) return {original, true};
    }
    job.inputs[input].symmetric = is_symmetric(source);
    originals.push_back(input);
    return {input, false};
  };
  std::vector<Identity> identities;
  identities.reserve(sources.size());
  for (int input = 0; input < count(sources); ++input) identities.push_back(identify(input));

  for (InputShape& input : job.inputs) {
    for (int& side : input.sides) {
      if (side != none && !identities[side].transposed) side = identities[side].input;
    }
  }
  for (Signature& signature : job.signatures) {
    for (Factor& factor : signature.factors) {
      const Identity identity = identities[factor.input];
      factor.input = identity.input;
      if (identity.transposed) std::swap(factor.labels[0], factor.labels[1]);
    }
  }
}

}  // namespace uvstats
