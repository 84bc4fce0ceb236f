// Reads a job as R/engine-job.R lays it out. The numbers stay where R has them.
#pragma once

#include "core/job.h"
#include "engine/placement.h"
#include "factor/kinds.h"
#include "r/call.h"

namespace uvstats {

std::vector<Extent> read_extents(SEXP numbers);
Labels read_labels(SEXP numbers);
// From a list with the coordinates of each axis, counted from one.
TupleList read_tuples(SEXP columns);
InputDescription read_description(SEXP input);
std::shared_ptr<const Source> read_source(SEXP input);
Sources read_sources(SEXP job);
Signature read_signature(SEXP signature);
std::vector<Signature> read_signatures(SEXP job);
Job read_job(SEXP job, const Sources& sources);
Request read_request(SEXP control);

}  // namespace uvstats
