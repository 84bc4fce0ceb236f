// What a backend must do: hold buffers, and run products and sweeps on two-dimensional views.
#pragma once

#include <functional>

#include "factor/source.h"

namespace uvstats {

// A coordinate or an offset as a function of a plane's row and column.
struct Line {
  Extent origin = 0;
  Extent per_row = 0;
  Extent per_column = 0;

  Extent at(Extent row, Extent column) const {
    return origin + row * per_row + column * per_column;
  }
  bool operator==(const Line& other) const {
    return origin == other.origin && per_row == other.per_row && per_column == other.per_column;
  }
};

// An operand with all but two of its labels fixed.
struct Plane {
  // Null for a buffer of the device.
  const Source* source = nullptr;
  const double* buffer = nullptr;
  // The offset into an array, and for an input the coordinate on each axis.
  Line offset;
  std::vector<Line> axes;
  // The plane is zero wherever one of these is.
  std::vector<Line> masks;
  bool along_columns = false;

  bool operator==(const Plane& other) const {
    return source == other.source && buffer == other.buffer && offset == other.offset &&
           axes == other.axes && masks == other.masks && along_columns == other.along_columns;
  }
};

// The planes of a pass. A weight is the same in every row, and has the pass's columns as its rows.
struct Planes {
  std::vector<Plane> tiles;
  std::vector<Plane> weights;
};

// The entrywise product of some of a pass's planes, given by position.
struct Monomial {
  std::vector<int> tiles;
  std::vector<int> weights;
};

struct Target {
  double* buffer = nullptr;
  // Whatever has no stride here is summed over.
  Line offset;
  double coefficient = 1;
  bool overwrites = false;
};

struct SweepItem {
  Monomial monomial;
  Target target;
  bool absolute = false;
};

struct Sweep {
  Extent rows = 1;
  Extent columns = 1;
  Planes planes;
  std::vector<SweepItem> items;
  // Every tile is a symmetric matrix and every item sums over the columns.
  bool symmetric = false;
  double cost = 0;

  // Whether each entry of the sweep has an entry of the item's target to itself.
  bool is_entrywise(const SweepItem& item) const {
    return (item.target.offset.per_row != 0 || rows == 1) &&
           (item.target.offset.per_column != 0 || columns == 1);
  }
};

// One operand of a matrix product: the entrywise product of all its planes. Its columns are the
// product's depth.
struct Side {
  Extent rows = 0;
  Planes planes;
};

// target += coefficient * left * transpose(right)
struct Product {
  Side left;
  Side right;
  Extent depth = 0;
  Target target;
  // The value is symmetric and overwrites the target.
  bool symmetric = false;
  double cost = 0;
};

class Device {
 public:
  virtual ~Device() = default;

  // Buffers that are not released live as long as the device.
  virtual double* allocate(Extent entries) = 0;
  virtual void release(double* buffer) = 0;
  virtual void clear(double* buffer, Extent entries) = 0;

  virtual void multiply(const Product& product) = 0;
  virtual void sweep(const Sweep& sweep) = 0;

  // How many independent pieces of work it can run side by side.
  virtual int lanes() const { return 1; }

  // Calls `work` once for each of up to lanes() lanes, with the device that serves the lane.
  virtual void run_lanes(int lanes, double /*cost*/,
                         const std::function<void(int, Device&)>& work) {
    for (int lane = 0; lane < lanes; ++lane) work(lane, *this);
  }
};

}  // namespace uvstats
