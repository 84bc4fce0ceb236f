#include "dcov/many_columns.h"

#include <cmath>

#include "core/cost_unit.h"
#include "system/memory.h"

namespace uvstats {
namespace {

// For each row: of a column that all threads read, and of all that one thread keeps.
constexpr double shared_row_bytes = 56;
constexpr double worker_row_bytes = 144;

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

}  // namespace

void pair_all_columns(const ColumnTable& table, bool is_unbiased, double memory_limit,
                      const Team& team, double* values, double* errors) {
  check_column_memory(table.rows, memory_limit);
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
