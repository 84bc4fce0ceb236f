// Lowers the kernels of a statistic to sums of products of the engine's inputs.
#pragma once

#include "factor/source.h"
#include "lower/polynomial.h"

namespace uvstats::lower {

struct LoweredProduct {
  int result;
  double coefficient;
  // Their labels are the tree's.
  std::vector<Factor> factors;
};

struct LoweredJob {
  std::vector<SharedInput> inputs;
  // For each input, the node of the statistic that it came from, or zero.
  std::vector<int> origins;
  std::vector<LoweredProduct> products;
};

// How a factor of the kernel is read.
struct FactorReading {
  int origin;
  std::string kind;
  // The node that keeps a compiled factor from being sorted. It is zero if that is not known,
  // and `none` if sorting was possible but costlier.
  int obstacle;
};

// A factor with more entries than could ever be visited.
struct LargeFactor {
  int origin;
  double entries;
};

struct BadFactor {
  int origin;
  // Of the entry's coordinates.
  Labels labels;
  BadEntry entry;
};

struct PlannedTime {
  double seconds;
  // No step takes quadratic time.
  bool is_sorted;
};

struct LoweringOptions {
  Form form = Form::usual;
  // Factors may be written as sums of comparisons.
  bool sorts = true;
  // It looks for an entry that counts and is not finite.
  bool checks = true;
  std::function<PlannedTime(const LoweredJob&)> plan{};
};

struct Lowering {
  LoweredJob job;
  std::vector<FactorReading> readings;
  // If one of these is set, there is no job.
  std::optional<BadFactor> bad;
  std::optional<LargeFactor> too_large;
  // Those that would give another job.
  std::vector<Form> other_forms;
};

// `roots` has the kernel of each result.
Lowering lower_kernels(Tree& tree, const Refs& roots, Origins origins,
                       const LoweringOptions& options);

}  // namespace uvstats::lower
