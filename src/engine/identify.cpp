#include "engine/identify.h"

namespace uvstats {

void identify_inputs(Job& job, const std::vector<Source>& sources, const Inspector& inspector) {
  struct Identity {
    int input;
    bool transposed;
  };
  std::vector<int> originals;
  const auto identify = [&](int input) -> Identity {
    const Source& source = sources[input];
    if (source.data == nullptr) return {input, false};
    for (const int original : originals) {
      if (inspector.are_equal(sources[original], source)) return {original, false};
      if (inspector.are_transposes(sources[original], source)) return {original, true};
    }
    job.inputs[input].symmetric = inspector.are_transposes(source, source);
    originals.push_back(input);
    return {input, false};
  };
  std::vector<Identity> identities;
  identities.reserve(sources.size());
  for (int input = 0; input < count(sources); ++input) identities.push_back(identify(input));

  for (Signature& signature : job.signatures) {
    for (Factor& factor : signature.factors) {
      const Identity identity = identities[factor.input];
      factor.input = identity.input;
      if (identity.transposed) std::swap(factor.labels[0], factor.labels[1]);
    }
  }
}

}  // namespace uvstats
