// Reads a job as R/job.R lays it out. The numbers stay where R has them.
#pragma once

#include "core/job.h"
#include "engine/placement.h"
#include "factor/source.h"
#include "r/call.h"

namespace uvstats {

Source read_source(SEXP input);
std::vector<Source> read_sources(SEXP job);
Signature read_signature(SEXP signature);
Job read_job(SEXP job, const std::vector<Source>& sources);
Request read_request(SEXP control);

}  // namespace uvstats
