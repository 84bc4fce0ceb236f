// The checks behind validate(), one for each part of a Program.
#pragma once

#include "core/job.h"
#include "program/program.h"

namespace uvstats {

// The job's outputs, as the parts of a Program run one after another.
struct OutputStates {
  std::vector<std::vector<Extent>> shapes;
  // Whether each has been cleared or overwritten, so that it may be added to.
  std::vector<bool> is_set;
};

void validate_stage(const Stage& stage, const Job& job, OutputStates& outputs);
void validate_moments(const Moments& moments, const Job& job, OutputStates& outputs);
void validate_joins(const Joins& joins, const Job& job, const OutputStates& outputs);

inline void require(bool holds, const char* otherwise) {
  if (!holds) throw InternalError(std::string("the plan is invalid: ") + otherwise);
}

// The element with this number, which must exist.
template <typename Elements>
decltype(auto) existing(Elements& elements, int number) {
  require(number >= 0 && number < count(elements), "it refers to something that does not exist");
  return elements[number];
}

}  // namespace uvstats
