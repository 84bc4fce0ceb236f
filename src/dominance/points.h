// The points of a dominance sum: how they are numbered, what one holds, and their memory.
#pragma once

#include "program/dominance.h"
#include "run/pool.h"
#include "system/memory.h"

namespace uvstats {

// Row a is the point `first_row + a`, and place b of the depth the point `first_source + b`. A row
// receives a sum, and a source gives its weight. If they share their points, both start at zero.
struct PointLayout {
  Extent size = 0;
  Extent first_row = 0;
  Extent rows = 0;
  Extent first_source = 0;
  Extent sources = 0;

  bool is_row(Extent point) const { return point >= first_row && point < first_row + rows; }
  bool is_source(Extent point) const {
    return point >= first_source && point < first_source + sources;
  }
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
  // Its coordinate in the dimension that is being split.
  double key;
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
