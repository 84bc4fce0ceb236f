#include "r/write_job.h"

#include <map>

#include "r/entry_points.h"
#include "r/read_job.h"

namespace uvstats {

Rcpp::List named_list(std::initializer_list<std::pair<const char*, Rcpp::RObject>> fields) {
  Rcpp::List list(fields.size());
  const Rcpp::Shield<SEXP> names(Rf_allocVector(STRSXP, count(fields)));
  int at = 0;
  for (const auto& [name, value] : fields) {
    SET_STRING_ELT(names, at, Rf_mkChar(name));
    SET_VECTOR_ELT(list, at++, value);
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  return list;
}

SignatureWriter::SignatureWriter(SEXP indices, std::vector<double> n, bool is_distinct)
    : samples_(Rcpp::as<std::vector<int>>(field(indices, "samples"))),
      output_(Rcpp::as<std::vector<int>>(field(indices, "output"))),
      extents_(Rcpp::as<std::vector<double>>(field(indices, "extents"))),
      n_(std::move(n)),
      names_(field(indices, "names")),
      is_distinct_(is_distinct) {}

Rcpp::List SignatureWriter::write(int result, double coefficient,
                                  const std::vector<Factor>& factors) const {
  // For each index of the result, its number among those that the product has.
  std::vector<int> numbers(samples_.size());
  for (const Factor& factor : factors) {
    for (const Label label : factor.labels) numbers.at(label) = 1;
  }
  std::vector<int> positions, samples, groups, orders(n_.size()), used(n_.size());
  std::vector<double> extents;
  for (int index = 0; index < count(numbers); ++index) {
    const int sample = samples_[index];
    if (sample > 0) ++orders[sample - 1];
    if (numbers[index] == 0) continue;
    if (sample > 0) ++used[sample - 1];
    positions.push_back(index + 1);
    numbers[index] = count(positions);
    samples.push_back(sample);
    groups.push_back(is_distinct_ ? sample : 0);
    extents.push_back(sample > 0 ? n_[sample - 1] : extents_[index]);
  }
  // Each index that the product lacks multiplies its sum by the observations that are left to it.
  std::vector<double> choices;
  std::vector<int> choice_samples, inputs, output;
  for (int sample = 0; sample < count(n_); ++sample) {
    for (int taken = used[sample]; taken < orders[sample]; ++taken) {
      choices.push_back(n_[sample] - (is_distinct_ ? taken : 0));
      choice_samples.push_back(sample + 1);
    }
  }
  Rcpp::List labels(factors.size());
  for (const Factor& factor : factors) {
    SET_VECTOR_ELT(labels, count(inputs), Rf_allocVector(INTSXP, count(factor.labels)));
    std::transform(factor.labels.begin(), factor.labels.end(),
                   INTEGER(VECTOR_ELT(labels, count(inputs))),
                   [&](Label label) { return numbers[label]; });
    inputs.push_back(factor.input + 1);
  }
  output.reserve(output_.size());
  for (const int index : output_) output.push_back(numbers[index - 1]);
  const Rcpp::RObject names = Rf_isNull(names_) ? names_ : Rf_allocVector(STRSXP, count(positions));
  for (int at = 0; at < Rf_length(names); ++at)
    SET_STRING_ELT(names, at, STRING_ELT(names_, positions[at] - 1));
  using Rcpp::wrap;
  return named_list({{"result", Rf_ScalarReal(result + 1)},
                     {"coefficient", Rf_ScalarReal(coefficient)},
                     {"inputs", wrap(inputs)},
                     {"labels", labels},
                     {"output", wrap(output)},
                     {"extents", wrap(extents)},
                     {"samples", wrap(samples)},
                     {"distinct_groups", wrap(groups)},
                     {"names", names},
                     {"positions", wrap(positions)},
                     {"choices", wrap(choices)},
                     {"choice_samples", wrap(choice_samples)}});
}

// The signatures of the products of `new_job()`, in the order of their results.
SEXP product_signatures(SEXP products, SEXP indices, SEXP n, SEXP is_distinct) {
  return guarded([&]() -> SEXP {
    std::multimap<int, Rcpp::List> signatures;
    for (SEXP product : Rcpp::List(products)) {
      const auto results = Rcpp::as<std::vector<int>>(field(product, "result"));
      const auto inputs = Rcpp::as<std::vector<int>>(field(product, "inputs"));
      const SignatureWriter writer(
          VECTOR_ELT(indices, std::min(results.at(0), Rf_length(indices)) - 1),
          Rcpp::as<std::vector<double>>(n), Rf_asLogical(is_distinct) == 1);
      std::vector<Factor> factors;
      for (SEXP labels : Rcpp::List(field(product, "labels")))
        factors.push_back({none, read_labels(labels)});
      for (int row = 0; row < count(results); ++row) {
        for (int at = 0; at < count(factors); ++at)
          factors[at].input = inputs.at(row + at * results.size()) - 1;
        signatures.emplace(
            results[row],
            writer.write(results[row] - 1, Rf_asReal(field(product, "coefficient")), factors));
      }
    }
    Rcpp::List sorted(signatures.size());
    int at = 0;
    for (const auto& [result, signature] : signatures) SET_VECTOR_ELT(sorted, at++, signature);
    return sorted;
  });
}

}  // namespace uvstats
