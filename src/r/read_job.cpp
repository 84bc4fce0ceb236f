#include "r/read_job.h"

#include <cmath>

#include "r/threads.h"

namespace uvstats {
namespace {

std::vector<Extent> read_extents(SEXP numbers) {
  const auto values = Rcpp::as<std::vector<double>>(numbers);
  return {values.begin(), values.end()};
}

Labels read_labels(SEXP numbers) {
  Labels labels;
  for (const int number : Rcpp::as<std::vector<int>>(numbers))
    labels.push_back(to_label(number - 1));
  return labels;
}

}  // namespace

Source read_source(SEXP input) {
  const auto kind = Rcpp::as<std::string>(field(input, "kind"));
  SEXP data = field(input, "data");
  Source source;
  source.data = read_only_data(data);
  source.extents = read_extents(field(input, "dim"));
  source.missing = NA_REAL;
  if (kind == "dist") {
    source.storage = Storage::dist;
  } else if (kind == "sparse" || kind == "bits") {
    source.storage = kind == "bits" ? Storage::bits : Storage::sparse;
    source.starts = static_cast<const int*>(read_only_data(field(input, "starts")));
    source.values = static_cast<const double*>(read_only_data(field(input, "values")));
    source.known_symmetric = Rf_asLogical(field(input, "symmetric")) == 1;
  } else if (kind != "array") {
    source.storage = kind == "lowrank"
                         ? Storage::lowrank
                         : (kind == "gaussian" ? Storage::gaussian : Storage::distance);
    source.right = static_cast<const double*>(read_only_data(field(input, "right")));
    source.depth = Rf_ncols(data);
    source.parameter = Rcpp::as<double>(field(input, "parameter"));
    SEXP unit_power = field(input, "unit_power");
    if (!Rf_isNull(unit_power)) source.unit = std::exp2(Rcpp::as<double>(unit_power));
  } else if (TYPEOF(data) == INTSXP || TYPEOF(data) == LGLSXP) {
    source.storage = Storage::integer;
  }
  SEXP picks = field(input, "picks");
  if (!Rf_isNull(picks)) source.extents = read_extents(field(input, "stored_dim"));
  for (R_xlen_t axis = 0; axis < Rf_xlength(picks); ++axis) {
    source.picks.push_back(Rcpp::as<std::vector<int>>(VECTOR_ELT(picks, axis)));
    for (int& coordinate : source.picks.back()) --coordinate;
  }
  return source;
}

std::vector<Source> read_sources(SEXP job) {
  std::vector<Source> sources;
  for (SEXP input : Rcpp::List(field(job, "inputs"))) sources.push_back(read_source(input));
  return sources;
}

Signature read_signature(SEXP signature) {
  Signature read;
  read.result = Rcpp::as<int>(field(signature, "result")) - 1;
  read.multipliers = Rcpp::as<std::vector<double>>(field(signature, "multipliers"));
  const std::vector<Extent> extents = read_extents(field(signature, "extents"));
  const auto populations = Rcpp::as<std::vector<int>>(field(signature, "populations"));
  for (int index = 0; index < count(extents); ++index) {
    read.indices.push_back({extents[index], populations[index] - 1});
  }
  const auto inputs = Rcpp::as<std::vector<int>>(field(signature, "inputs"));
  SEXP labels = field(signature, "labels");
  for (int factor = 0; factor < count(inputs); ++factor) {
    read.factors.push_back({inputs[factor] - 1, read_labels(VECTOR_ELT(labels, factor))});
  }
  read.output = read_labels(field(signature, "output"));
  return read;
}

Job read_job(SEXP job, const std::vector<Source>& sources) {
  Job read;
  SEXP inputs = field(job, "inputs");
  for (int input = 0; input < count(sources); ++input) {
    read.inputs.push_back(sources[input].shape());
    if (!Rf_isNull(field(VECTOR_ELT(inputs, input), "marks"))) read.markers.push_back(input);
  }
  for (SEXP result : Rcpp::List(field(job, "results")))
    read.results.push_back(read_extents(result));
  for (SEXP signature : Rcpp::List(field(job, "signatures"))) {
    read.signatures.push_back(read_signature(signature));
  }
  read.magnitudes = Rf_asLogical(field(job, "magnitudes")) == 1;
  read.multiplies_zeros = Rf_asLogical(field(job, "multiplies_zeros")) == 1;
  SEXP divisors = field(job, "divisors");
  if (!Rf_isNull(divisors)) read.divisors = Rcpp::as<std::vector<double>>(divisors);
  read.wide = Rf_asLogical(field(job, "wide")) == 1;
  return read;
}

Request read_request(SEXP control) {
  Request request;
  const auto backend = Rcpp::as<std::string>(field(control, "backend"));
  if (backend != "auto") request.backend = backend == "cuda" ? Backend::cuda : Backend::cpu;
  const auto automatic = Rcpp::as<std::vector<std::string>>(field(control, "automatic"));
  request.is_limit_given = std::count(automatic.begin(), automatic.end(), "memory_limit") == 0;
  request.is_forked = is_forked();
  PlanOptions& options = request.options;
  const auto optimize = Rcpp::as<std::string>(field(control, "optimize"));
  if (optimize == "greedy") options.optimizer = Optimizer::greedy;
  if (optimize == "dp") options.optimizer = Optimizer::dp;
  options.memory_limit = Rcpp::as<double>(field(control, "memory_limit"));
  options.slicing_limit = options.memory_limit;
  SEXP share = field(control, "share");
  if (!Rf_isNull(share)) {
    options.share = {Rcpp::as<int>(field(share, "part")) - 1, Rcpp::as<int>(field(share, "parts"))};
    options.slicing_limit = Rcpp::as<double>(field(share, "slicing_limit"));
  }
  return request;
}

}  // namespace uvstats
