// What a backend must do: hold buffers, and run the kernels on two-dimensional views.
#pragma once

#include <functional>

#include "factor/source.h"
#include "program/dominance.h"

namespace uvstats {

// The planes that one sweep, or one side of a product, reads. Those that do not vary along the rows
// are `weights`: vectors with an entry for each column. All others are read as `tiles`.
struct Planes {
  std::vector<Plane> tiles;
  std::vector<Plane> weights;
};

// The entrywise product of some of those planes, given by position.
struct Monomial {
  std::vector<int> tiles;
  std::vector<int> weights;
};

struct Target {
  double* buffer = nullptr;
  // If the offset does not move along the rows or the columns, the sweep sums over them.
  Line offset;
  double coefficient = 1;
  bool overwrites = false;
};

// One statement of a sweep.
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
  // Every tile is a symmetric matrix and every item sums over the columns, so half the tiles will
  // do.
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

// target[a, c] += coefficient * the sum over b of the comparisons of a with b, times weight[b, c]
struct Dominance {
  DominanceShape shape;
  // For each dimension, the keys of the rows and those of the depth.
  std::vector<std::array<const double*, 2>> keys;
  Extent columns = 1;
  // The weights are the entrywise product of these. Their rows are the depth.
  std::vector<Plane> weights;
  Target target;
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
  virtual void dominate(const Dominance& dominance) = 0;

  // Frees what the kernels of a stage have kept for one another.
  virtual void finish_stage() {}

  // How many tasks of a loop it can run at once.
  virtual int parallel_tasks() const { return 1; }

  // Calls `work` once for each of up to parallel_tasks() tasks, with a device for that task alone.
  virtual void run_tasks(int tasks, double /*cost*/,
                         const std::function<void(int, Device&)>& work) {
    for (int task = 0; task < tasks; ++task) work(task, *this);
  }
};

}  // namespace uvstats
