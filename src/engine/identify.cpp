#include "engine/identify.h"

#include <map>

namespace uvstats {
namespace {

void number_keys(Job& job, const Sources& sources, const Inspector& inspector) {
  std::vector<Storage::Array> known;
  for (int input = 0; input < count(sources); ++input) {
    std::optional<Comparison>& comparison = job.inputs[input].comparison;
    for (int axis = 0; comparison && axis < 2; ++axis) {
      const Storage::Array keys = sources[input]->storage().arrays[axis];
      const auto equal = std::find_if(known.begin(), known.end(), [&](const Storage::Array& other) {
        return inspector.have_same_bytes(other, keys);
      });
      comparison->keys[axis] = static_cast<int>(equal - known.begin());
      if (equal == known.end()) known.push_back(keys);
    }
  }
}

}  // namespace

void add_sides(Job& job, Sources& sources) {
  for (int input = 0; input < count(sources); ++input) {
    const Sources sides = sources[input]->low_rank_sides();
    for (int axis = 0; axis < count(sides); ++axis) {
      job.inputs[input].rank = sides[axis]->extents()[1];
      job.inputs[input].sides[axis] = count(sources);
      sources.push_back(sides[axis]);
      job.inputs.push_back(sides[axis]->shape());
    }
  }
}

void identify_inputs(Job& job, const Sources& sources, const Inspector& inspector) {
  struct Identity {
    int input;
    bool transposed;
  };
  number_keys(job, sources, inspector);
  std::vector<int> originals;
  // Many inputs may pick from one matrix, which is compared with its transpose once.
  std::map<std::pair<const void*, std::vector<Extent>>, bool> symmetry_of_picked;
  const auto is_symmetric = [&](const Source& source) {
    const Picks& picks = source.picks();
    if (picks.size() != 2) return inspector.are_transposes(source, source);
    if (picks[0] != picks[1]) return false;
    const auto [entry, is_new] = symmetry_of_picked.emplace(
        std::pair(source.storage().arrays[0].data, source.extents()), false);
    if (is_new) entry->second = inspector.are_transposes(source, source);
    return entry->second;
  };
  const auto identify = [&](int input) -> Identity {
    const Source& source = *sources[input];
    // A marker has a gradient of its own, even if another vector of ones equals it.
    if (!source.has_numbers() || job.marker_of(input) != none) return {input, false};
    for (const int original : originals) {
      if (inspector.are_equal(*sources[original], source)) return {original, false};
      if (inspector.are_transposes(*sources[original], source)) return {original, true};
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
