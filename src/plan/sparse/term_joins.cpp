#include "plan/sparse/term_joins.h"

#include "core/cost_unit.h"
#include "expand/canonical.h"
#include "plan/options.h"
#include "plan/sparse/nest_search.h"
#include "plan/sparse/splits.h"

namespace uvstats {
namespace {

// Searching takes time too. Joins that cost less than the first are left as they are, and only
// those above the second are split in more than the likeliest way.
constexpr double min_searched_cost = 2e5 * cost_per_nanosecond;
constexpr double min_split_cost = 5e6 * cost_per_nanosecond;

// Two splits keep every cycle of up to five labels out of the hubs' rows.
constexpr int max_splits = 2;

// Finding pieces takes a high power of the number of labels.
constexpr int max_labels_with_pieces = 8;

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

bool JoinPlanner::is_worth_improving(const JoinSum& sum, double least_cost) const {
  return sum.empty() || std::min(other_cost_, price_of(sum)) > least_cost;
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
                          other_cost_ > min_searched_cost ? min_searched_cost : unlimited};
    if (std::optional<Join> join = cheapest_join(operands_.pattern_of(term, bits), rules)) {
      number = count(joins_.joins);
      joins_.joins.push_back(std::move(*join));
    }
  }
  JoinSum best = number == none ? JoinSum() : JoinSum{{1, number}};
  if (splits == 0 || target == Target::result || best.empty()) return best;
  double least_cost = splits == max_splits ? min_searched_cost : min_split_cost;
  for (const Labels& labels : ways_to_split(term, operands_)) {
    if (!is_worth_improving(best, std::exchange(least_cost, min_split_cost))) break;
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

JoinSum JoinPlanner::sum_of(Term term, Target target) {
  operands_.simplify(term);
  const Labels key = key_of(term) + static_cast<Label>(target);
  if (const auto known = sum_of_key_.find(key); known != sum_of_key_.end()) return known->second;
  Term core = without_trees(std::move(term));
  operands_.simplify(core);
  JoinSum best = joins_of(core, target);
  if (!saves_memory_ && is_worth_improving(best, min_searched_cost)) {
    if (const std::optional<Term> sparser = pruned(core))
      keep_cheaper(best, joins_of(*sparser, target));
    if (const std::optional<Piece> piece = smallest_piece(core))
      keep_cheaper(best, sum_of(without_piece(core, *piece), target));
  }
  return sum_of_key_[key] = best;
}

int JoinPlanner::vector_leaf(Term piece) {
  operands_.simplify(piece);
  const int leaf = operands_.leaf_of_vector(piece);
  JoinSum sum = sum_of(std::move(piece), Target::operand);
  joins_.vectors[operands_.vector_of(leaf)].sum = std::move(sum);
  return leaf;
}

View JoinPlanner::table_view(Term piece, const Labels& border) {
  Term turned = piece;
  std::swap(turned.output[0], turned.output[1]);
  operands_.simplify(piece);
  operands_.simplify(turned);
  // A table and its transpose are made once.
  const bool is_turned = key_of(turned) < key_of(piece);
  const bool is_symmetric = key_of(turned) == key_of(piece);
  Term& own = is_turned ? turned : piece;
  const int leaf = operands_.leaf_of_table(own, is_symmetric);
  const int table = operands_.table_of(leaf);
  if (joins_.tables[table].is_mirrored)
    own.factors.push_back({operands_.order_leaf, {own.output[1], own.output[0]}});
  JoinSum sum = sum_of(std::move(own), Target::operand);
  joins_.tables[table].sum = std::move(sum);
  return {leaf, is_turned ? border : Labels{border[1], border[0]}};
}

Term JoinPlanner::without_trees(Term term) {
  // A lone link from an output is what the vector of a tip consists of.
  const auto is_twig = [&] {
    return term.extents.size() == 2 && term.output.size() == 1 &&
           std::none_of(term.factors.begin(), term.factors.end(),
                        [&](const View& view) { return view.labels == term.output; });
  };
  while (term.extents.size() > 1 && !is_twig()) {
    std::optional<std::pair<int, Label>> tip;
    for (int label = 0; label < count(term.extents); ++label) {
      if (contains(term.output, label) || neighbours_of(term, to_label(label)).size() != 1)
        continue;
      // A label that was a tip's neighbour has gained a vector, whose leaf has a higher number than
      // all before it. Taking the tip with the oldest vectors first shortens a path from both ends
      // in turn. That needs half as many different joins as going from one end.
      int newest = 0;
      for (const View& factor : term.factors) {
        if (factor.labels == Labels{to_label(label)}) newest = std::max(newest, factor.node);
      }
      if (!tip || newest < tip->first) tip = {newest, to_label(label)};
    }
    if (!tip) break;
    const Piece piece{{tip->second}, neighbours_of(term, tip->second)};
    term = without_piece(std::move(term), piece);
  }
  return term;
}

Term JoinPlanner::without_piece(Term term, const Piece& piece) {
  if (piece.border.size() == 1) {
    Term own = cut_out(term, piece, [](const View&) { return false; });
    term.factors.push_back({vector_leaf(std::move(own)), piece.border});
    return without_labels(term, piece.inner);
  }
  // The table is made where the border's link is not zero. Factors of zeros and ones may stand in
  // both terms, and a table on those alone is the likeliest to serve other terms too.
  std::vector<View> binary;
  std::copy_if(
      term.factors.begin(), term.factors.end(), std::back_inserter(binary), [&](const View& view) {
        return spans(view, piece.border[0], piece.border[1]) && operands_.is_binary_input(view);
      });
  Term own = cut_out(term, piece, [&](const View& view) {
    return view.labels.size() == 2 && view.node != operands_.order_leaf &&
           (binary.empty() || operands_.is_binary_input(view));
  });
  term.factors.insert(term.factors.end(), binary.begin(), binary.end());
  term.factors.push_back(table_view(std::move(own), piece.border));
  return without_labels(term, piece.inner);
}

std::optional<Piece> JoinPlanner::smallest_piece(const Term& term) const {
  if (count(term.extents) > max_labels_with_pieces) return std::nullopt;
  std::optional<Piece> best;
  std::pair<int, int> least;
  for (const Piece& piece : pieces_of(term)) {
    // The entries of tables are doubles, and so are their products. Counts must stay exact.
    double largest = 1;
    int derived = 0;
    for (const Label label : piece.inner) largest *= static_cast<double>(term.extents[label]);
    for (const View& factor : term.factors) {
      const bool is_inner = factor.labels.find_first_of(piece.inner) != Labels::npos;
      derived += is_inner && operands_.leaves[factor.node].input == none;
      if (is_inner || factor.labels.size() == 2) largest *= operands_.largest_entry(factor);
    }
    if (piece.border.size() == 2 && operands_.is_count(term) && largest >= 0x1p53) continue;
    const std::pair<int, int> size{count(piece.inner), derived};
    if (best && size >= least) continue;
    best = piece;
    least = size;
  }
  return best;
}

std::optional<Term> JoinPlanner::pruned(Term term) {
  Term binary{0, 1, term.extents, {}, {}};
  std::copy_if(term.factors.begin(), term.factors.end(), std::back_inserter(binary.factors),
               [&](const View& view) { return operands_.is_binary_input(view); });
  const int factors = count(term.factors);
  // A table of plain triangles cannot be made with its own help.
  const bool is_plain =
      std::none_of(term.factors.begin(), term.factors.end(), [&](const View& view) {
        return !operands_.is_binary_input(view) && view.node != operands_.order_leaf;
      });
  if (count(term.extents) > max_labels_with_pieces || (term.extents.size() == 3 && is_plain))
    return std::nullopt;
  for (Label first = 0; first < count(term.extents); ++first) {
    const Labels neighbours = neighbours_of(binary, first);
    for (const Label second : neighbours) {
      const Labels others = neighbours_of(binary, second);
      const std::size_t third = neighbours.find_first_of(others);
      if (second > first || third == Labels::npos) continue;
      binary.output = {first, second};
      View view = table_view(part_on(binary, {first, second, neighbours[third]}), binary.output);
      view.node = operands_.leaf_of_pattern(view.node);
      term.factors.push_back(std::move(view));
    }
  }
  if (count(term.factors) == factors) return std::nullopt;
  operands_.simplify(term);
  return term;
}

}  // namespace uvstats
