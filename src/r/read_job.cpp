#include "r/read_job.h"

#include "factor/kinds.h"
#include "r/threads.h"

namespace uvstats {
namespace {

Field read_field(SEXP vector) {
  switch (TYPEOF(vector)) {
    case NILSXP:
      return {};
    case REALSXP:
      return {Field::Type::reals, read_only_data(vector), Rf_xlength(vector)};
    case INTSXP:
    case LGLSXP:
      return {Field::Type::integers, read_only_data(vector), Rf_xlength(vector)};
    case RAWSXP:
      return {Field::Type::bytes, read_only_data(vector), Rf_xlength(vector)};
    default:
      throw InternalError("a field of a factor holds no numbers");
  }
}

// Calls R's `block(tuples)`, whose coordinates count from one. An error in it leaves as an
// exception, so every destructor runs.
TupleFunction tuple_function(SEXP block) {
  return [block](const TupleList& tuples, double* out) {
    const int size = count(tuples[0]);
    Rcpp::List columns(tuples.size());
    for (int axis = 0; axis < count(tuples); ++axis) {
      SET_VECTOR_ELT(columns, axis, allocate_vector(INTSXP, size));
      std::transform(tuples[axis].begin(), tuples[axis].end(), INTEGER(VECTOR_ELT(columns, axis)),
                     [](int coordinate) { return coordinate + 1; });
    }
    const Rcpp::RObject entries = Rcpp::Function(block)(columns);
    if (TYPEOF(entries) != REALSXP || Rf_xlength(entries) != size)
      throw InternalError("a block has the wrong type or size");
    std::copy_n(static_cast<const double*>(read_only_data(entries)), size, out);
  };
}

}  // namespace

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

TupleList read_tuples(SEXP columns) {
  TupleList tuples;
  for (SEXP column : Rcpp::List(columns)) {
    for (int& coordinate : tuples.emplace_back(Rcpp::as<std::vector<int>>(column))) --coordinate;
  }
  return tuples;
}

InputDescription read_description(SEXP input) {
  SEXP picks = field(input, "picks");
  InputDescription description{Rcpp::as<std::string>(field(input, "kind")),
                               read_extents(field(input, Rf_isNull(picks) ? "dim" : "stored_dim")),
                               {},
                               [input](const char* name) { return read_field(field(input, name)); },
                               NA_REAL};
  if (!Rf_isNull(picks)) description.picks = read_tuples(picks);
  SEXP operands = field(input, "operands");
  for (R_xlen_t at = 0; at < Rf_xlength(operands); ++at)
    description.operands.push_back(read_description(VECTOR_ELT(operands, at)));
  if (Rf_isFunction(field(input, "block")))
    description.call = tuple_function(field(input, "block"));
  return description;
}

std::shared_ptr<const Source> read_source(SEXP input) {
  return make_source(read_description(input));
}

Sources read_sources(SEXP job) {
  Sources sources;
  for (SEXP input : Rcpp::List(field(job, "inputs"))) sources.push_back(read_source(input));
  return sources;
}

Signature read_signature(SEXP signature) {
  Signature read;
  read.result = Rcpp::as<int>(field(signature, "result")) - 1;
  read.multipliers = Rcpp::as<std::vector<double>>(field(signature, "choices"));
  read.multipliers.insert(read.multipliers.begin(),
                          Rcpp::as<double>(field(signature, "coefficient")));
  const std::vector<Extent> extents = read_extents(field(signature, "extents"));
  const auto groups = Rcpp::as<std::vector<int>>(field(signature, "distinct_groups"));
  for (int index = 0; index < count(extents); ++index) {
    read.indices.push_back({extents[index], groups[index] - 1});
  }
  const auto inputs = Rcpp::as<std::vector<int>>(field(signature, "inputs"));
  SEXP labels = field(signature, "labels");
  for (int factor = 0; factor < count(inputs); ++factor) {
    read.factors.push_back({inputs[factor] - 1, read_labels(VECTOR_ELT(labels, factor))});
  }
  read.output = read_labels(field(signature, "output"));
  return read;
}

std::vector<Signature> read_signatures(SEXP job) {
  std::vector<Signature> signatures;
  for (SEXP signature : Rcpp::List(field(job, "signatures")))
    signatures.push_back(read_signature(signature));
  return signatures;
}

Job read_job(SEXP job, const Sources& sources) {
  Job read;
  SEXP inputs = field(job, "inputs");
  for (int input = 0; input < count(sources); ++input) {
    read.inputs.push_back(sources[input]->shape());
    if (!Rf_isNull(field(VECTOR_ELT(inputs, input), "marks"))) read.markers.push_back(input);
  }
  for (SEXP result : Rcpp::List(field(job, "results")))
    read.results.push_back(read_extents(result));
  read.signatures = read_signatures(job);
  read.wants_magnitudes = Rf_asLogical(field(job, "wants_magnitudes")) == 1;
  read.keeps_entries = Rf_asLogical(field(job, "keeps_entries")) == 1;
  read.multiplies_zeros = Rf_asLogical(field(job, "multiplies_zeros")) == 1;
  read.is_count = Rf_asLogical(field(job, "is_count")) == 1;
  read.wants_double_double = Rf_asLogical(field(job, "wants_double_double")) == 1;
  return read;
}

Request read_request(SEXP control) {
  Request request;
  const auto backend = text_field(control, "backend");
  if (backend != "auto") request.backend = backend == "cuda" ? Backend::cuda : Backend::cpu;
  const auto automatic = Rcpp::as<std::vector<std::string>>(field(control, "automatic"));
  request.is_limit_given = std::count(automatic.begin(), automatic.end(), "memory_limit") == 0;
  request.is_forked = is_forked();
  SEXP seat = field(control, "seat");
  if (!Rf_isNull(seat))
    request.seat = {Rcpp::as<int>(field(seat, "rank")) - 1, Rcpp::as<int>(field(seat, "workers"))};
  PlanOptions& options = request.options;
  const auto optimize = text_field(control, "optimize");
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
