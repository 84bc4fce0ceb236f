// The distance covariance of two sorted columns, in n log n steps or fewer.
#pragma once

#include <atomic>

#include "dcov/sorted_column.h"

namespace uvstats {

// In the units of the two columns.
struct Covariance {
  double value = 0;
  double error = 0;
};

// Keeps its memory from one pair to the next, so each thread needs its own.
class ColumnPairing {
 public:
  // Once `cancelled` is set, it soon returns, with values of no use.
  ColumnPairing(bool is_unbiased, const std::atomic<bool>& cancelled)
      : is_unbiased_(is_unbiased), cancelled_(&cancelled) {}

  // Both columns have the same rows.
  Covariance covariance(const SortedColumn& x, const SortedColumn& y);
  Covariance variance(const SortedColumn& x) const;

  // Over all pairs, of the products of distances; and over all rows, of those of their row sums.
  struct Products {
    double of_distances = 0;
    double of_rows = 0;
  };

  // The share of so many rows at the lower or the upper end of x. Two threads can take one each.
  Products of_numbers(const SortedColumn& x, const SortedColumn& y, Extent rows, bool is_upper);
  Covariance estimate(const Products& products, double totals, Extent size) const;

 private:
  Products of_number_and_category(const SortedColumn& x, const SortedColumn& y);
  Products of_categories(const SortedColumn& x, const SortedColumn& y);

  bool is_unbiased_;
  const std::atomic<bool>* cancelled_;
  std::vector<Tally> tree_;
  std::vector<std::uint32_t> seen_;
};

}  // namespace uvstats
