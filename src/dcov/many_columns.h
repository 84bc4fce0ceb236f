// Distance covariances of many single columns, which are spread over the threads. If not even one
// thread's columns fit in `memory_limit`, each function throws a Refusal.
#pragma once

#include "dcov/column_pair.h"
#include "threads/team.h"

namespace uvstats {

// For each row: of a column that all threads read, and of all that one thread keeps.
constexpr double shared_row_bytes = 56;
constexpr double worker_row_bytes = 144;

struct ColumnTable {
  std::vector<DataColumn> columns;
  Extent rows = 0;
};

// For columns without missing values. Writes the covariance of columns i <= j, in the data's units,
// to place j (j + 1) / 2 + i of `values` and `errors`.
void pair_all_columns(const ColumnTable& table, bool is_unbiased, double memory_limit,
                      const Team& team, double* values, double* errors);

// For two columns of numbers. Writes the sum over all pairs of the products of their distances, for
// each order of the second one's rows. Those count from one.
void pair_permuted_columns(const ColumnTable& table, const std::vector<const int*>& orders,
                           double memory_limit, const Team& team, double* sums);

// Unbiased estimates on the rows that a column and the response both have, in units of their own.
// With fewer than four such rows they are zero.
struct ScreenedColumn {
  Extent rows = 0;
  Covariance covariance, variance, response_variance;
};

std::vector<ScreenedColumn> screen_columns(const ColumnTable& table, const DataColumn& response,
                                           double memory_limit, const Team& team);

}  // namespace uvstats
