#include "r/bound_tree.h"

#include "lower/evaluate.h"
#include "r/read_job.h"

namespace uvstats {
namespace {

std::vector<int> from_zero(SEXP numbers) {
  auto places = Rcpp::as<std::vector<int>>(numbers);
  for (int& place : places) --place;
  return places;
}

// While a kernel is read, the size of a sample that it has not met yet is missing.
std::vector<double> known_sizes(SEXP n) {
  auto sizes = Rcpp::as<std::vector<double>>(n);
  std::replace_if(
      sizes.begin(), sizes.end(), [](double size) { return std::isnan(size); }, 1);
  return sizes;
}

}  // namespace

BoundTree::BoundTree(SEXP bound, SEXP control, Session& session)
    : statistic(variable(bound, "statistic")),
      n(known_sizes(variable(bound, "n"))),
      slots(variable(bound, "frame")),
      tree({slots, session.kernels.tile, session.team(), Rf_asReal(field(control, "memory_limit")),
            Rf_asLogical(variable(bound, "has_data")) == 1,
            Rf_asLogical(field(statistic, "is_distinct")) == 1},
           from_zero(field(statistic, "samples")), {n.begin(), n.end()}),
      builder(tree, INTEGER_RO(field(statistic, "words")), Rf_xlength(field(statistic, "words"))),
      indices_(field(statistic, "indices")) {}

void BoundTree::for_each_product(
    const lower::LoweredJob& lowered,
    const std::function<void(const SignatureWriter&, PlacedProduct)>& visit) const {
  auto product = lowered.products.begin();
  for (int result = 0; result < Rf_length(indices_); ++result) {
    const SignatureWriter writer(VECTOR_ELT(indices_, result), n, tree.context.is_distinct);
    const Labels labels = read_labels(field(VECTOR_ELT(indices_, result), "labels"));
    for (; product != lowered.products.end() && product->result == result; ++product) {
      std::vector<Factor> factors = product->factors;
      for (Factor& factor : factors) {
        for (Label& label : factor.labels) label = to_label(static_cast<int>(labels.find(label)));
      }
      visit(writer, writer.place(result, product->coefficient, std::move(factors)));
    }
  }
}

SourcedJob BoundTree::engine_job(const lower::LoweredJob& lowered) {
  SourcedJob made;
  for (const lower::SharedInput& input : lowered.inputs) {
    made.sources.push_back(lower::MadeSource(tree, input).source);
    made.job.inputs.push_back(made.sources.back()->shape());
  }
  made.job.results.resize(Rf_length(indices_));
  made.job.wants_magnitudes = true;
  for_each_product(lowered, [&](const SignatureWriter&, PlacedProduct product) {
    made.job.signatures.push_back(std::move(product.signature));
  });
  return made;
}

Rcpp::List BoundTree::r_job(const lower::LoweredJob& lowered) const {
  Rcpp::List inputs(lowered.inputs.size()), signatures(lowered.products.size());
  for (int at = 0; at < count(lowered.inputs); ++at)
    SET_VECTOR_ELT(inputs, at, slots.value_of(*lowered.inputs[at]));
  int written = 0;
  for_each_product(lowered, [&](const SignatureWriter& writer, const PlacedProduct& product) {
    SET_VECTOR_ELT(signatures, written++, writer.write(product));
  });
  return named_list({{"inputs", inputs},
                     {"signatures", signatures},
                     {"results", Rcpp::List(Rf_length(indices_), Rcpp::NumericVector(0))}});
}

// They are what a product without factors is multiplied by.
std::vector<double> BoundTree::tuple_choices(int result) const {
  const SignatureWriter writer(VECTOR_ELT(indices_, result), n, tree.context.is_distinct);
  const std::vector<double> multipliers = writer.place(result, 1, {}).signature.multipliers;
  return {multipliers.begin() + 1, multipliers.end()};
}

}  // namespace uvstats
