#include "dcov/many_columns.h"

#include <cmath>

#include "core/cost_unit.h"
#include "system/memory.h"

namespace uvstats {
namespace {

// Columns are paired with a group of others at a time, whose rows stay in the last cache.
constexpr Extent max_group_rows = 250000;
// But sorting a column anew for each group must cost little beside the pairs.
constexpr Extent min_group_columns = 8;

// Roughly, for one row.
constexpr double sorting_cost = 25 * cost_per_nanosecond;
constexpr double pairing_cost = 15 * cost_per_nanosecond;

// What one thread keeps from column to column.
struct Worker {
  ColumnPairing pairing;
  std::vector<SortItem> items{}, spare{};
  SortedColumn column{}, response{};

  // Leaves in `items` the rows that both columns have, in the order of the first.
  void sort(const DataColumn& data, const DataColumn& other, Extent rows) {
    resize_large(items, rows);
    resize_large(spare, rows);
    Extent size = 0;
    for (Extent row = 0; row < rows; ++row) {
      if (data.has(row) && other.has(row))
        items[size++] = {code_of(data[row]), static_cast<std::uint64_t>(row)};
    }
    items.resize(size);
    sort_items(items.data(), spare.data(), size);
  }
};

// As many threads as memory allows, each with a Worker.
class Workers {
 public:
  Workers(const Team& team, Extent rows, double memory_limit, bool is_unbiased,
          const std::atomic<bool>& cancelled)
      : team_(team.at_most(fitting_threads(rows, memory_limit))),
        workers_(team_.threads(), Worker{{is_unbiased, cancelled}}),
        cancelled_(&cancelled) {}

  int size() const { return team_.threads(); }

  void run(Extent tasks, double cost, const std::function<void(Extent, Worker&)>& task) {
    team_.run(tasks, cost, [&](Extent number, Workspace& workspace) {
      if (!*cancelled_) task(number, workers_[&workspace - &team_.workspace()]);
    });
  }

 private:
  static double fitting_threads(Extent rows, double memory_limit) {
    return (memory_limit / static_cast<double>(rows) - shared_row_bytes) / worker_row_bytes;
  }

  Team team_;
  std::vector<Worker> workers_;
  const std::atomic<bool>* cancelled_;
};

void check_column_memory(Extent rows, double memory_limit) {
  const double needed = (shared_row_bytes + worker_row_bytes) * static_cast<double>(rows);
  if (needed > memory_limit) throw memory_refusal(needed);
}

std::array<SortedColumn, 2> sorted_pair(const ColumnTable& table, bool is_unbiased,
                                        Workers& workers) {
  std::array<SortedColumn, 2> sorted;
  workers.run(2, 2 * sorting_cost * static_cast<double>(table.rows), [&](Extent at, Worker& own) {
    own.sort(table.columns[at], table.columns[at], table.rows);
    sorted[at].assign(own.items, table.rows, false, is_unbiased);
  });
  return sorted;
}

// With one pair, the threads divide its rows.
void pair_two_columns(const ColumnTable& table, bool is_unbiased, double memory_limit,
                      const Team& team, double* values, double* errors) {
  const double cost = pairing_cost * static_cast<double>(table.rows);
  team.supervise(4 * cost, [&](const Team& inner, const std::atomic<bool>& cancelled) {
    Workers workers(inner.at_most(2), table.rows, memory_limit, is_unbiased, cancelled);
    const std::array<SortedColumn, 2> sorted = sorted_pair(table, is_unbiased, workers);
    std::array<ColumnPairing::Products, 2> halves;
    std::array<Covariance, 3> found;
    workers.run(2, 2 * cost, [&](Extent at, Worker& own) {
      halves[at] = own.pairing.of_numbers(sorted[0], sorted[1], (table.rows + at) / 2, at == 1);
      found[2 * at] = own.pairing.variance(sorted[at]);
    });
    found[1] = ColumnPairing(is_unbiased, cancelled)
                   .estimate({halves[0].of_distances + halves[1].of_distances,
                              halves[0].of_rows + halves[1].of_rows},
                             sorted[0].total * sorted[1].total, table.rows);
    for (int place = 0; place < 3; ++place) {
      const int power = sorted[place / 2].power + sorted[(place + 1) / 2].power;
      values[place] = std::ldexp(found[place].value, power);
      errors[place] = std::ldexp(found[place].error, power);
    }
  });
}

}  // namespace

void pair_permuted_columns(const ColumnTable& table, const std::vector<const int*>& orders,
                           double memory_limit, const Team& team, double* sums) {
  check_column_memory(table.rows, memory_limit);
  const double cost = pairing_cost * static_cast<double>(table.rows * count(orders));
  team.supervise(cost, [&](const Team& inner, const std::atomic<bool>& cancelled) {
    Workers workers(inner, table.rows, memory_limit, false, cancelled);
    const std::array<SortedColumn, 2> sorted = sorted_pair(table, false, workers);
    workers.run(count(orders), cost, [&](Extent number, Worker& own) {
      if (own.column.order.empty()) own.column = sorted[0];
      for (Extent rank = 0; rank < table.rows; ++rank)
        own.column.order[rank] = orders[number][sorted[0].order[rank]] - 1;
      const double sum =
          own.pairing.of_numbers(own.column, sorted[1], table.rows, false).of_distances;
      sums[number] = std::ldexp(sum, sorted[0].power + sorted[1].power);
    });
  });
}

void pair_all_columns(const ColumnTable& table, bool is_unbiased, double memory_limit,
                      const Team& team, double* values, double* errors) {
  check_column_memory(table.rows, memory_limit);
  if (table.columns.size() == 2 && !table.columns[0].is_category && !table.columns[1].is_category)
    return pair_two_columns(table, is_unbiased, memory_limit, team, values, errors);
  const auto columns = static_cast<Extent>(table.columns.size());
  const auto rows = static_cast<double>(table.rows);
  const auto cost_of = [&](Extent pairs) {
    return pairing_cost * rows * static_cast<double>(pairs);
  };
  const auto prepare = [&](Extent number, Worker& worker, SortedColumn& sorted) {
    const DataColumn& data = table.columns[number];
    worker.sort(data, data, table.rows);
    sorted.assign(worker.items, table.rows, data.is_category, is_unbiased);
  };
  const auto pair_all = [&](const Team& inner, const std::atomic<bool>& cancelled) {
    Workers workers(inner, table.rows, memory_limit, is_unbiased, cancelled);
    const double fitting =
        (memory_limit / rows - workers.size() * worker_row_bytes) / shared_row_bytes;
    const Extent wanted =
        std::min(columns, std::max(min_group_columns, max_group_rows / table.rows));
    const auto width = static_cast<Extent>(std::clamp(fitting, 1.0, static_cast<double>(wanted)));
    std::vector<SortedColumn> group(width);
    for (Extent first = 0; first < columns; first += width) {
      const Extent size = std::min(width, columns - first);
      workers.run(size, cost_of(size),
                  [&](Extent at, Worker& worker) { prepare(first + at, worker, group[at]); });
      const Extent pairs = size * (columns - first) - size * (size - 1) / 2;
      // From the last column down, so that the shortest tasks come last.
      workers.run(columns - first, cost_of(pairs), [&](Extent task, Worker& worker) {
        const Extent number = columns - 1 - task;
        const bool is_in_group = number < first + size;
        if (!is_in_group) prepare(number, worker, worker.column);
        const SortedColumn& own = is_in_group ? group[number - first] : worker.column;
        for (Extent other = first; other < std::min(first + size, number + 1); ++other) {
          const SortedColumn& partner = group[other - first];
          const Covariance found = other == number ? worker.pairing.variance(own)
                                                   : worker.pairing.covariance(partner, own);
          const Extent place = number * (number + 1) / 2 + other;
          values[place] = std::ldexp(found.value, own.power + partner.power);
          errors[place] = std::ldexp(found.error, own.power + partner.power);
        }
      });
    }
  };
  team.supervise(cost_of(columns * (columns + 3) / 2), pair_all);
}

std::vector<ScreenedColumn> screen_columns(const ColumnTable& table, const DataColumn& response,
                                           double memory_limit, const Team& team) {
  constexpr Extent least_rows = 4;
  check_column_memory(table.rows, memory_limit);
  const auto columns = static_cast<Extent>(table.columns.size());
  const double cost = (sorting_cost + pairing_cost) * static_cast<double>(table.rows * columns);
  std::vector<ScreenedColumn> screened(columns);
  team.supervise(cost, [&](const Team& inner, const std::atomic<bool>& cancelled) {
    Workers workers(inner, table.rows, memory_limit, true, cancelled);
    std::vector<SortItem> response_items;
    SortedColumn whole_response;
    Covariance whole_variance;
    workers.run(1, 0, [&](Extent, Worker& worker) {
      worker.sort(response, response, table.rows);
      response_items = worker.items;
      if (worker.items.size() < least_rows) return;
      whole_response.assign(response_items, table.rows, response.is_category, true);
      whole_variance = worker.pairing.variance(whole_response);
    });
    workers.run(columns, cost, [&](Extent number, Worker& worker) {
      const DataColumn& data = table.columns[number];
      worker.sort(data, response, table.rows);
      ScreenedColumn& found = screened[number];
      found.rows = static_cast<Extent>(worker.items.size());
      if (found.rows < least_rows) return;
      worker.column.assign(worker.items, table.rows, data.is_category, true);
      const bool is_whole = found.rows == whole_response.size();
      if (!is_whole) {
        std::copy_if(
            response_items.begin(), response_items.end(), worker.items.begin(),
            [&](const SortItem& item) { return data.has(static_cast<Extent>(item.point)); });
        worker.response.assign(worker.items, table.rows, response.is_category, true);
      }
      const SortedColumn& partner = is_whole ? whole_response : worker.response;
      found.covariance = worker.pairing.covariance(worker.column, partner);
      found.variance = worker.pairing.variance(worker.column);
      found.response_variance = is_whole ? whole_variance : worker.pairing.variance(partner);
    });
  });
  return screened;
}

}  // namespace uvstats
