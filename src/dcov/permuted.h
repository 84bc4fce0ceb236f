// The inner products of one symmetric matrix with many permutations of another. As sweeps, each
// would fetch a whole matrix from memory; together they can share what is in the cache.
#pragma once

#include "cpu/team.h"

namespace uvstats {

// Adds to sums[k] the sum over i < j of a[i, j] * b[p[i], p[j]], where p is column k of `orders`,
// numbered from one.
void add_permuted_products(const double* a, const double* b, Extent size, const int* orders,
                           int permutations, double* sums, const Team& team);

}  // namespace uvstats
