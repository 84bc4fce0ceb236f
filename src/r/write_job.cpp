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

PlacedProduct SignatureWriter::place(int result, double coefficient,
                                     std::vector<Factor> factors) const {
  PlacedProduct product{{result, {coefficient}, {}, std::move(factors), {}}};
  Signature& signature = product.signature;
  // For each index of the result, its number among those that the product has.
  std::vector<int> numbers(samples_.size(), none);
  for (const Factor& factor : signature.factors) {
    for (const Label label : factor.labels) numbers.at(label) = 0;
  }
  product.positions.reserve(numbers.size());
  product.samples.reserve(numbers.size());
  signature.indices.reserve(numbers.size());
  for (int index = 0; index < count(numbers); ++index) {
    if (numbers[index] == none) continue;
    const int sample = samples_[index];
    numbers[index] = count(product.positions);
    product.positions.push_back(index + 1);
    product.samples.push_back(sample);
    signature.indices.push_back({static_cast<Extent>(sample > 0 ? n_[sample - 1] : extents_[index]),
                                 is_distinct_ ? sample - 1 : none});
  }
  // Each index that the product lacks multiplies its sum by the observations that are left to it.
  for (int sample = 1; sample <= count(n_); ++sample) {
    const auto order = std::count(samples_.begin(), samples_.end(), sample);
    const auto used = std::count(product.samples.begin(), product.samples.end(), sample);
    for (auto taken = used; taken < order; ++taken) {
      signature.multipliers.push_back(n_[sample - 1] -
                                      (is_distinct_ ? static_cast<double>(taken) : 0));
      product.choice_samples.push_back(sample);
    }
  }
  for (Factor& factor : signature.factors) {
    for (Label& label : factor.labels) label = to_label(numbers[label]);
  }
  for (const int index : output_) signature.output.push_back(to_label(numbers[index - 1]));
  return product;
}

Rcpp::List SignatureWriter::write(const PlacedProduct& product) const {
  const Signature& signature = product.signature;
  const auto from_one = [](const Labels& labels) {
    SEXP numbers = Rf_allocVector(INTSXP, count(labels));
    std::transform(labels.begin(), labels.end(), INTEGER(numbers),
                   [](Label label) { return label + 1; });
    return numbers;
  };
  Rcpp::List labels(signature.factors.size());
  std::vector<int> inputs, groups;
  for (const Factor& factor : signature.factors) {
    SET_VECTOR_ELT(labels, count(inputs), from_one(factor.labels));
    inputs.push_back(factor.input + 1);
  }
  std::vector<double> extents;
  for (const Index& index : signature.indices) {
    extents.push_back(static_cast<double>(index.extent));
    groups.push_back(index.distinct_group + 1);
  }
  const Rcpp::RObject names = Rf_isNull(names_) ? names_ : Rf_allocVector(STRSXP, count(extents));
  for (int at = 0; at < Rf_length(names); ++at)
    SET_STRING_ELT(names, at, STRING_ELT(names_, product.positions[at] - 1));
  using Rcpp::wrap;
  return named_list(
      {{"result", Rf_ScalarReal(signature.result + 1)},
       {"coefficient", Rf_ScalarReal(signature.multipliers[0])},
       {"inputs", wrap(inputs)},
       {"labels", labels},
       {"output", from_one(signature.output)},
       {"extents", wrap(extents)},
       {"samples", wrap(product.samples)},
       {"distinct_groups", wrap(groups)},
       {"names", names},
       {"positions", wrap(product.positions)},
       {"choices", wrap(signature.multipliers.begin() + 1, signature.multipliers.end())},
       {"choice_samples", wrap(product.choice_samples)}});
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
        signatures.emplace(results[row], writer.write(writer.place(
                                             results[row] - 1,
                                             Rf_asReal(field(product, "coefficient")), factors)));
      }
    }
    Rcpp::List sorted(signatures.size());
    int at = 0;
    for (const auto& [result, signature] : signatures) SET_VECTOR_ELT(sorted, at++, signature);
    return sorted;
  });
}

}  // namespace uvstats
