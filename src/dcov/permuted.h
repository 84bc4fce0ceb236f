// The inner products of one symmetric matrix with many permutations of others. As sweeps, each
// would fetch a whole matrix from memory; together they can share what is in the cache.
#pragma once

#include "threads/team.h"

namespace uvstats {

struct PermutedMatrix {
  const double* entries = nullptr;
  // A column for each permutation, numbered from one.
  const int* orders = nullptr;
};

// Adds to sums[k] the sum over i < j of a[i, j] times b[p[i], p[j]] for each b of `others`, where p
// is column k of that b's orders.
void add_permuted_products(const double* a, const std::vector<PermutedMatrix>& others, Extent size,
                           int permutations, double* sums, const Team& team);

}  // namespace uvstats
