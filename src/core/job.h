// What a call asks for, as shapes and properties without any of the numbers.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/types.h"

namespace uvstats {

template <typename Extents>
double entry_count(const Extents& extents) {
  double entries = 1;
  for (const Extent extent : extents) entries *= static_cast<double>(extent);
  return entries;
}

// What is known of a matrix that is mostly zeros, or only zeros and ones.
struct Sparsity {
  double entries = 0;
  // The mean length of the column of a random entry, over that of a random column.
  double skew = 1;
  bool binary = false;
  // Its diagonal is zero.
  bool hollow = false;
  // It is stored as bits, not as lists.
  bool bits = false;
};

struct InputShape {
  std::vector<Extent> extents;
  bool symmetric = false;
  // Work to make one entry, in the unit of plan/cost.h; zero where it is only read.
  double entry_cost = 0;
  // A plain array, whose entries lie at fixed strides.
  bool strided = true;
  // For a low-rank matrix, its rank and the inputs that hold its two sides.
  Extent rank = 0;
  std::array<int, 2> sides{none, none};
  std::optional<Sparsity> sparsity;
};

// An index may be shorter than the axes that it labels, and then runs over their first entries.
struct Index {
  Extent extent = 0;
  // Indices of one population take distinct observations; `none` is unconstrained.
  int population = none;
};

struct Factor {
  int input = none;
  Labels labels;
};

// Adds the sum of the factors' product, times all multipliers, to one result.
struct Signature {
  int result = 0;
  std::vector<double> multipliers;
  std::vector<Index> indices;
  std::vector<Factor> factors;
  Labels output;

  double coefficient() const {
    double product = 1;
    for (const double multiplier : multipliers) product *= multiplier;
    return product;
  }
};

struct Job {
  std::vector<InputShape> inputs;
  std::vector<std::vector<Extent>> results;
  std::vector<Signature> signatures;
  // Beside each result, also add up the absolute values of its terms.
  bool magnitudes = false;
  // Vector inputs by which the sum of the results, all scalars, is differentiated.
  std::vector<int> markers;
  // Use double-double arithmetic. Only a job without edges can.
  bool wide = false;
  // A zero must still be multiplied, since another factor may be missing or infinite.
  bool multiplies_zeros = false;
  // If not empty, the results are counts on factors of zeros and ones. They are summed exactly,
  // and each is then divided by its divisor.
  std::vector<double> divisors;

  // The shapes of the results, then of their magnitudes, then of the gradients.
  std::vector<std::vector<Extent>> outputs() const {
    std::vector<std::vector<Extent>> shapes = results;
    if (magnitudes) shapes.insert(shapes.end(), results.begin(), results.end());
    for (const int marker : markers) shapes.push_back(inputs[marker].extents);
    return shapes;
  }

  bool has_low_rank() const {
    return std::any_of(inputs.begin(), inputs.end(),
                       [](const InputShape& input) { return input.rank > 0; });
  }

  double output_bytes() const {
    double bytes = 0;
    for (const std::vector<Extent>& shape : outputs()) bytes += 8 * entry_count(shape);
    return bytes;
  }

  int gradient_output(int marker) const { return (magnitudes ? 2 : 1) * count(results) + marker; }
};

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
