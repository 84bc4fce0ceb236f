#include "cpu/product.h"

#include "cpu/pack.h"
#include "program/scratch.h"

namespace uvstats {
namespace {

// Packing the right operand takes about this share of a block's time. It only paces the progress
// bar and decides whether threads are worth waking.
constexpr double packing_share = 1.0 / 8;

// A target this small has too few blocks for the threads, so they share out the depth instead.
constexpr Extent small_target_entries = Extent{256} * 256;
constexpr Extent depth_per_task = 4 * max_block_depth;

// The size of the fewest equal blocks, each a multiple of `step`, that stay within `most`.
Extent even_block(Extent total, Extent most, Extent step) {
  return round_up(divide_up(total, divide_up(total, most)), step);
}

template <typename Real>
class BlockedProduct {
 public:
  BlockedProduct(const Product& product, const PanelKernel<Real>& kernel, const TileKernels& tile)
      : product_(product), kernel_(kernel), tile_(tile) {}

  void run(const Team& team) const {
    const Extent rows = product_.left.rows;
    const Extent columns = product_.right.rows;
    const Target& target = product_.target;
    if (rows * columns > small_target_entries || product_.depth < 2 * depth_per_task) {
      return multiply(0, product_.depth, target, team);
    }
    team.reduce(
        divide_up(product_.depth, depth_per_task), product_.cost, rows * columns,
        [&](Extent task, Workspace& workspace, double* slot) {
          multiply(task * depth_per_task, std::min(product_.depth, (task + 1) * depth_per_task),
                   {slot, {0, 1, rows}, target.coefficient, false}, Team(workspace));
        },
        [&](Extent task, const double* slot) {
          add_patch(slot, rows, columns, target, target.overwrites && task == 0);
        });
  }

 private:
  static void add_patch(const double* values, Extent rows, Extent columns, const Target& target,
                        bool overwrites) {
    for (Extent column = 0; column < columns; ++column) {
      for (Extent row = 0; row < rows; ++row) {
        double& entry = target.buffer[target.offset.at(row, column)];
        entry = *values++ + (overwrites ? 0 : entry);
      }
    }
  }

  static Panels<Real> reserve_panels(Scratch& scratch, const Rectangle& area, int panel) {
    const Extent panels = divide_up(area.rows, panel);
    const Extent scales = round_up(panels, 8);
    const Extent doubles = divide_up(panels * panel * area.columns * Extent{sizeof(Real)}, 8);
    double* const memory = scratch.reserve(scales + doubles);
    return {reinterpret_cast<Real*>(memory + scales), memory, panel};
  }

  void multiply(Extent begin, Extent end, Target target, const Team& team) const {
    const Extent columns = product_.right.rows;
    const Extent block_depth = even_block(end - begin, max_block_depth, 8);
    const Extent block_columns = even_block(columns, max_block_columns, kernel_.columns);
    const bool overwrites = target.overwrites;
    for (Extent column = 0; column < columns; column += block_columns) {
      for (Extent depth = begin; depth < end; depth += block_depth) {
        target.overwrites = overwrites && depth == begin;
        multiply_block({column, depth, static_cast<int>(std::min(block_columns, columns - column)),
                        static_cast<int>(std::min(block_depth, end - depth))},
                       target, team);
      }
    }
  }

  // `area` is a block of the right operand, which all threads share.
  void multiply_block(const Rectangle& area, const Target& target, const Team& team) const {
    const double cost = product_.cost * area.rows * area.columns /
                        static_cast<double>(product_.right.rows * product_.depth);
    const Panels<Real> right = reserve_panels(team.workspace().right, area, kernel_.columns);
    const int group = std::max(pack_rows, kernel_.columns);
    team.run(
        divide_up(area.rows, group), cost * packing_share, [&](Extent task, Workspace& workspace) {
          const Extent top = task * group;
          const int rows = static_cast<int>(std::min<Extent>(group, area.rows - top));
          pack(product_.right, {area.row + top, area.column, rows, area.columns}, tile_, workspace,
               Panels<Real>{right.data + top * area.columns, right.scales + top / right.panel,
                            right.panel});
        });

    // The tasks get ever fewer rows, so that the threads finish together. Each starts on a whole
    // panel, so its size changes no bit of the result.
    const Extent first_row = product_.symmetric ? area.row / kernel_.rows * kernel_.rows : 0;
    const Extent most_rows = std::max<Extent>(max_block_rows, kernel_.rows);
    std::vector<Extent> ends{product_.left.rows};
    while (ends.back() > first_row) {
      const Extent fair = (ends.back() - first_row) / (2 * team.threads() - 1);
      const Extent rows = std::min(most_rows, std::max<Extent>(fair, 2 * Extent{kernel_.rows}));
      ends.push_back(std::max(first_row, round_up(ends.back() - rows, kernel_.rows)));
    }
    team.run(count(ends) - 1, cost * (1 - packing_share), [&](Extent task, Workspace& workspace) {
      const Rectangle left_area{ends[task + 1], area.column,
                                static_cast<int>(ends[task] - ends[task + 1]), area.columns};
      const Panels<Real> left = reserve_panels(workspace.left, left_area, kernel_.rows);
      pack(product_.left, left_area, tile_, workspace, left);
      multiply_panels(left, left_area, right, area, target, workspace);
    });
  }

  void multiply_panels(const Panels<Real>& left, const Rectangle& left_area,
                       const Panels<Real>& right, const Rectangle& right_area, const Target& target,
                       Workspace& workspace) const {
    const int depth = left_area.columns;
    for (int column = 0; column < right_area.rows; column += right.panel) {
      for (int row = 0; row < left_area.rows; row += left.panel) {
        const Extent top = left_area.row + row;
        if (product_.symmetric && top + left.panel <= right_area.row + column) continue;
        double* const corner = target.buffer + target.offset.at(top, right_area.row + column);
        Patch patch{
            corner,
            target.offset.per_column,
            std::min(left.panel, left_area.rows - row),
            std::min(right.panel, right_area.rows - column),
            target.coefficient * left.scales[row / left.panel] * right.scales[column / right.panel],
            target.overwrites};
        const bool is_strided = target.offset.per_row != 1 || patch.stride < patch.rows;
        if (is_strided) {
          patch.data = workspace.staging.reserve(Extent{patch.rows} * patch.columns);
          patch.stride = patch.rows;
          patch.overwrites = true;
        }
        kernel_.multiply(depth, left.data + Extent{row} * depth,
                         right.data + Extent{column} * depth, patch);
        if (!is_strided) continue;
        add_patch(patch.data, patch.rows, patch.columns,
                  {corner, {0, target.offset.per_row, target.offset.per_column}},
                  target.overwrites);
      }
    }
  }

  const Product& product_;
  const PanelKernel<Real>& kernel_;
  const TileKernels& tile_;
};

// Copies the lower triangle of a symmetric product to the upper.
void mirror(const Product& product, const TileKernels& kernels, const Team& team) {
  constexpr Extent block = 64;
  const Extent size = product.left.rows;
  const Extent stride = product.target.offset.per_column;
  double* const matrix = product.target.buffer + product.target.offset.origin;
  const double cost = 20 * static_cast<double>(size * size);
  team.run(divide_up(size, block), cost, [&](Extent task, Workspace&) {
    const Extent left = task * block;
    const Extent width = std::min(block, size - left);
    for (Extent top = 0; top < left; top += block) {
      kernels.transpose({matrix + top * stride + left, stride}, block, static_cast<int>(width),
                        matrix + left * stride + top, stride);
    }
    for (Extent column = left; column < left + width; ++column) {
      for (Extent row = left; row < column; ++row) {
        matrix[column * stride + row] = matrix[row * stride + column];
      }
    }
  });
}

}  // namespace

void run_product(const Product& product, const Kernels& kernels, bool single_precision,
                 const Team& team) {
  const Team callers = kernels.is_reentrant ? team : team.alone();
  if (single_precision && kernels.in_single.multiply != nullptr) {
    BlockedProduct<float>(product, kernels.in_single, kernels.tile).run(callers);
  } else {
    BlockedProduct<double>(product, kernels.in_double, kernels.tile).run(callers);
  }
  if (product.symmetric) mirror(product, kernels.tile, team);
}

}  // namespace uvstats
