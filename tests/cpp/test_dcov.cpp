#include <cmath>

#include "dcov/permuted.h"
#include "dcov/sorted_distances.h"
#include "support.h"

namespace uvstats::test {

TEST_CASE("sorted sums of distances agree with all pairs, with ties") {
  Machine machine(2);
  for (const Extent size : {1, 2, 65, 700}) {
    Numbers x = random_numbers(size);
    const Numbers y = random_numbers(size);
    for (double& value : x) value = std::round(4 * value);
    Values expected(3, Numbers(size)), found = expected;
    for_each_tuple({size, size}, [&](const Coordinates& at) {
      const double of_x = std::abs(x[at[0]] - x[at[1]]), of_y = std::abs(y[at[0]] - y[at[1]]);
      expected[0][at[0]] += of_x;
      expected[1][at[0]] += of_y;
      expected[2][at[0]] += of_x * of_y;
    });
    sum_distances(x.data(), y.data(), size, {found[0].data(), found[1].data(), found[2].data()},
                  machine.team());
    // Sums that are exactly zero have no scale of their own.
    for (Values* sums : {&found, &expected}) {
      for (Numbers& own : *sums) own.push_back(1);
    }
    check_near(found, expected);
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
}

}  // namespace uvstats::test
