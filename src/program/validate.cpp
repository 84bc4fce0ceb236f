#include "program/validate.h"

#include "program/validate_parts.h"

namespace uvstats {
namespace {

void validate_reader(const Recursion::Reader& reader, const Recursion& recursion, const Job& job) {
  const InputShape& input = existing(job.inputs, reader.input);
  require(input.strided, "a recursion reads a factor that is no plain array");
  require(reader.sample.first >= 0 &&
              reader.sample.first + reader.sample.size <= recursion.observations &&
              reader.cell_strides.size() == recursion.cell_shape.size(),
          "the shapes in a recursion disagree");
  // A result without cells reads nothing.
  if (entry_count(recursion.cell_shape) == 0) return;
  auto last = static_cast<double>(reader.stride) * static_cast<double>(reader.sample.size - 1);
  for (int axis = 0; axis < count(reader.cell_strides); ++axis) {
    last += static_cast<double>(reader.cell_strides[axis]) *
            static_cast<double>(recursion.cell_shape[axis] - 1);
  }
  // Beyond 2^53 the last offset may round up to the number of entries.
  require(last < entry_count(input.extents) || last >= 0x1p53,
          "a recursion reads past the end of a factor");
}

// A recursion overwrites every output.
void validate_recursion(const Recursion& recursion, const Job& job, OutputStates& outputs) {
  for (const std::vector<Recursion::Reader>& bundle : recursion.bundles) {
    for (const Recursion::Reader& reader : bundle) validate_reader(reader, recursion, job);
  }
  int highest = recursion.states - 1;
  for (const Recursion::Update& update : recursion.updates) {
    existing(recursion.bundles, update.other);
    require(update.from >= 0 && update.from < update.to && update.to <= highest,
            "a recursion reads a state that the same observation has changed");
    highest = update.to;
  }
  for (const Recursion::Readout& readout : recursion.readouts) {
    require(readout.state >= 0 && readout.state < recursion.states &&
                existing(outputs.shapes, readout.result) == recursion.cell_shape,
            "the shapes in a recursion disagree");
  }
  require(count(recursion.gradients) == job.gradient_count(), "a recursion lacks a gradient");
  for (const Recursion::Gradient& gradient : recursion.gradients) {
    require(existing(outputs.shapes, gradient.output) == std::vector<Extent>{gradient.sample.size},
            "the shapes in a recursion disagree");
  }
  outputs.is_set.assign(outputs.is_set.size(), true);
}

// A term that merged two free indices would write a diagonal of the result, which no step can.
// Indices of one factor are never merged.
void validate_free_indices(const Signature& signature) {
  for (const Label one : signature.output) {
    const int group = signature.indices[one].distinct_group;
    for (const Label other : signature.output) {
      if (group == none || other >= one || signature.indices[other].distinct_group != group)
        continue;
      const auto has_both = [&](const Factor& factor) {
        return contains(factor.labels, one) && contains(factor.labels, other);
      };
      require(std::any_of(signature.factors.begin(), signature.factors.end(), has_both),
              "two free indices of one distinct group share no factor");
    }
  }
}

}  // namespace

void validate(const Program& program, const Job& job) {
  for (const Signature& signature : job.signatures) validate_free_indices(signature);
  OutputStates outputs{job.outputs(), {}};
  outputs.is_set.resize(outputs.shapes.size(), false);
  require(program.result_bytes == job.output_bytes(), "the outputs' memory is not as promised");
  require(program.block_bytes == job.block_bytes(), "the blocks' memory is not as promised");
  require(program.block_bytes == 0 || !program.joins, "a join would leave the main thread");
  for (const int output : program.cleared_results) existing(outputs.is_set, output) = true;
  if (program.recursion) {
    require(program.stages.empty() && !program.joins, "a recursion has other steps beside it");
    validate_recursion(*program.recursion, job, outputs);
  }
  if (program.moments) {
    require(!program.recursion && program.stages.empty() && !program.joins,
            "moments have other steps beside them");
    validate_moments(*program.moments, job, outputs);
  }
  for (const Stage& stage : program.stages) validate_stage(stage, job, outputs);
  if (program.joins) validate_joins(*program.joins, job, outputs);
  for (const bool is_set : outputs.is_set) require(is_set, "an output is never set");
}

}  // namespace uvstats
