// The part of JoinPlanner that rewrites a term with vectors and tables before its loops are nested.
#include "expand/canonical.h"
#include "plan/sparse/term_joins.h"

namespace uvstats {
namespace {

// Finding pieces takes a high power of the number of labels.
constexpr int max_labels_with_pieces = 8;

}  // namespace

JoinSum JoinPlanner::sum_of(Term term, Target target) {
  operands_.simplify(term);
  const Labels key = key_of(term) + static_cast<Label>(target);
  if (const auto known = sum_of_key_.find(key); known != sum_of_key_.end()) return known->second;
  Term core = without_trees(std::move(term));
  operands_.simplify(core);
  JoinSum best = joins_of(core, target);
  if (!saves_memory_ && is_worth_improving(core, best)) {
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
  for (Label first = 0; first < to_label(count(term.extents)); ++first) {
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
