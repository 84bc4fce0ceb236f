#include "moments/batch.h"

#include <cmath>
#include <numeric>

namespace uvstats {
namespace {

using StepLabel = MomentStep::Label;

// Which of a step's three arrays is meant.
using Role = int StepLabel::*;

// One of a step's arrays as a plain matrix, in which an entry of the array may stand many times.
struct Unfolded {
  std::vector<int> offsets;
  std::vector<double> entries;

  void gather(const double* array) {
    entries.resize(offsets.size());
    for (std::size_t at = 0; at < offsets.size(); ++at) entries[at] = array[offsets[at]];
  }

  void scatter(const std::vector<double>& values, double* array) const {
    for (std::size_t at = 0; at < offsets.size(); ++at) array[offsets[at]] += values[at];
  }

  void drop_signs() {
    for (double& entry : entries) entry = std::abs(entry);
  }
};

class BatchRunner {
 public:
  BatchRunner(const MomentBatch& batch, const MomentStore& store, double* adjoints,
              const TileKernels& kernels)
      : batch_(batch),
        store_(store),
        kernels_(kernels),
        values_(batch.arrays.size(), &one),
        adjoints_(batch.arrays.size(), nullptr),
        starts_(batch.arrays.size(), 0) {
    Extent entries = 0;
    for (int array = 1; array < count(batch.arrays); ++array) {
      const auto& [axes, pass, weight] = batch.arrays[array];
      const auto size = static_cast<Extent>(monomial_count(axes));
      starts_[array] = pass == none ? entries : store.starts[pass] + weight * size;
      if (pass == none) entries += size;
    }
    own_values_.resize(entries);
    own_adjoints_.resize(entries);
    for (int array = 1; array < count(batch.arrays); ++array) {
      const bool is_moment = batch.arrays[array].pass != none;
      values_[array] = (is_moment ? store.values.data() : own_values_.data()) + starts_[array];
      double* const all = is_moment ? adjoints : own_adjoints_.data();
      if (all != nullptr) adjoints_[array] = all + starts_[array];
    }
  }

  BatchSum run() {
    for (const MomentStep& step : batch_.steps) run_forwards(step);
    BatchSum sum;
    for (const auto& [array, coefficient] : batch_.readouts) {
      sum.value += coefficient * *values_[array];
      sum.magnitude += std::abs(coefficient * *values_[array]);
      if (adjoints_[array] != nullptr) *adjoints_[array] += coefficient;
    }
    for (auto step = batch_.steps.rbegin(); step != batch_.steps.rend(); ++step)
      sum.magnitude += run_in_reverse(*step);
    return sum;
  }

 private:
  static constexpr double one = 1;

  void run_forwards(const MomentStep& step) {
    unfold(step);
    multiply();
    count_orders(step, product_);
    target_.scatter(product_, own_values_.data() + starts_[step.target]);
  }

  // Adds to the adjoints of both operands, and returns the step's part of the magnitude.
  double run_in_reverse(const MomentStep& step) {
    unfold(step);
    target_.gather(adjoints_[step.target]);
    count_orders(step, target_.entries);
    if (adjoints_[step.left] != nullptr) {
      product_.resize(left_.entries.size());
      for (int column = 0; column < columns_; ++column) {
        const Tile adjoint{target_column(column), 0};
        kernels_.store({&adjoint, 1, rows_, depth_}, right_.entries.data() + column * depth_,
                       product_.data(), rows_, column > 0);
      }
      left_.scatter(product_, adjoints_[step.left]);
    }
    if (adjoints_[step.right] != nullptr) {
      product_.assign(right_.entries.size(), 0);
      const Tile left{left_.entries.data(), rows_};
      for (int column = 0; column < columns_; ++column)
        kernels_.fold_rows({&left, 1, rows_, depth_}, target_column(column),
                           product_.data() + column * depth_);
      right_.scatter(product_, adjoints_[step.right]);
    }
    for (Unfolded* matrix : {&left_, &right_, &target_}) matrix->drop_signs();
    multiply();
    return std::inner_product(product_.begin(), product_.end(), target_.entries.begin(), 0.0);
  }

  const double* target_column(int column) const { return target_.entries.data() + column * rows_; }

  void multiply() {
    product_.assign(target_.offsets.size(), 0);
    const Tile left{left_.entries.data(), rows_};
    for (int column = 0; column < columns_; ++column)
      kernels_.fold_columns({&left, 1, rows_, depth_}, right_.entries.data() + column * depth_,
                            product_.data() + column * rows_);
  }

  // Multiplies a matrix of the target's shape by the orders of the labels that count them.
  void count_orders(const MomentStep& step, std::vector<double>& matrix) {
    Extent run = 1;
    for (const StepLabel& label : step.labels) {
      if (label.left == none || label.target == none) continue;
      const Monomials& monomials = label.monomials;
      if (label.counts_orders) {
        std::vector<double>& orders = orders_[{monomials.variables, monomials.degree}];
        if (orders.empty()) orders = store_.products.orders(monomials);
        for (auto entry = matrix.begin(); entry != matrix.end();) {
          for (const double order : orders) {
            for (Extent at = 0; at < run; ++at) *entry++ *= order;
          }
        }
      }
      run *= size_of(monomials);
    }
  }

  void unfold(const MomentStep& step) {
    const auto [rows, depth, columns] = step.shape();
    rows_ = static_cast<int>(rows);
    depth_ = static_cast<int>(depth);
    columns_ = static_cast<int>(columns);
    constexpr Role left = &StepLabel::left, right = &StepLabel::right, target = &StepLabel::target;
    find_offsets(step, step.left, left, {target, right}, left_.offsets);
    find_offsets(step, step.right, right, {left, target}, right_.offsets);
    find_offsets(step, step.target, target, {left, right}, target_.offsets);
    left_.gather(values_[step.left]);
    right_.gather(values_[step.right]);
  }

  // The matrix has the labels that the array shares with the first of the `others` down its rows,
  // and those that it shares with the second along its columns.
  void find_offsets(const MomentStep& step, int array, Role own, std::array<Role, 2> others,
                    std::vector<int>& offsets) {
    const MonomialAxes& axes = batch_.arrays[array].axes;
    if (axes.empty()) offsets.assign(1, 0);
    int stride = 1;
    for (int axis = 0; axis < count(axes); ++axis) {
      places_.assign(1, 0);
      int degree = 0;
      for (const Role other : others) {
        for (const StepLabel& label : step.labels) {
          if (label.*own == none || label.*other == none) continue;
          if (label.*own == axis) {
            store_.products.multiply(places_, degree, label.monomials, spare_);
            degree += label.monomials.degree;
          } else {
            repeat(places_, size_of(label.monomials));
          }
        }
      }
      if (axis == 0) {
        offsets.swap(places_);
      } else {
        for (std::size_t at = 0; at < offsets.size(); ++at) offsets[at] += stride * places_[at];
      }
      stride *= static_cast<int>(size_of(axes[axis]));
    }
  }

  static void repeat(std::vector<int>& values, Extent times) {
    const std::size_t size = values.size();
    values.resize(size * times);
    for (std::size_t done = size; done < values.size(); done *= 2)
      std::copy_n(values.data(), std::min(done, values.size() - done), values.data() + done);
  }

  const MomentBatch& batch_;
  const MomentStore& store_;
  const TileKernels& kernels_;
  // For each array. An adjoint is null if nobody needs it.
  std::vector<const double*> values_;
  std::vector<double*> adjoints_;
  std::vector<Extent> starts_;
  std::vector<double> own_values_, own_adjoints_;
  std::map<std::pair<Extent, int>, std::vector<double>> orders_;

  // Of the step at hand.
  int rows_ = 1, depth_ = 1, columns_ = 1;
  Unfolded left_, right_, target_;
  std::vector<double> product_;
  std::vector<int> places_, spare_;
};

}  // namespace

BatchSum run_batch(const MomentBatch& batch, const MomentStore& store, double* adjoints,
                   const TileKernels& kernels) {
  return BatchRunner(batch, store, adjoints, kernels).run();
}

}  // namespace uvstats
