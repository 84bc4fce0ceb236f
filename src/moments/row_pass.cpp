#include "moments/row_pass.h"

#include "core/cost_unit.h"
#include "moments/monomials.h"

namespace uvstats {
namespace {

// A pass is cut into this many tasks, so that no thread waits for long. But each must repay
// clearing and adding its own copy of the moments, and must end soon enough for an interrupt.
constexpr double tasks_per_pass = 64;
constexpr double min_task_cost = 5e5 * cost_per_nanosecond;
constexpr double max_task_cost = 4e7 * cost_per_nanosecond;

constexpr Extent stride = moment_chunk_rows;

// The input as a plane whose axes move as `axes` say.
Plane plane_of(const Source& source, std::vector<Line> axes) {
  Plane plane;
  plane.source = &source;
  Extent step = 1;
  for (int axis = 0; axis < count(axes); ++axis) {
    plane.offset.origin += step * axes[axis].origin;
    plane.offset.per_row += step * axes[axis].per_row;
    plane.offset.per_column += step * axes[axis].per_column;
    step *= source.extents()[axis];
  }
  plane.axes = std::move(axes);
  return plane;
}

}  // namespace

// One thread's columns for a chunk of rows.
class RowPass::Chunk {
 public:
  // Trailing monomials times weights that meet equally many leading monomials.
  struct Group {
    int size = 0;
    int weights[moment_held_columns] = {};
    // Where the entry for the block's first leading monomial lies among all moments.
    Extent offsets[moment_held_columns] = {};
  };

  Chunk(const RowPass& owner, Workspace& workspace) : owner_(owner), pass_(owner.pass_) {
    Extent variables = 0;
    for (int axis = 0; axis < count(pass_.axes); ++axis) {
      variables += pass_.axes[axis].variables;
      side_planes_.push_back(plane_of(*owner.inputs_[pass_.sides[axis]], {{0, 1, 0}, {0, 0, 1}}));
    }
    leading_ = workspace.tiles.reserve(static_cast<Extent>(pass_.thread_bytes() / 8));
    trailing_ = leading_ + moment_block_columns * stride;
    variables_ = trailing_ + moment_held_columns * stride;
    factors_ = variables_ + variables * stride;
    weights_ = factors_ + count(pass_.factors) * stride;
    // The kernels read up to two columns beyond the last leading monomial.
    std::fill(leading_, trailing_, 0.0);
  }

  // A column for the caller's own use.
  double* spare(int weight) const { return weights_ + (count(pass_.weights) + weight) * stride; }

  void read(Extent first, int rows) {
    rows_ = static_cast<int>(round_up(rows, moment_strip_rows));
    const auto read_column = [&](const Plane& plane, Extent column, double* out) {
      plane.source->fill(plane, {first, column, rows, 1}, owner_.kernels_, out);
      std::fill(out + rows, out + rows_, 0.0);
    };
    double* out = variables_;
    for (int axis = 0; axis < count(pass_.axes); ++axis) {
      for (Extent column = 0; column < pass_.axes[axis].variables; ++column, out += stride)
        read_column(side_planes_[axis], column, out);
    }
    for (int factor = 0; factor < count(pass_.factors); ++factor)
      read_column(owner_.factor_planes_[factor], 0, factors_ + factor * stride);
    for (int weight = 0; weight < count(pass_.weights); ++weight) {
      const std::vector<int>& own = pass_.weights[weight];
      double* const column = weights_ + weight * stride;
      multiply(nullptr, factors_, own.data(), count(own), column);
      std::fill(column + rows, column + rows_, 0.0);
    }
  }

  // Calls `visit` with tiles that together hold every entry of the moments once.
  template <typename Visit>
  void for_each_tile(const Visit& visit) {
    const int degree = pass_.leading_degree;
    const int trailing_degree = total_degree(pass_.axes) - degree;
    const auto entries = static_cast<Extent>(monomial_count(pass_.axes));
    const Extent leading = owner_.trailing_[0].length;
    for (Extent first = 0; first < leading; first += moment_block_columns) {
      const Extent block = std::min<Extent>(moment_block_columns, leading - first);
      for (Extent at = 0; at < block; ++at) {
        multiply(nullptr, variables_, owner_.leading_variables_.data() + (first + at) * degree,
                 degree, leading_ + at * stride);
      }
      MomentTile tile{leading_, 0, trailing_, rows_};
      Group group;
      const auto flush = [&] {
        if (group.size > 0) visit(tile, group);
        group.size = 0;
      };
      for (const Trailing& trailing : owner_.trailing_) {
        if (trailing.length <= first) break;
        const auto columns = static_cast<int>(std::min(block, trailing.length - first));
        if (columns != tile.leading_columns) flush();
        tile.leading_columns = columns;
        for (int weight = 0; weight < count(pass_.weights); ++weight) {
          multiply(weights_ + weight * stride, variables_, trailing.variables, trailing_degree,
                   trailing_ + group.size * stride);
          group.weights[group.size] = weight;
          group.offsets[group.size] = weight * entries + trailing.offset + first;
          if (++group.size == moment_held_columns) flush();
        }
      }
      flush();
    }
  }

 private:
  // out = the product of some of the `columns`, times `weight` unless that is null.
  void multiply(const double* weight, const double* columns, const int* chosen, int size,
                double* out) {
    tiles_.clear();
    if (weight != nullptr) tiles_.push_back({weight, 0});
    for (int at = 0; at < size; ++at) tiles_.push_back({columns + chosen[at] * stride, 0});
    constexpr double one = 1;
    owner_.kernels_.store({tiles_.data(), count(tiles_), rows_, 1}, &one, out, stride, false);
  }

  const RowPass& owner_;
  const MomentPass& pass_;
  std::vector<Plane> side_planes_;
  std::vector<Tile> tiles_;
  // Padded with rows of weight zero.
  int rows_ = 0;
  double* leading_;
  double* trailing_;
  double* variables_;
  double* factors_;
  double* weights_;
};

RowPass::RowPass(const MomentPass& pass, const Sources& inputs, const Coordinates& cell,
                 const TileKernels& kernels)
    : pass_(pass), inputs_(inputs), kernels_(kernels) {
  for (const MomentPass::RowFactor& factor : pass.factors) {
    std::vector<Line> axes;
    axes.reserve(factor.result_axes.size());
    for (const int axis : factor.result_axes)
      axes.push_back(axis == none ? Line{0, 1, 0} : Line{cell[axis], 0, 0});
    factor_planes_.push_back(plane_of(*inputs[factor.input], std::move(axes)));
  }
  const MonomialAxes leading = leading_axes(pass.axes, pass.leading_degree);
  const MonomialAxes trailing = trailing_axes(pass.axes, pass.leading_degree);
  leading_variables_ = list_monomials(leading);
  trailing_variables_ = list_monomials(trailing);
  const int degree = total_degree(trailing);
  Extent offset = 0;
  for (Extent at = 0; at < static_cast<Extent>(monomial_count(trailing)); ++at) {
    const int* const variables = trailing_variables_.data() + at * degree;
    // The variables of a leading monomial go up to the lowest of the trailing one.
    MonomialAxes met = leading;
    Extent left = degree > 0 ? variables[0] + 1 : 0;
    for (int axis = 0; axis < count(met) && left > 0; left -= leading[axis++].variables)
      met[axis].variables = std::min(met[axis].variables, left);
    trailing_.push_back({variables, static_cast<Extent>(monomial_count(met)), offset});
    offset += trailing_.back().length;
  }
  std::stable_sort(trailing_.begin(), trailing_.end(),
                   [](const Trailing& a, const Trailing& b) { return a.length > b.length; });
}

Extent RowPass::rows_per_task() const {
  const double share =
      std::clamp(pass_.cost() / tasks_per_pass, min_task_cost, max_task_cost) / pass_.cost();
  return round_up(1 + static_cast<Extent>(share * static_cast<double>(pass_.rows)), stride);
}

void RowPass::add_moments(double* moments, const Team& team) const {
  const Extent length = rows_per_task();
  const auto entries = static_cast<Extent>(pass_.entries());
  const auto fill = [&](Extent task, Workspace& workspace, double* sums) {
    Chunk chunk(*this, workspace);
    const Extent end = std::min(pass_.rows, (task + 1) * length);
    for (Extent first = task * length; first < end; first += stride) {
      chunk.read(first, static_cast<int>(std::min(stride, end - first)));
      chunk.for_each_tile([&](const MomentTile& tile, const Chunk::Group& group) {
        double* targets[moment_held_columns];
        for (int at = 0; at < group.size; ++at) targets[at] = sums + group.offsets[at];
        kernels_.add_moments[group.size - 1](tile, targets);
      });
    }
  };
  team.reduce(divide_up(pass_.rows, length), pass_.cost(), entries, fill,
              [&](Extent, const double* sums) {
                for (Extent at = 0; at < entries; ++at) moments[at] += sums[at];
              });
}

// A marker holds ones. So the derivative by its entry is the row's part of each moment, once for
// every time that the weight has the marker as a factor.
void RowPass::add_gradients(const double* adjoints, const std::vector<Gradient>& gradients,
                            const Team& team) const {
  const Extent length = rows_per_task();
  team.run(divide_up(pass_.rows, length), pass_.cost(), [&](Extent task, Workspace& workspace) {
    Chunk chunk(*this, workspace);
    const Extent end = std::min(pass_.rows, (task + 1) * length);
    for (Extent first = task * length; first < end; first += stride) {
      const auto rows = static_cast<int>(std::min(stride, end - first));
      chunk.read(first, rows);
      std::fill(chunk.spare(0), chunk.spare(count(pass_.weights)), 0.0);
      chunk.for_each_tile([&](const MomentTile& tile, const Chunk::Group& group) {
        const double* coefficients[moment_held_columns];
        double* parts[moment_held_columns];
        for (int at = 0; at < group.size; ++at) {
          coefficients[at] = adjoints + group.offsets[at];
          parts[at] = chunk.spare(group.weights[at]);
        }
        kernels_.evaluate_moments[group.size - 1](tile, coefficients, parts);
      });
      for (const auto& [marker, derivatives] : gradients) {
        for (int weight = 0; weight < count(pass_.weights); ++weight) {
          double uses = 0;
          for (const int factor : pass_.weights[weight])
            uses += pass_.factors[factor].input == marker;
          const Tile part{chunk.spare(weight), 0};
          if (uses > 0) kernels_.store({&part, 1, rows, 1}, &uses, derivatives + first, 0, true);
        }
      }
    }
  });
}

}  // namespace uvstats
