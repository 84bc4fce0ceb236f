// A statistic with its slots bound, as R/engine-bind.R makes it, and the jobs that are lowered from
// it.
#pragma once

#include "lower/lower.h"
#include "lower/statistic.h"
#include "r/slots.h"
#include "r/write_job.h"

namespace uvstats {

struct SourcedJob {
  Job job;
  Sources sources;
};

class BoundTree {
 public:
  BoundTree(SEXP bound, SEXP control, Session& session);

  // As the engine reads it. The lowered job must outlive it.
  SourcedJob engine_job(const lower::LoweredJob& lowered);
  // The `inputs`, `signatures` and `results` of R's job.
  Rcpp::List r_job(const lower::LoweredJob& lowered) const;

  // The observations that are open to each index of a result in turn.
  std::vector<double> tuple_choices(int result) const;

  SEXP statistic;
  std::vector<double> n;
  BoundSlots slots;
  lower::Tree tree;
  lower::TreeBuilder builder;

 private:
  void for_each_product(
      const lower::LoweredJob& lowered,
      const std::function<void(const SignatureWriter&, PlacedProduct)>& visit) const;

  SEXP indices_;
};

}  // namespace uvstats
