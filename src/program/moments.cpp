#include "program/moments.h"

#include <map>

#include "core/job.h"

namespace uvstats {
namespace {

// Measured, in a pass: reading one factor of a monomial, one multiplication and addition, and the
// fresh memory of one entry of a moment.
constexpr double monomial_factor_cost = 5;
constexpr double moment_product_cost = 2.6;
constexpr double moment_entry_cost = 2000;

// Measured, for a step and its reverse together: starting them, gathering or scattering one entry,
// and one multiplication and addition.
constexpr double step_start_cost = 1.5e5;
constexpr double gathered_entry_cost = 550;
constexpr double step_product_cost = 30;

double stored_entries(const MomentBatch& batch) {
  double entries = 0;
  for (const MomentStep& step : batch.steps)
    entries += monomial_count(batch.arrays[step.target].axes);
  return entries;
}

}  // namespace

MonomialAxes leading_axes(const MonomialAxes& axes, int degree) {
  MonomialAxes part = axes;
  for (Monomials& axis : part) {
    axis.degree = std::min(axis.degree, degree);
    degree -= axis.degree;
  }
  return part;
}

MonomialAxes trailing_axes(const MonomialAxes& axes, int degree) {
  MonomialAxes part = leading_axes(axes, degree);
  for (int axis = 0; axis < count(axes); ++axis)
    part[axis].degree = axes[axis].degree - part[axis].degree;
  return part;
}

// Measured: a variable of a chunk that has left the cache, as so many that are in it.
constexpr double spilled_variable_reads = 40;

bool MomentPass::spills() const { return thread_bytes() > 4e6; }

double MomentPass::cost() const {
  const double leading = monomial_count(leading_axes(axes, leading_degree));
  const double trailing = monomial_count(trailing_axes(axes, leading_degree)) * count(weights);
  // A trailing monomial is made again for each block that it meets.
  const double made = trailing / 2 + std::max(trailing / 2, entries() / moment_block_columns);
  double read = leading * (leading_degree + 1) + made * (total_degree(axes) - leading_degree + 2);
  for (const Monomials& axis : axes)
    read += (spills() ? spilled_variable_reads : 4) * static_cast<double>(axis.variables);
  read += 8 * count(factors);
  // The kernels round up the number of columns on both sides.
  const double products = entries() + made + std::min(leading, entries() / 4);
  return static_cast<double>(rows) *
             (monomial_factor_cost * read + moment_product_cost * products) +
         moment_entry_cost * entries();
}

double MomentPass::shared_bytes() const {
  const double monomials = monomial_count(leading_axes(axes, leading_degree)) +
                           monomial_count(trailing_axes(axes, leading_degree));
  return monomials * (32 + 8 * total_degree(axes));
}

double MomentPass::thread_bytes() const {
  double columns = moment_block_columns + moment_held_columns + count(factors) + 2 * count(weights);
  for (const Monomials& axis : axes) columns += static_cast<double>(axis.variables);
  return 8 * columns * moment_chunk_rows;
}

MomentStep::Shape MomentStep::shape() const {
  Shape shape;
  for (const Label& label : labels) {
    double& extent =
        label.target == none ? shape.depth : (label.left == none ? shape.columns : shape.rows);
    extent *= label.monomials.size();
  }
  return shape;
}

// One product forwards, two in reverse, and one of absolute values.
double MomentStep::operations() const {
  const auto [rows, depth, columns] = shape();
  return 8 * rows * depth * columns;
}

double MomentStep::cost() const {
  const auto [rows, depth, columns] = shape();
  return step_start_cost + gathered_entry_cost * (rows * depth + depth * columns + rows * columns) +
         step_product_cost * rows * depth * columns;
}

// Each of the three matrices has its offsets, its entries and their derivatives.
double MomentStep::scratch_bytes() const {
  const auto [rows, depth, columns] = shape();
  return 32 * (rows * depth + depth * columns + rows * columns);
}

double Moments::entries() const {
  double entries = 0;
  for (const MomentPass& pass : passes) entries += pass.entries();
  return entries;
}

double Moments::pass_cost() const {
  double cost = 0;
  for (const MomentPass& pass : passes) cost += pass.runs() * pass.cost();
  return cost;
}

double Moments::batch_cost() const {
  double cost = 0;
  for (const MomentBatch& batch : batches) {
    for (const MomentStep& step : batch.steps) cost += step.cost();
  }
  return cost;
}

double Moments::cost() const { return entry_count(cell_shape) * (pass_cost() + batch_cost()); }

double Moments::bytes(int threads) const {
  // Team::reduce() keeps two slots for each of several threads.
  const int slots = threads == 1 ? 1 : 2 * threads;
  double slot_entries = gradients.empty() ? 0 : entries();
  double lists = 0;
  double chunk = 0;
  for (const MomentPass& pass : passes) {
    slot_entries = std::max(slot_entries, pass.entries());
    lists = std::max(lists, pass.shared_bytes());
    chunk = std::max(chunk, pass.thread_bytes());
  }
  double tables = 0;
  for (const Monomials& top : highest_degrees()) {
    // The monomials of all lower degrees are as many as these.
    const Monomials lower{top.variables + 1, top.degree - 1};
    tables += 4 * lower.size() * static_cast<double>(top.variables);
  }
  double largest_batch = 0;
  for (const MomentBatch& batch : batches) {
    double scratch = 0;
    for (const MomentStep& step : batch.steps) scratch = std::max(scratch, step.scratch_bytes());
    largest_batch = std::max(largest_batch, 16 * stored_entries(batch) + scratch);
  }
  return 8 * ((gradients.empty() ? 1 : 2) * entries() + slots * slot_entries) + lists + tables +
         threads * (chunk + largest_batch);
}

std::vector<Monomials> Moments::highest_degrees() const {
  // No intermediate has a higher degree than the moment that it is later contracted with.
  std::map<Extent, int> degrees;
  for (const MomentPass& pass : passes) {
    for (const Monomials& axis : pass.axes)
      degrees[axis.variables] = std::max(degrees[axis.variables], axis.degree);
  }
  std::vector<Monomials> highest;
  highest.reserve(degrees.size());
  for (const auto& [variables, degree] : degrees) highest.push_back({variables, degree});
  return highest;
}

}  // namespace uvstats
