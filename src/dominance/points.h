// The points of a dominance sum: how they are numbered, what one holds, and their memory.
#pragma once

#include "core/cost_unit.h"
#include "program/dominance.h"
#include "run/pool.h"
#include "system/memory.h"
#include "threads/team.h"

namespace uvstats {

// Row a is the point `first_row + a`, and place b of the depth the point `first_source + b`. A row
// receives a sum, and a source gives its weight. If they share their points, both start at zero.
struct PointLayout {
  Extent size = 0;
  Extent first_row = 0;
  Extent rows = 0;
  Extent first_source = 0;
  Extent sources = 0;

  bool is_row(Extent point) const { return is_among(point - first_row, rows); }
  bool is_source(Extent point) const { return is_among(point - first_source, sources); }

  // One comparison, since a negative place becomes a huge one.
  static bool is_among(std::uint64_t place, std::uint64_t places) { return place < places; }
};

// The coordinates of all points in one dimension.
struct PointKeys {
  PointLayout layout;
  // If both are null, a point's key is its own a or b.
  const double* of_rows = nullptr;
  const double* of_sources = nullptr;

  double operator[](Extent point) const {
    const bool is_row = layout.is_row(point);
    const Extent place = point - (is_row ? layout.first_row : layout.first_source);
    if (of_rows == nullptr) return static_cast<double>(place);
    return (is_row ? of_rows : of_sources)[place];
  }
};

struct Point {
  // Its coordinates in the dimension that is being split, and in the one that is scanned.
  double key;
  double scan_key;
  double weight;
  double sum;
  // Its place in the order of the dimension that is scanned.
  std::uint32_t position;
  // Where its sum goes in the end, or `no_slot`.
  std::uint32_t slot;
};

static_assert(sizeof(Point) == point_bytes);

constexpr std::uint32_t no_slot = ~std::uint32_t{0};

// A pass over all points is cut into tasks of this many.
constexpr Extent points_per_task = 1 << 15;

// Roughly: reading or writing one point's number at a random place.
constexpr double gather_cost = 4 * cost_per_nanosecond;

// Calls `visit` with the ends of stretches that together cover `size` points.
template <typename Visit>
void in_stretches(Extent size, const Team& team, const Visit& visit) {
  team.run(divide_up(size, points_per_task), gather_cost * static_cast<double>(size),
           [&](Extent task, Workspace&) {
             visit(task * points_per_task, std::min(size, (task + 1) * points_per_task));
           });
}

using HostPool = BufferPool<HostBlock>;

// Memory from the pool, which goes back when this ends. It is not cleared.
class Lease {
 public:
  Lease(HostPool& pool, Extent bytes)
      : memory_(pool.allocate(divide_up(bytes, sizeof(double))), Return{&pool}) {}

  template <typename Entry>
  Entry* as() const {
    return static_cast<Entry*>(static_cast<void*>(memory_.get()));
  }

 private:
  struct Return {
    HostPool* pool;
    void operator()(double* memory) const { pool->release(memory); }
  };

  std::unique_ptr<double, Return> memory_;
};

}  // namespace uvstats
