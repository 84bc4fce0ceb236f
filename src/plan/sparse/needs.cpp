#include "plan/sparse/needs.h"

#include "core/bit_rows.h"
#include "core/cost_unit.h"

namespace uvstats {
namespace {

// Roughly: clearing one place of a table or a vector, and later reading it.
constexpr double place_cost = 3 * cost_per_nanosecond;

// A list has a column and a value for each entry, and a message a weight and a place.
constexpr double entry_bytes = sizeof(int) + sizeof(double);

double list_bytes(const JoinMatrix& matrix) {
  return 8 * static_cast<double>(matrix.rows) + entry_bytes * matrix.entries;
}

double bytes_of(const JoinMatrix& matrix) {
  if (matrix.is_as_stored) return 0;
  if (!matrix.bits) return list_bytes(matrix);
  return static_cast<double>(matrix.rows * bit_row_words(matrix.columns) * 8);
}

// What each thread keeps while it runs the join.
double thread_bytes_of(const Join& join) {
  double bytes = 0;
  for (const Extent extent : join.nest.messages) bytes += entry_bytes * static_cast<double>(extent);
  if (!join.in_neighbourhood) return bytes;
  const Extent extent = join.nest.root.domain.extent;
  const Extent most = std::min<Extent>(extent, max_neighbourhood);
  std::set<int> matrices;
  join.in_neighbourhood->root.for_each_operand([&](int matrix) { matrices.insert(matrix); },
                                               [&](int) { bytes += 8 * max_neighbourhood; });
  return bytes + entry_bytes * max_neighbourhood * count(join.in_neighbourhood->messages) +
         static_cast<double>(2 * extent + count(matrices) * most * bit_row_words(most) * 8);
}

}  // namespace

void Needs::add(Need need) {
  if ((known_ != nullptr && known_->all_.count(need) > 0) || !all_.insert(need).second) return;
  switch (need.type) {
    case Need::Type::join: {
      const Join& join = joins_.joins[need.number];
      const auto add_operands = [&](const Nest& nest) {
        nest.root.for_each_operand(
            [&](int matrix) {
              add(Need{Need::Type::matrix, matrix});
            },
            [&](int vector) {
              add(Need{Need::Type::vector, vector});
            });
      };
      add_operands(join.nest);
      if (join.in_neighbourhood) add_operands(*join.in_neighbourhood);
      return;
    }
    case Need::Type::matrix:
      for (const JoinMatrix::Part& part : joins_.matrices[need.number].parts) {
        if (part.table != none) add(Need{Need::Type::table, part.table});
      }
      return;
    case Need::Type::table:
      add(Need{Need::Type::matrix, joins_.tables[need.number].places});
      return add(joins_.tables[need.number].sum);
    case Need::Type::vector:
      return add(joins_.vectors[need.number].sum);
  }
}

void Needs::add(const JoinSum& sum) {
  for (const auto& [weight, join] : sum) add(Need{Need::Type::join, join});
}

void Needs::add(const JoinTerm& term) {
  if (term.emitter != none) add(Need{Need::Type::join, term.emitter});
  if (term.vector != none) add(Need{Need::Type::vector, term.vector});
  for (const JoinSum& sum : term.components) add(sum);
}

double cost_of(Need need, const Joins& joins, const JoinOperands& operands) {
  switch (need.type) {
    case Need::Type::join:
      return joins.joins[need.number].cost;
    case Need::Type::matrix:
      return operands.cost_of(joins.matrices[need.number]);
    case Need::Type::table:
      return 2 * place_cost * joins.matrices[joins.tables[need.number].places].entries;
    case Need::Type::vector:
      break;
  }
  return place_cost * static_cast<double>(joins.vectors[need.number].extent);
}

void settle(Joins& joins, const Needs& needs, const JoinOperands& operands) {
  std::vector<Join> kept(joins.joins.size());
  for (const Need need : needs.all()) {
    joins.cost += cost_of(need, joins, operands);
    if (need.type != Need::Type::join) continue;
    kept[need.number] = joins.joins[need.number];
    kept[need.number].nest.root.for_each_operand(
        [](int) {}, [&](int vector) { joins.vectors[vector].is_read = true; });
    joins.thread_bytes = std::max(joins.thread_bytes, thread_bytes_of(kept[need.number]));
  }
  joins.joins = std::move(kept);

  // A vector that only goes into results is freed at once, and so is a table's array of all places.
  double vector_bytes = 0;
  double table_bytes = 0;
  // Each thread has its own copy of what joins scatter to.
  double copy_bytes = 0;
  const auto note_copies = [&](const JoinSum& sum, double bytes) {
    for (const auto& [weight, join] : sum) {
      if (joins.joins[join].scatters()) copy_bytes = std::max(copy_bytes, bytes);
    }
  };
  for (const auto& [type, number] : needs.all()) {
    if (type == Need::Type::matrix) joins.shared_bytes += bytes_of(joins.matrices[number]);
    if (type == Need::Type::table) {
      const JoinMatrix& places = joins.matrices[joins.tables[number].places];
      joins.shared_bytes += list_bytes(places);
      table_bytes = std::max(table_bytes, 8 * places.entries);
      note_copies(joins.tables[number].sum, 8 * places.entries);
    }
    if (type == Need::Type::vector) {
      const JoinVector& vector = joins.vectors[number];
      const double bytes = 8 * static_cast<double>(vector.extent);
      if (vector.is_read) joins.shared_bytes += bytes;
      if (!vector.is_read) vector_bytes = std::max(vector_bytes, bytes);
      note_copies(vector.sum, bytes);
    }
  }
  joins.shared_bytes += std::max(vector_bytes, table_bytes);
  joins.thread_bytes += copy_bytes;
}

}  // namespace uvstats
