#include <cmath>
#include <numeric>

#include "dcov/many_columns.h"
#include "dcov/middle_distances.h"
#include "dcov/permuted.h"
#include "support.h"

namespace uvstats::test {
namespace {

// The covariance as the inner product of centred distances, on the rows that both columns have.
double defined_covariance(const DataColumn& x, const DataColumn& y, const DataColumn& third,
                          Extent rows, bool is_unbiased) {
  std::vector<Extent> kept;
  for (Extent row = 0; row < rows; ++row) {
    if (x.has(row) && y.has(row) && third.has(row)) kept.push_back(row);
  }
  const Extent size = count(kept);
  const auto n = static_cast<double>(size);
  const auto centred = [&](const DataColumn& column) {
    Numbers entries, sums(size);
    double total = 0;
    for_each_tuple({size, size}, [&](const Coordinates& at) {
      const double gap = std::abs(column[kept[at[0]]] - column[kept[at[1]]]);
      entries.push_back(column.is_category && gap > 0 ? 1 : gap);
      sums[at[0]] += entries.back();
      total += entries.back();
    });
    Extent next = 0;
    for_each_tuple({size, size}, [&](const Coordinates& at) {
      double& entry = entries[next++];
      entry -= (sums[at[0]] + sums[at[1]] - total / (is_unbiased ? n - 1 : n)) /
               (is_unbiased ? n - 2 : n);
      if (is_unbiased && at[0] == at[1]) entry = 0;
    });
    return entries;
  };
  const Numbers of_x = centred(x), of_y = centred(y);
  return std::inner_product(of_x.begin(), of_x.end(), of_y.begin(), 0.0) /
         (n * (is_unbiased ? n - 3 : n));
}

// Numbers with and without ties, and categories with few and with many levels.
struct MixedColumns {
  explicit MixedColumns(Extent rows)
      : numbers{random_numbers(rows), random_keys(rows, 5), random_keys(rows, 40)},
        codes(rows),
        table{{{numbers[0].data()},
               {numbers[1].data()},
               {numbers[2].data(), nullptr, true},
               {nullptr, codes.data(), true},
               {nullptr, codes.data()}},
              rows} {
    for (int& code : codes) code = std::max(0, random_below(12) - 8);
  }

  Values numbers;
  std::vector<int> codes;
  ColumnTable table;
};

}  // namespace

TEST_CASE("two columns with ties agree with all pairs, in halves and in other orders") {
  Machine machine(2);
  for (const Extent size : {5, 65, 701}) {
    const Numbers x = random_keys(size, 9), y = random_numbers(size);
    const ColumnTable table{{{x.data()}, {y.data()}}, size};
    Numbers expected, found(3), errors(3);
    for (int place = 0; place < 3; ++place) {
      const DataColumn& first = table.columns[place / 2];
      expected.push_back(defined_covariance(first, table.columns[place > 0], first, size, true));
    }
    pair_all_columns(table, true, unlimited, machine.team(), found.data(), errors.data());
    check_near(found, expected);

    std::vector<int> order(size);
    for (Extent row = 0; row < size; ++row) order[row] = static_cast<int>((2 * row + 3) % size) + 1;
    Numbers sum(1), found_sum(1);
    for_each_tuple({size, size}, [&](const Coordinates& at) {
      sum[0] += std::abs((x[at[0]] - x[at[1]]) * (y[order[at[0]] - 1] - y[order[at[1]] - 1]));
    });
    pair_permuted_columns(table, {order.data()}, unlimited, machine.team(), found_sum.data());
    check_near(found_sum, sum);
  }
}

TEST_CASE("permuted products agree with two loops") {
  constexpr Extent size = 301;
  const Numbers a = random_matrix("dist", size, size).entries;
  const Numbers b = random_matrix("dist", size, size).entries;
  std::vector<int> orders;
  Numbers expected(3), found(3);
  for (int k = 0; k < 3; ++k) {
    // A step without a divisor in common with the size visits every row.
    const auto place = [&](Extent at) { return (at * (2 + k) + 5) % size; };
    for (Extent at = 0; at < size; ++at) orders.push_back(static_cast<int>(place(at)) + 1);
    for_each_tuple({size, size}, [&](const Coordinates& at) {
      if (at[0] < at[1])
        expected[k] += a[at[0] + at[1] * size] * b[place(at[0]) + place(at[1]) * size];
    });
  }
  Machine machine(2);
  add_permuted_products(a.data(), {{b.data(), orders.data()}}, size, 3, found.data(),
                        machine.team());
  check_near(found, expected);

  // A third matrix is in the order of the next permutation.
  orders.insert(orders.end(), orders.begin(), orders.begin() + size);
  Numbers of_three(3), found_of_three(3);
  for_each_tuple({size, size, 3}, [&](const Coordinates& at) {
    const auto entry = [&](Extent k) {
      return b[orders[k * size + at[0]] - 1 + (orders[k * size + at[1]] - 1) * size];
    };
    if (at[0] < at[1]) of_three[at[2]] += a[at[0] + at[1] * size] * entry(at[2]) * entry(at[2] + 1);
  });
  add_permuted_products(a.data(), {{b.data(), orders.data()}, {b.data(), &orders[size]}}, size, 3,
                        found_of_three.data(), machine.team());
  check_near(found_of_three, of_three);
}

TEST_CASE("all pairs of columns agree with centred distances, in groups of any width") {
  Machine machine(3);
  for (const Extent rows : {4, 32, 33, 130}) {
    const MixedColumns mixed(rows);
    const auto& columns = mixed.table.columns;
    for (const bool is_unbiased : {false, true}) {
      Numbers expected, found(15), errors(15);
      for (int later = 0; later < 5; ++later) {
        for (int at = 0; at <= later; ++at) {
          expected.push_back(
              defined_covariance(columns[at], columns[later], columns[at], rows, is_unbiased));
        }
      }
      for (const double row_bytes : {200.0, 260.0, unlimited}) {
        pair_all_columns(mixed.table, is_unbiased, row_bytes * rows, machine.team(), found.data(),
                         errors.data());
        check_near(found, expected);
      }
    }
    CHECK_THROWS_AS(pair_all_columns(mixed.table, true, 10, machine.team(), nullptr, nullptr),
                    Refusal);
  }
}

TEST_CASE("a screen takes each column on the rows that it shares with the response") {
  constexpr Extent rows = 90;
  MixedColumns mixed(rows);
  mixed.numbers[0][3] = mixed.numbers[0][50] = mixed.numbers[2][7] = NAN;
  mixed.codes[3] = mixed.codes[89] = missing_integer;
  Machine machine(2);
  for (const DataColumn& y : mixed.table.columns) {
    Numbers expected, found;
    for (const DataColumn& x : mixed.table.columns) {
      expected.push_back(defined_covariance(x, y, x, rows, true) /
                         std::sqrt(defined_covariance(x, x, y, rows, true) *
                                   defined_covariance(y, y, x, rows, true)));
    }
    for (const ScreenedColumn& own : screen_columns(mixed.table, y, unlimited, machine.team())) {
      found.push_back(own.covariance.value /
                      std::sqrt(own.variance.value * own.response_variance.value));
    }
    check_near(found, expected);
  }
}

TEST_CASE("the middle distances are those of the sorted list, with ties and above a floor") {
  Machine machine(3);
  for (const Extent rows : {2, 3, 129, 400}) {
    for (const int different : {2, 7, 10000}) {
      const Numbers data = random_keys(3 * rows, different);
      for (const double floor : {-1.0, 0.0, 1e9}) {
        Numbers distances;
        for_each_tuple({rows, rows}, [&](const Coordinates& at) {
          const auto gap = [&](int k) { return data[k * rows + at[0]] - data[k * rows + at[1]]; };
          const double distance =
              std::sqrt(gap(0) * gap(0) + gap(1) * gap(1) + (gap(2) != 0 ? 0.25 : 0));
          if (at[0] < at[1] && distance > floor) distances.push_back(distance);
        });
        std::sort(distances.begin(), distances.end());
        for (const Kernels& kernels : supported_kernels()) {
          const auto middle = middle_distances({data.data(), rows, 2, 1, 0.25}, floor, kernels.tile,
                                               machine.team());
          REQUIRE(middle.has_value() == !distances.empty());
          if (!middle) continue;
          CHECK((*middle)[0] == distances[(distances.size() - 1) / 2]);
          CHECK((*middle)[1] == distances[distances.size() / 2]);
        }
      }
    }
  }
}

}  // namespace uvstats::test
