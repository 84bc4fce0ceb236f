// What a call asks for, as shapes and properties without any of the numbers.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/comparison.h"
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
  // How many entries are not zero.
  double entries = 0;
  // The mean length of the column that a random entry lies in, divided by the mean length of all
  // columns, or the same for rows if that is larger. It is 1 if all are equally long, and large for
  // a graph with hubs.
  double skew = 1;
  // The same for the column that a random pair of entries lies in.
  double pair_skew = 1;
  // The same for the column whose number is the lower of the entry's row and column. It stays near
  // 1 if the hubs are numbered last.
  double lower_skew = 1;
  // An entry's row and column both number a column. This share of the shorter of those two is in
  // the other too. It is large for a clustered graph.
  double closure = 0;
  bool is_binary = false;
  bool has_zero_diagonal = false;
  // It is stored as bit rows, not as lists.
  bool bits = false;
};

// All that the planner knows of an input.
struct InputShape {
  std::vector<Extent> extents;
  bool symmetric = false;
  // The work of computing one entry, in the unit of core/cost_unit.h. It is zero for stored
  // entries.
  double entry_cost = 0;
  // It is a plain array, whose entries lie at fixed strides.
  bool strided = true;
  // For a low-rank matrix, its rank and the inputs that hold its two sides.
  Extent rank = 0;
  std::array<int, 2> sides{none, none};
  std::optional<Sparsity> sparsity;
  std::optional<Comparison> comparison{};
  // Its entries are computed, and a plan that reads them often may keep them in a buffer.
  bool may_be_stored = false;
  // If positive, its entries come from the caller's function, in blocks that take this much memory.
  // Only the main thread may read such an input.
  double block_bytes = 0;
};

// An index may be shorter than the axes that it labels, and then runs over their first entries.
struct Index {
  Extent extent = 0;
  // Indices of one group take distinct values: in a U-statistic, each sample is a group. An index
  // of group `none` takes all values, whatever the others take.
  int distinct_group = none;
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
  // The indices that are not summed: the result's axes. Two of one group must share a factor.
  Labels output;

  double coefficient() const {
    double product = 1;
    for (const double multiplier : multipliers) product *= multiplier;
    return product;
  }
};

struct Job {
  std::vector<InputShape> inputs;
  // The shape of each result.
  std::vector<std::vector<Extent>> results;
  std::vector<Signature> signatures;
  // Beside each result, also add up the absolute values of its terms. They bound its rounding.
  bool wants_magnitudes = false;
  // Vectors of ones, by which each result (all are scalars) is differentiated. The derivative by
  // one entry is the sum over the tuples that hold that observation.
  std::vector<int> markers;
  // Use double-double arithmetic. Only a recursion can, and other plans ignore it.
  bool wants_double_double = false;
  // Powers of a low-rank factor's entries must not be multiplied out, since that cancels too much.
  bool keeps_entries = false;
  // Zeros of a sparse factor must not be skipped, since 0 times NA or Inf is not 0.
  bool multiplies_zeros = false;
  // All factors hold only zeros and ones, and all results have at most one axis. They are summed
  // exactly: each comes with a remainder, which is what it lacks as a double. Such a job has no
  // magnitudes and no markers.
  bool is_count = false;

  // The shapes of the results, then of their magnitudes or remainders, then of each result's
  // gradients.
  std::vector<std::vector<Extent>> outputs() const {
    std::vector<std::vector<Extent>> shapes = results;
    if (wants_magnitudes || is_count) shapes.insert(shapes.end(), results.begin(), results.end());
    for (int result = 0; result < count(results); ++result) {
      for (const int marker : markers) shapes.push_back(inputs[marker].extents);
    }
    return shapes;
  }

  Extent longest_index() const {
    Extent longest = 1;
    for (const Signature& signature : signatures) {
      for (const Index& index : signature.indices) longest = std::max(longest, index.extent);
    }
    return longest;
  }

  bool has_low_rank() const {
    return std::any_of(inputs.begin(), inputs.end(),
                       [](const InputShape& input) { return input.rank > 0; });
  }

  bool has_sparse() const {
    return std::any_of(inputs.begin(), inputs.end(),
                       [](const InputShape& input) { return input.sparsity.has_value(); });
  }

  bool has_comparison() const {
    return std::any_of(inputs.begin(), inputs.end(),
                       [](const InputShape& input) { return input.comparison.has_value(); });
  }

  // The same job, in which a comparison is read as any other matrix.
  Job without_sorting() const {
    Job job = *this;
    for (InputShape& input : job.inputs) input.comparison.reset();
    return job;
  }

  // The memory of the blocks of all inputs that come from the caller's functions.
  double block_bytes() const {
    double bytes = 0;
    for (const InputShape& input : inputs) bytes += input.block_bytes;
    return bytes;
  }

  double output_bytes() const {
    double bytes = 0;
    for (const std::vector<Extent>& shape : outputs()) bytes += 8 * entry_count(shape);
    return bytes;
  }

  // The input's place among the markers, or none.
  int marker_of(int input) const {
    const auto found = std::find(markers.begin(), markers.end(), input);
    return found == markers.end() ? none : static_cast<int>(found - markers.begin());
  }

  int gradient_count() const { return count(results) * count(markers); }

  int gradient_output(int result, int marker) const {
    return (wants_magnitudes ? 2 : 1) * count(results) + result * count(markers) + marker;
  }
};

// The pairs of a factor's axes that never have equal coordinates in the sum, one pair after
// another.
inline Labels distinct_axes(const Signature& signature, const Factor& factor) {
  Labels pairs;
  for (int first = 0; first < count(factor.labels); ++first) {
    const int group = signature.indices[factor.labels[first]].distinct_group;
    for (int second = first + 1; second < count(factor.labels); ++second) {
      if (group == none || factor.labels[first] == factor.labels[second]) continue;
      if (signature.indices[factor.labels[second]].distinct_group != group) continue;
      pairs += {to_label(first), to_label(second)};
    }
  }
  return pairs;
}

}  // namespace uvstats
