#include "plan/rewrite/comparisons.h"

#include "expand/canonical.h"

namespace uvstats {
namespace {

class TermSimplifier {
 public:
  TermSimplifier(const Job& job, const std::vector<Leaf>& leaves) : job_(job), leaves_(leaves) {}

  void simplify(Term& term) const {
    for (int at = count(term.factors); at-- > 0;) {
      const View factor = term.factors[at];
      if (!comparison_of(factor)) continue;
      const Values values = product_beside(factor, term.factors);
      if (values == Values{0, 0, 0}) term.weight = 0;
      // A sign is dropped in pairs, since only its third power is itself again.
      for (const int copies : {1, 2}) {
        if (at + copies > count(term.factors) || !(term.factors[at + copies - 1] == factor)) break;
        std::vector<View> fewer = term.factors;
        fewer.erase(fewer.begin() + at, fewer.begin() + at + copies);
        if (comparison_of(factor)->times_gap || product_beside(factor, fewer) != values) continue;
        term.factors = std::move(fewer);
        break;
      }
    }
    canonicalise(term, leaves_);
  }

 private:
  // Empty where there is no comparison.
  using Values = std::vector<double>;

  // The comparison with the lower label as its row, if the factor is one.
  std::optional<Comparison> comparison_of(const View& factor) const {
    const std::optional<Comparison>& own = job_.inputs[leaves_[factor.node].input].comparison;
    if (!own || own->keys[0] == none || factor.labels[0] == factor.labels[1]) return std::nullopt;
    return factor.labels[0] < factor.labels[1] ? *own : own->transposed();
  }

  // The product of the values of those `factors` that compare the same keys of the same two labels.
  Values product_beside(const View& factor, const std::vector<View>& factors) const {
    const std::array<int, 2> keys = comparison_of(factor).value_or(Comparison{}).keys;
    std::optional<Comparison> product;
    for (const View& other : factors) {
      const std::optional<Comparison> own = comparison_of(other);
      if (!own || own->keys != keys || !spans(other, factor.labels[0], factor.labels[1])) continue;
      if (product) product->merge(*own);
      if (!product) product = own;
    }
    return product ? Values(product->values.begin(), product->values.end()) : Values{};
  }

  const Job& job_;
  const std::vector<Leaf>& leaves_;
};

}  // namespace

void simplify_comparisons(const Job& job, Expansion& expansion, Monitor& monitor) {
  if (!job.has_comparison()) return;
  const TermSimplifier simplifier(job, expansion.leaves);
  TermSum sum;
  for (Term& term : expansion.terms) {
    monitor.poll();
    simplifier.simplify(term);
    sum.add(std::move(term));
  }
  expansion.terms = sum.take_terms();
}

}  // namespace uvstats
