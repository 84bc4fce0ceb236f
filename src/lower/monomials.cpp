#include "lower/monomials.h"

#include <cstring>

#include "lower/polynomial.h"

namespace uvstats::lower {
namespace {

auto sort_key(const Atom& atom) {
  return std::tuple(atom.left->number, atom.right == nullptr ? none : atom.right->number,
                    atom.comparison.times_gap, atom.comparison.values);
}

// The smallest outcome of each comparison gets the size one, and its first is positive. So counts
// stay whole numbers. A comparison whose outcomes are all equal goes.
void standardise(Monomial& own) {
  for (Atom& atom : own.atoms) {
    if (atom.right == nullptr) continue;
    double scale = 0;
    for (const double outcome : atom.comparison.values) {
      if (scale == 0) scale = outcome;
      if (outcome != 0 && std::abs(outcome) < std::abs(scale))
        scale = std::copysign(outcome, scale);
    }
    own.coefficient *= scale;
    for (double& outcome : atom.comparison.values) {
      // Adding zero turns minus zero into zero.
      outcome = outcome / scale + 0.0;
      if (!std::isfinite(outcome) || !std::isfinite(own.coefficient)) throw Unsortable{};
    }
  }
  const auto is_one = [](const Atom& atom) {
    return atom.right != nullptr && !atom.comparison.times_gap &&
           atom.comparison.values == Comparison{}.values;
  };
  own.atoms.erase(std::remove_if(own.atoms.begin(), own.atoms.end(), is_one), own.atoms.end());
  std::sort(own.atoms.begin(), own.atoms.end(),
            [](const Atom& a, const Atom& b) { return sort_key(a) < sort_key(b); });
}

// Equal for monomials that differ only in their coefficient and in the outcomes of this comparison,
// which is taken out of `own`. One that lacks it has it with all outcomes one.
Labels take_comparison(Monomial& own, Atom& comparison) {
  const auto found = std::find_if(own.atoms.begin(), own.atoms.end(),
                                  [&](const Atom& atom) { return atom.compares_as(comparison); });
  comparison.comparison = found == own.atoms.end() ? Comparison{} : found->comparison;
  if (found != own.atoms.end()) own.atoms.erase(found);
  Labels key{to_label(comparison.comparison.times_gap)};
  for (const Atom& atom : own.atoms) {
    append_number(key, atom.left->number);
    append_number(
        key, atom.right == nullptr ? 0 : 2 * atom.right->number + 1 + atom.comparison.times_gap);
    for (int at = 0; atom.right != nullptr && at < 3; ++at) {
      std::array<Label, 4> bits{};
      std::memcpy(bits.data(), &atom.comparison.values[at], sizeof(double));
      key.append(bits.begin(), bits.end());
    }
  }
  return key;
}

Monomials merged_in(const Monomials& monomials, Atom comparison) {
  struct Group {
    int first;
    Monomial rest;
    Atom sum;
    bool is_merged = false;
  };
  std::vector<Group> groups;
  std::unordered_map<Labels, int> places;
  for (int at = 0; at < count(monomials); ++at) {
    Monomial rest = monomials[at];
    const auto [place, is_new] = places.emplace(take_comparison(rest, comparison), count(groups));
    for (double& outcome : comparison.comparison.values) outcome *= rest.coefficient;
    if (is_new) {
      groups.push_back({at, std::move(rest), comparison});
      continue;
    }
    Group& group = groups[place->second];
    group.is_merged = true;
    for (int outcome = 0; outcome < 3; ++outcome)
      group.sum.comparison.values[outcome] += comparison.comparison.values[outcome];
  }
  Monomials sums;
  for (Group& group : groups) {
    if (!group.is_merged) sums.push_back(monomials[group.first]);
    if (!group.is_merged || group.sum.comparison.values == std::array<double, 3>{}) continue;
    group.rest.atoms.push_back(group.sum);
    standardise(sums.emplace_back(Monomial{1, std::move(group.rest.atoms)}));
  }
  return sums;
}

}  // namespace

Atom comparison_atom(Ref left, Ref right, std::array<double, 3> outcomes, bool times_gap) {
  const Comparison comparison{outcomes, times_gap};
  if (left->axes < right->axes) return {left, right, comparison};
  return {right, left, comparison.transposed()};
}

bool multiply(Atoms& atoms, const Atoms& more) {
  for (const Atom& atom : more) {
    const auto same = std::find_if(atoms.begin(), atoms.end(),
                                   [&](const Atom& own) { return own.compares_as(atom); });
    if (same == atoms.end() || !same->comparison.merges_with(atom.comparison)) {
      atoms.push_back(atom);
      continue;
    }
    same->comparison.merge(atom.comparison);
    if (same->comparison.values == std::array<double, 3>{}) return false;
  }
  return true;
}

Monomials monomial(double coefficient, Atoms atoms) {
  if (!std::isfinite(coefficient)) throw Unsortable{};
  return coefficient == 0 ? Monomials{} : Monomials{{coefficient, std::move(atoms)}};
}

Monomials product_of(const Monomials& a, const Monomials& b) {
  if (static_cast<double>(a.size()) * static_cast<double>(b.size()) > max_products)
    throw Unsortable{};
  Monomials products;
  for (const Monomial& left : a) {
    for (const Monomial& right : b) {
      Monomial product{left.coefficient * right.coefficient, left.atoms};
      if (!std::isnormal(product.coefficient)) throw Unsortable{};
      if (multiply(product.atoms, right.atoms)) products.push_back(std::move(product));
    }
  }
  return products;
}

Monomials merged(Monomials monomials) {
  Atoms comparisons;
  for (Monomial& own : monomials) {
    standardise(own);
    for (const Atom& atom : own.atoms) {
      const auto is_same = [&](const Atom& known) { return known.compares_as(atom); };
      if (atom.right != nullptr && std::none_of(comparisons.begin(), comparisons.end(), is_same))
        comparisons.push_back(atom);
    }
  }
  for (int at = 0; at < count(comparisons) && monomials.size() > 1; ++at)
    monomials = merged_in(monomials, comparisons[at]);
  return monomials;
}

}  // namespace uvstats::lower
