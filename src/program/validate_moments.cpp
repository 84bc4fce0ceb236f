#include "program/validate_parts.h"

namespace uvstats {
namespace {

constexpr const char* disagreement = "the shapes of moments disagree";

void validate_pass(const MomentPass& pass, const Moments& moments, const Job& job) {
  require(pass.sides.size() == pass.axes.size() && pass.leading_degree >= 0 &&
              pass.leading_degree <= total_degree(pass.axes),
          disagreement);
  for (int axis = 0; axis < count(pass.axes); ++axis) {
    const std::vector<Extent>& extents = existing(job.inputs, pass.sides[axis]).extents;
    require(
        extents.size() == 2 && pass.rows <= extents[0] && pass.axes[axis].variables == extents[1],
        disagreement);
  }
  for (const MomentPass::RowFactor& factor : pass.factors) {
    const InputShape& input = existing(job.inputs, factor.input);
    require(input.block_bytes == 0, "a pass would leave the main thread");
    require(input.extents.size() == factor.result_axes.size(), disagreement);
    for (int axis = 0; axis < count(input.extents); ++axis) {
      const int followed = factor.result_axes[axis];
      require((followed == none ? pass.rows : existing(moments.cell_shape, followed)) <=
                  input.extents[axis],
              "a pass reads past the end of a factor");
    }
  }
  for (const std::vector<int>& weight : pass.weights) {
    for (const int factor : weight) existing(pass.factors, factor);
  }
}

// The labels on each axis must have its variables, and together its degree.
void validate_axes(const MomentStep& step, int MomentStep::Label::*role, MonomialAxes axes) {
  for (const MomentStep::Label& label : step.labels) {
    if (label.*role == none) continue;
    Monomials& axis = existing(axes, label.*role);
    require(axis.variables == label.monomials.variables, disagreement);
    axis.degree -= label.monomials.degree;
  }
  for (const Monomials& axis : axes) require(axis.degree == 0, disagreement);
}

void validate_batch(const MomentBatch& batch, const Moments& moments) {
  std::vector<bool> is_made{true};
  for (int number = 1; number < count(batch.arrays); ++number) {
    const MomentBatch::Array& array = batch.arrays[number];
    is_made.push_back(array.pass != none);
    if (array.pass == none) continue;
    const MomentPass& pass = existing(moments.passes, array.pass);
    existing(pass.weights, array.weight);
    require(monomial_count(array.axes) == monomial_count(pass.axes), disagreement);
  }
  for (const MomentStep& step : batch.steps) {
    require(existing(is_made, step.left) && existing(is_made, step.right) &&
                !existing(is_made, step.target),
            "a contraction of moments is out of order");
    is_made[step.target] = true;
    for (const MomentStep::Label& label : step.labels) {
      require((label.left == none) + (label.right == none) + (label.target == none) == 1 &&
                  (!label.counts_orders || label.right == none),
              disagreement);
    }
    validate_axes(step, &MomentStep::Label::left, batch.arrays[step.left].axes);
    validate_axes(step, &MomentStep::Label::right, batch.arrays[step.right].axes);
    validate_axes(step, &MomentStep::Label::target, batch.arrays[step.target].axes);
  }
  for (const MomentBatch::Readout& readout : batch.readouts) {
    require(existing(is_made, readout.array) && batch.arrays[readout.array].axes.empty(),
            "a term of moments is not contracted to its end");
  }
}

}  // namespace

// Moments overwrite every output.
void validate_moments(const Moments& moments, const Job& job, OutputStates& outputs) {
  for (const MomentPass& pass : moments.passes) validate_pass(pass, moments, job);
  for (const MomentBatch& batch : moments.batches) {
    validate_batch(batch, moments);
    require(
        existing(outputs.shapes, batch.result) == moments.cell_shape &&
            existing(outputs.shapes, moments.first_magnitude + batch.result) == moments.cell_shape,
        disagreement);
  }
  require(count(moments.gradients) == job.gradient_count(), "moments lack a gradient");
  for (const auto& [result, marker, output] : moments.gradients)
    require(existing(outputs.shapes, output) == existing(job.inputs, marker).extents, disagreement);
  outputs.is_set.assign(outputs.is_set.size(), true);
}

}  // namespace uvstats
