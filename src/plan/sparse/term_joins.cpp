#include "plan/sparse/term_joins.h"

#include <cmath>

#include "core/cost_unit.h"
#include "expand/canonical.h"
#include "plan/options.h"
#include "plan/sparse/nest_search.h"
#include "plan/sparse/splits.h"

namespace uvstats {
namespace {

// Roughly: one search for a better nest. It grows fast with each label beyond five.
double search_cost(const Term& term) {
  return 2e5 * cost_per_nanosecond * std::pow(10, std::max(0, count(term.extents) - 5));
}

// Trying the less likely splits takes about this many searches.
constexpr double searches_per_split = 25;

// Two splits keep every cycle of up to five labels out of the hubs' rows.
constexpr int max_splits = 2;

}  // namespace

void JoinPlanner::end_survey() {
  is_survey_ = false;
  sum_of_key_.clear();
}

std::optional<JoinTerm> JoinPlanner::plan(const Term& term, double other_cost) {
  const bool has_other_ranks =
      std::any_of(term.factors.begin(), term.factors.end(),
                  [](const View& view) { return view.labels.empty() || view.labels.size() > 2; });
  if (has_other_ranks || term.output.size() > 2) return std::nullopt;
  other_cost_ = other_cost;
  JoinTerm planned{term.result, term.weight, {}};
  for (Term& component : components_of(operands_.with_vector_leaves(term))) {
    if (component.output.empty()) {
      planned.components.push_back(sum_of(std::move(component), Target::operand));
    } else if (component.output.size() < term.output.size()) {
      return std::nullopt;
    } else if (component.output.size() == 1) {
      planned.vector = operands_.vector_of(vector_leaf(std::move(component)));
    } else {
      planned.stride = component.extents[component.output[0]];
      planned.emitter = sum_of(std::move(component), Target::result)[0].second;
    }
  }
  std::stable_sort(planned.components.begin(), planned.components.end(),
                   [&](const JoinSum& a, const JoinSum& b) { return price_of(a) > price_of(b); });
  if (is_survey_) {
    Needs needs(joins_);
    needs.add(planned);
    for (const Need need : needs.all()) ++users_[need];
  }
  return planned;
}

double JoinPlanner::added_cost(const std::vector<JoinTerm>& terms) const {
  Needs needs(joins_, &accepted_);
  for (const JoinTerm& term : terms) needs.add(term);
  double cost = 0;
  for (const Need need : needs.all()) cost += cost_of(need, joins_, operands_);
  return cost;
}

void JoinPlanner::accept(JoinTerm term) {
  accepted_.add(term);
  joins_.terms.push_back(std::move(term));
}

Joins JoinPlanner::finish() {
  settle(joins_, accepted_, operands_);
  return std::move(joins_);
}

double JoinPlanner::price_of(const JoinSum& sum) const {
  double price = sum.empty() ? unlimited : 0;
  for (const auto& [weight, join] : sum) price += joins_.joins[join].cost;
  Needs needs(joins_, &accepted_);
  if (!is_survey_) needs.add(sum);
  for (const Need need : needs.all()) {
    const bool is_own = need.type == Need::Type::join &&
                        std::any_of(sum.begin(), sum.end(),
                                    [&](const auto& part) { return part.second == need.number; });
    const auto users = users_.find(need);
    if (!is_own)
      price += cost_of(need, joins_, operands_) / (users == users_.end() ? 1 : users->second);
  }
  return price;
}

bool JoinPlanner::is_worth_improving(const Term& term, const JoinSum& sum, double searches) const {
  return sum.empty() || std::min(other_cost_, price_of(sum)) > searches * search_cost(term);
}

void JoinPlanner::keep_cheaper(JoinSum& best, JoinSum other) const {
  if (price_of(other) < price_of(best)) best = std::move(other);
}

JoinSum JoinPlanner::joins_of(const Term& term, Target target, bool bits, int splits) {
  const Labels key = key_of(term) + static_cast<Label>(target) + to_label(bits);
  const auto [entry, is_new] = join_of_key_.emplace(key, none);
  int& number = entry->second;
  if (is_new) {
    const NestRules rules{target == Target::operand && operands_.is_count(term), !saves_memory_,
                          2 * search_cost(term), other_cost_};
    if (std::optional<Join> join = cheapest_join(operands_.pattern_of(term, bits), rules)) {
      number = count(joins_.joins);
      joins_.joins.push_back(std::move(*join));
    }
  }
  JoinSum best = number == none ? JoinSum() : JoinSum{{1, number}};
  if (splits == 0 || target == Target::result || best.empty()) return best;
  double searches = splits == max_splits ? 1 : searches_per_split;
  for (const Labels& labels : ways_to_split(term, operands_)) {
    if (!is_worth_improving(term, best, std::exchange(searches, searches_per_split))) break;
    JoinSum sum;
    for (const Term& own : split_by_largest(term, labels, operands_)) {
      const JoinSum parts = joins_of(own, target, bits, splits - 1);
      for (const auto& [weight, join] : parts) sum.emplace_back(weight * own.weight, join);
      if (parts.empty() || price_of(sum) >= price_of(best)) {
        sum.clear();
        break;
      }
    }
    keep_cheaper(best, std::move(sum));
  }
  return best;
}

JoinSum JoinPlanner::joins_of(const Term& term, Target target) {
  JoinSum best = joins_of(term, target, false, max_splits);
  if (term.extents.size() > 1 && operands_.suits_bits(term, !saves_memory_))
    keep_cheaper(best, joins_of(term, target, true, max_splits));
  return best;
}

}  // namespace uvstats
