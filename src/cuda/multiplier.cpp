#include "cuda/multiplier.h"

#include <numeric>

namespace uvstats {
namespace {

// cuBLAS counts in `int`.
constexpr Extent max_blas_extent = Extent{1} << 30;

// With a shorter depth, reading and writing the result takes a noticeable share of the time.
constexpr Extent efficient_depth = 512;

// The stride between columns, if the offsets are those of a matrix stored column after column.
std::optional<int> column_stride(const Line& offset, Extent rows, Extent columns) {
  const Extent stride = columns == 1 ? rows : offset.per_column;
  if ((offset.per_row != 1 && rows > 1) || stride < rows || stride > max_blas_extent)
    return std::nullopt;
  return static_cast<int>(stride);
}

struct Operand {
  std::vector<CardPlane> planes;
  Extent rows = 0;
  // Set if it is one plain matrix.
  std::optional<BlasMatrix<double>> stored{};
};

Operand operand_of(const Side& side, Extent depth, const CardInputs& inputs) {
  Operand operand{inputs.resolve(side.planes), side.rows};
  if (operand.planes.size() != 1 || !operand.planes[0].is_plain()) return operand;
  const Line& offset = operand.planes[0].offset;
  const double* const corner = operand.planes[0].reals() + offset.origin;
  if (const auto stride = column_stride(offset, side.rows, depth)) {
    operand.stored = {corner, *stride, false};
  } else if (const auto row_stride = column_stride(transposed(offset), depth, side.rows)) {
    operand.stored = {corner, *row_stride, true};
  }
  return operand;
}

// Holds the latest block of an operand as cuBLAS takes it.
template <typename Real>
class Panel {
 public:
  static constexpr bool is_single = std::is_same_v<Real, float>;

  static double bytes(const Operand& operand, Extent rows, Extent depth) {
    const double entries = Area{0, 0, rows, depth}.entries();
    return (operand.stored ? 0 : 8 * entries) +
           (is_single ? 4 * entries + 8 * static_cast<double>(rows) : 0);
  }

  Panel(const Multiplier& tools, const Operand& operand, Extent rows, Extent depth)
      : tools_(tools),
        operand_(operand),
        doubles_(tools.arena, operand.stored ? 0 : rows * depth),
        floats_(tools.arena, is_single ? rows * depth : 0),
        scales_(tools.arena, is_single ? rows : 0) {}

  // The block's columns are the depth.
  BlasMatrix<Real> load(const Area& block) {
    const bool is_new =
        std::exchange(corner_, {block.row, block.column}) != std::pair(block.row, block.column);
    const BlasMatrix<double> matrix = operand_.stored ? stored(block) : packed(block, is_new);
    if constexpr (is_single) {
      if (is_new) round_to_floats(matrix, block);
      return {floats_.data(), static_cast<int>(block.rows)};
    } else {
      return matrix;
    }
  }

  // For floats, the factor that was taken out of each row of the block.
  const double* scales() const { return scales_.data(); }

 private:
  BlasMatrix<double> stored(const Area& block) const {
    BlasMatrix<double> matrix = *operand_.stored;  // NOLINT(bugprone-unchecked-optional-access)
    matrix.entries += matrix.transposed ? block.row * matrix.stride + block.column
                                        : block.column * matrix.stride + block.row;
    return matrix;
  }

  BlasMatrix<double> packed(const Area& block, bool is_new) const {
    if (is_new) {
      CardItem item{std::vector<int>(operand_.planes.size()),
                    {doubles_.data(), compact_offset(block), 1, true}};
      std::iota(item.factors.begin(), item.factors.end(), 0);
      tools_.sweeper.run(operand_.planes, {item}, {block});
    }
    return {doubles_.data(), static_cast<int>(block.rows)};
  }

  void round_to_floats(const BlasMatrix<double>& matrix, const Area& block) const {
    const PlainPlane in = matrix.transposed ? PlainPlane{matrix.entries, matrix.stride, 1}
                                            : PlainPlane{matrix.entries, 1, matrix.stride};
    launch_rounding({in, block.rows, block.columns, floats_.data(), scales_.data()},
                    tools_.queue.stream());
    tools_.queue.note_launch(memory_seconds(tools_.card, 20 * block.entries()), 0);
  }

  const Multiplier& tools_;
  const Operand& operand_;
  Arena::Scratch<double> doubles_;
  Arena::Scratch<float> floats_;
  Arena::Scratch<double> scales_;
  std::pair<Extent, Extent> corner_{none, none};
};

template <typename Real>
class CardProduct {
 public:
  CardProduct(const Multiplier& tools, const Product& product)
      : tools_(tools),
        product_(product),
        left_(operand_of(product.left, product.depth, tools.inputs)),
        right_(operand_of(product.right, product.depth, tools.inputs)),
        target_(product.target) {
    if (!column_stride(target_.offset, left_.rows, right_.rows)) {
      std::swap(left_, right_);
      target_.offset = transposed(target_.offset);
    }
    if (!is_single)
      target_stride_ = column_stride(target_.offset, left_.rows, right_.rows).value_or(0);
    // A packed side is not transposed, and the routine for a triangle takes both in one form.
    const auto is_transposed = [](const Operand& own) {
      return own.stored && own.stored->transposed;
    };
    if (product.symmetric && !is_single && is_transposed(left_) != is_transposed(right_))
      (is_transposed(left_) ? left_ : right_).stored.reset();
  }

  void run() const {
    const Blocks blocks = largest_blocks();
    Panel<Real> left(tools_, left_, blocks.rows, blocks.depth);
    Panel<Real> right(tools_, right_, blocks.columns, blocks.depth);
    const Arena::Scratch<Real> out(tools_.arena,
                                   target_stride_ > 0 ? 0 : blocks.rows * blocks.columns);
    const Area whole{0, 0, left_.rows, right_.rows};
    for (Extent step = 0; step < product_.depth; step += blocks.depth) {
      const Extent steps = std::min(blocks.depth, product_.depth - step);
      for_each_part(whole, blocks.rows, blocks.columns, [&](const Area& block) {
        if (product_.symmetric && block.column > block.row) return;
        multiply_block(left, right, out.data(), block, step, steps);
      });
    }
    if (!product_.symmetric) return;
    tools_.sweeper.run({array_plane(target_.buffer, target_.offset)},
                       {{{0}, {target_.buffer, transposed(target_.offset), 1, true}}}, {whole, 1});
  }

 private:
  static constexpr bool is_single = std::is_same_v<Real, float>;

  struct Blocks {
    Extent rows;
    Extent columns;
    Extent depth;
  };

  bool fits(const Blocks& blocks) const {
    const double entries = Area{0, 0, blocks.rows, blocks.columns}.entries();
    const double bytes = Panel<Real>::bytes(left_, blocks.rows, blocks.depth) +
                         Panel<Real>::bytes(right_, blocks.columns, blocks.depth) +
                         (target_stride_ > 0 ? 0 : sizeof(Real) * entries);
    // The rest is for the alignment, and for the sweeps that pack.
    return bytes <= 0.875 * static_cast<double>(tools_.arena.scratch_left()) &&
           entries <= max_blas_extent && blocks.depth <= max_blas_extent &&
           gemm_seconds(tools_.card, blocks.rows, blocks.columns, blocks.depth, is_single) <=
               max_launch_seconds;
  }

  // The depth is cut first, since each side is then still packed only once.
  Blocks largest_blocks() const {
    const auto halve = [](Extent& side) {
      side = round_up(divide_up(side, 2), side > 128 ? 64 : 1);
    };
    Blocks blocks{left_.rows, right_.rows,
                  is_single ? std::min(product_.depth, max_single_depth) : product_.depth};
    while (!fits(blocks) && std::max({blocks.rows, blocks.columns, blocks.depth}) > 1) {
      Extent& longer = blocks.rows >= blocks.columns ? blocks.rows : blocks.columns;
      halve(blocks.depth > std::min(efficient_depth, longer) ? blocks.depth : longer);
      if (product_.symmetric) blocks.columns = blocks.rows;
    }
    return blocks;
  }

  void call_cublas(Gemm<Real> gemm) const {
    const Extent depth = gemm.depth;
    const Extent call_depth = is_single ? single_call_depth : depth;
    for (Extent step = 0;; gemm.overwrites = false) {
      gemm.depth = static_cast<int>(std::min(call_depth, depth - step));
      tools_.context.cublas().multiply(gemm);
      step += call_depth;
      if (step >= depth) return;
      // Floats are never transposed.
      gemm.left.entries += call_depth * gemm.left.stride;
      gemm.right.entries += call_depth * gemm.right.stride;
    }
  }

  void multiply_block(Panel<Real>& left, Panel<Real>& right, Real* out, const Area& block,
                      Extent step, Extent steps) const {
    Gemm<Real> gemm{left.load({block.row, step, block.rows, steps}),
                    right.load({block.column, step, block.columns, steps}),
                    static_cast<int>(block.rows),
                    static_cast<int>(block.columns),
                    static_cast<int>(steps),
                    out,
                    static_cast<int>(block.rows)};
    gemm.is_triangle =
        product_.symmetric && block.row == block.column && pays_as_triangle(block.rows, steps);
    Target target = target_;
    target.overwrites = target.overwrites && step == 0;
    if constexpr (!is_single) {
      if (target_stride_ > 0) {
        gemm.out = target.buffer + target.offset.at(block.row, block.column);
        gemm.out_stride = target_stride_;
        gemm.coefficient = target.coefficient;
        gemm.overwrites = target.overwrites;
      }
    }
    tools_.queue.flush();
    call_cublas(gemm);
    const double half = gemm.is_triangle ? 0.5 : 1;
    const double share = half * block.entries() / Area{0, 0, left_.rows, right_.rows}.entries() *
                         static_cast<double>(steps) / static_cast<double>(product_.depth);
    tools_.queue.note_launch(
        half * gemm_seconds(tools_.card, block.rows, block.columns, steps, is_single),
        product_.cost * share * (product_.symmetric ? 2 : 1));
    if (target_stride_ > 0) return;

    std::vector<CardPlane> planes{
        array_plane(out, compact_offset(block), is_single ? Reader::floats : Reader::reals)};
    CardItem item{{0}, target};
    if (is_single) {
      planes.push_back(array_plane(left.scales(), {-block.row, 1, 0}));
      planes.push_back(array_plane(right.scales(), {-block.column, 0, 1}));
      item.factors = {0, 1, 2};
    }
    tools_.sweeper.run(planes, {item}, {block, gemm.is_triangle ? 0 : any_lead});
  }

  const Multiplier& tools_;
  const Product& product_;
  Operand left_, right_;
  Target target_;
  // Positive if cuBLAS writes straight into the target.
  int target_stride_ = 0;
};

}  // namespace

void Multiplier::run(const Product& product, bool single_precision) const {
  if (single_precision && pays_in_floats(product.left.rows, product.right.rows, product.depth))
    return CardProduct<float>(*this, product).run();
  CardProduct<double>(*this, product).run();
}

}  // namespace uvstats
