#include "plan/rewrite/derivative_terms.h"

#include "expand/canonical.h"

namespace uvstats {
namespace {

// Whether the term has two labels at most, each of which is on more than a marker.
bool is_pair(const Job& job, const std::vector<Leaf>& leaves, const Term& term) {
  Labels used;
  for (const View& factor : term.factors) {
    if (job.marker_of(leaves[factor.node].input) != none) continue;
    for (const Label label : factor.labels) add_once(used, label);
  }
  return term.extents.size() <= 2 && used.size() == term.extents.size();
}

bool is_skew(const std::optional<Comparison>& comparison) {
  return comparison && comparison->keys[0] != none && comparison->keys[0] == comparison->keys[1] &&
         comparison->is_zero_at_ties() &&
         comparison->values[Comparison::below] == -comparison->values[Comparison::above];
}

// Turns skew factors so that their rows have the free label, or else the first. A product of two
// signs is then seen to be the same from both ends.
void turn_skew_factors(const Job& job, const std::vector<Leaf>& leaves, Term& term) {
  const Label row = term.output.empty() ? Label{0} : term.output[0];
  for (View& factor : term.factors) {
    if (!is_skew(job.inputs[leaves[factor.node].input].comparison)) continue;
    if (factor.labels[0] == row || factor.labels[1] != row) continue;
    std::swap(factor.labels[0], factor.labels[1]);
    term.weight = -term.weight;
  }
  canonicalise(term, leaves);
}

}  // namespace

std::vector<Term> with_derivatives(const Job& job, const std::vector<Leaf>& leaves,
                                   const Term& term) {
  const auto marker_of = [&](const View& view) { return job.marker_of(leaves[view.node].input); };
  Term bare = term;
  bare.factors.erase(std::remove_if(bare.factors.begin(), bare.factors.end(),
                                    [&](const View& view) { return marker_of(view) != none; }),
                     bare.factors.end());
  TermSum derivatives;
  for (const View& factor : term.factors) {
    if (marker_of(factor) == none) continue;
    Term derivative = bare;
    derivative.result = job.gradient_output(term.result, marker_of(factor));
    derivative.output = factor.labels;
    canonicalise(derivative, leaves);
    derivatives.add(std::move(derivative));
  }
  std::vector<Term> terms = derivatives.take_terms();
  terms.insert(terms.begin(), std::move(bare));
  return terms;
}

bool add_derivatives_of_pairs(const Job& job, Expansion& expansion) {
  const auto fits = [&](const Term& term) { return is_pair(job, expansion.leaves, term); };
  if (job.markers.empty() || !std::all_of(expansion.terms.begin(), expansion.terms.end(), fits))
    return false;
  std::vector<Term> terms;
  TermSum derivatives;
  for (const Term& term : expansion.terms) {
    for (Term& part : with_derivatives(job, expansion.leaves, term)) {
      turn_skew_factors(job, expansion.leaves, part);
      // The terms themselves stay apart, so that their magnitudes bound the derivatives' rounding.
      if (part.result == term.result) {
        terms.push_back(std::move(part));
      } else {
        derivatives.add(std::move(part));
      }
    }
  }
  // A derivative has no choice of order, so it goes first and its term follows it.
  expansion.terms = derivatives.take_terms();
  for (Term& term : terms) expansion.terms.push_back(std::move(term));
  return true;
}

}  // namespace uvstats
