// Generates the partitions of a signature's indices that survive sparsification.
#pragma once

#include <functional>

#include "core/job.h"

namespace uvstats {

// Bounds the time and memory of planning. A chain of order 12 has 678,570 terms, and one of order
// 13 has 4,213,597.
constexpr int max_terms = 1000000;

struct Partition {
  // Blocks are numbered in the order of their first index.
  Labels block_of_index;
  int blocks = 0;
  double moebius_weight = 1;
};

// With `sparsify`, no block holds two indices of one factor.
void for_each_partition(const Signature& signature, bool sparsify,
                        const std::function<void(const Partition&)>& visit);

// Counts the partitions without storing them, and refuses more than `allowed`.
int count_partitions(const Signature& signature, bool sparsify, int allowed = max_terms);

}  // namespace uvstats
