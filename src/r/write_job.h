// Writes the parts of a job as R/engine-job.R lays them out.
#pragma once

#include "core/job.h"
#include "r/call.h"

namespace uvstats {

// A list with these names and values. It takes a fraction of the time of Rcpp's.
Rcpp::List named_list(std::initializer_list<std::pair<const char*, Rcpp::RObject>> fields);

// Reads an `index_set()`, and writes the signatures of its result.
class SignatureWriter {
 public:
  SignatureWriter(SEXP indices, std::vector<double> n, bool is_distinct);

  // The result counts from zero, and so do the factors' inputs and labels.
  Rcpp::List write(int result, double coefficient, const std::vector<Factor>& factors) const;

 private:
  std::vector<int> samples_, output_;
  std::vector<double> extents_, n_;
  SEXP names_;
  bool is_distinct_;
};

}  // namespace uvstats
