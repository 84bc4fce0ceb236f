// Writes the parts of a job as R/engine-job.R lays them out.
#pragma once

#include "core/job.h"
#include "r/call.h"

namespace uvstats {

// A list with these names and values. It takes a fraction of the time of Rcpp's.
Rcpp::List named_list(std::initializer_list<std::pair<const char*, Rcpp::RObject>> fields);

// A product among the indices of its result. Those that it has are numbered anew.
struct PlacedProduct {
  Signature signature;
  // For each of its indices, its number in the result and its sample. These count from one.
  std::vector<int> positions{}, samples{};
  // The sample of each multiplier after the coefficient.
  std::vector<int> choice_samples{};
};

// Reads an `index_set()`, and makes the signatures of its result.
class SignatureWriter {
 public:
  SignatureWriter(SEXP indices, std::vector<double> n, bool is_distinct);

  // The result counts from zero, and so do the factors' inputs and labels.
  PlacedProduct place(int result, double coefficient, std::vector<Factor> factors) const;
  Rcpp::List write(const PlacedProduct& product) const;

 private:
  std::vector<int> samples_, output_;
  std::vector<double> extents_, n_;
  SEXP names_;
  bool is_distinct_;
};

}  // namespace uvstats
