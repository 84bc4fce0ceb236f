// What a call asks for, as shapes and properties without any of the numbers.
#pragma once

#include <vector>

#include "core/types.h"

namespace uvstats {

struct InputShape {
  std::vector<Extent> extents;
  bool symmetric = false;
  // Work to make one entry, in the unit of plan/cost.h; zero where it is only read.
  double entry_cost = 0;
};

struct Index {
  Extent extent = 0;
  // Indices of one population take distinct observations; `none` is unconstrained.
  int population = none;
};

struct Factor {
  int input = none;
  Labels labels;
};

// Adds `coefficient` times the sum of the factors' product to one result.
struct Signature {
  int result = 0;
  double coefficient = 1;
  std::vector<Index> indices;
  std::vector<Factor> factors;
  Labels output;
};

struct Job {
  std::vector<InputShape> inputs;
  std::vector<std::vector<Extent>> results;
  std::vector<Signature> signatures;
  // Beside each result, also add up the absolute values of its terms.
  bool magnitudes = false;

  // The shapes of the results, then those of their magnitudes.
  std::vector<std::vector<Extent>> outputs() const {
    std::vector<std::vector<Extent>> shapes = results;
    if (magnitudes) shapes.insert(shapes.end(), results.begin(), results.end());
    return shapes;
  }
};

template <typename Extents>
double entry_count(const Extents& extents) {
  double entries = 1;
  for (const Extent extent : extents) entries *= static_cast<double>(extent);
  return entries;
}

// The pairs of a factor's axes on which equal coordinates are left out of the sum, flattened.
inline Labels distinct_axes(const Signature& signature, const Factor& factor) {
  Labels pairs;
  for (int first = 0; first < count(factor.labels); ++first) {
    const int population = signature.indices[factor.labels[first]].population;
    for (int second = first + 1; second < count(factor.labels); ++second) {
      if (population == none || factor.labels[first] == factor.labels[second]) continue;
      if (signature.indices[factor.labels[second]].population != population) continue;
      pairs += {to_label(first), to_label(second)};
    }
  }
  return pairs;
}

}  // namespace uvstats
