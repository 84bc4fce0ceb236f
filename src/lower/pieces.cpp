#include "lower/pieces.h"

#include "lower/columns.h"
#include "lower/evaluate.h"
#include "lower/thresholds.h"

namespace uvstats::lower {
namespace {

// More would make too many terms to be of use.
constexpr int max_pieces = 500;

// Splits each piece into those that `split` makes of its value.
Pieces split_further(const Pieces& pieces, const std::function<Pieces(Ref)>& split) {
  Pieces finer;
  for (const Piece& piece : pieces) {
    for (const Piece& inner : split(piece.value)) {
      Atoms when = piece.when;
      if (multiply(when, inner.when)) finer.push_back({std::move(when), inner.value});
    }
    if (count(finer) > max_pieces) throw Unsortable{};
  }
  return finer;
}

Pieces one_piece(Ref value) { return {{{}, value}}; }

// The sign of these follows from the signs of their arguments.
bool keeps_signs(Ref node) {
  return !node->is_simple() && (node->applies("*") || node->applies("/") ||
                                node->applies("negative") || node->applies("square"));
}

bool are_simple(Ref a, Ref b) {
  return a->is_simple() && b->is_simple() &&
         (a->axes.empty() || b->axes.empty() || a->axes == b->axes);
}

class Splitter {
 public:
  explicit Splitter(Tree& tree) : tree_(tree), zero_(tree.constant(0)), one_(tree.constant(1)) {}

  Pieces of(Ref node) {
    if (node->is_simple()) return one_piece(node);
    if (const auto known = known_.find(node); known != known_.end()) return known->second;
    try {
      return known_[node] = split(node);
    } catch (Unsortable& unsortable) {
      if (unsortable.obstacle == nullptr) unsortable.obstacle = node;
      throw;
    }
  }

 private:
  Pieces split(Ref node) {
    if (node->kind == NodeKind::barrier) return of(node->first());
    if (node->kind == NodeKind::order_statistic) return of_order_statistic(node);
    if (node->kind == NodeKind::fold && !node->is_long &&
        node->first()->width <= max_sorted_columns)
      return of(folded(tree_, *node->operation, joined(tree_, columns_of(tree_, node->first()))));
    // These two would show which number stood in for a missing value.
    if (node->kind != NodeKind::operation || node->applies("is.na") || node->applies("is.finite"))
      throw Unsortable{};
    const Ref a = node->first(), b = node->last();
    if (node->applies("ifelse")) return branches(a, node->arguments[1], b);
    if (node->applies("&")) return branches(a, tree_.apply("!=", {b, zero_}), zero_);
    if (node->applies("|")) return branches(a, one_, tree_.apply("!=", {b, zero_}));
    if (node->applies("!")) return branches(a, zero_, one_);
    if (node->arguments.size() == 1)
      return split_further(of(a), [&](Ref value) { return of_operation(node, value, value); });
    const Pieces seconds = of(b);
    return split_further(of(a), [&](Ref first) {
      return split_further(seconds, [&](Ref second) { return of_operation(node, first, second); });
    });
  }

  // The same pieces, whose constant values are replaced.
  Pieces with_values(Pieces pieces, const std::function<double(double)>& value_of) {
    for (Piece& piece : pieces) piece.value = tree_.constant(value_of(piece.value->value) + 0.0);
    return pieces;
  }

  static Pieces chosen_by(Pieces tests, Ref yes, Ref no) {
    for (Piece& piece : tests) piece.value = piece.value->is(0) ? no : yes;
    return tests;
  }

  Pieces branches(Ref test, Ref yes, Ref no) {
    const Pieces tests = split_further(of(test), [&](Ref value) {
      return value->is_simple() ? of_test(tree_.apply("!=", {value, zero_})) : signs(value, zero_);
    });
    return split_further(tests, [&](Ref sign) { return of(sign->is(0) ? no : yes); });
  }

  // The operation of `node`, on values without comparisons.
  Pieces of_operation(Ref node, Ref a, Ref b) {
    const std::string_view name = node->operation->name;
    if (!are_simple(a, b)) {
      if (name == "<") return less(a, b);
      if (name == "<=") return chosen_by(less(b, a), zero_, one_);
      if (name == "==") return chosen_by(signs(a, b), zero_, one_);
      if (name == "!=") return chosen_by(signs(a, b), one_, zero_);
      if (name == "sign") return signs(a, zero_);
      if (name == "abs") return chosen_by(less(a, zero_), tree_.apply("negative", {a}), a);
      if (name == "pmin") return chosen_by(less(b, a), b, a);
      if (name == "pmax") return chosen_by(less(a, b), b, a);
    }
    return one_piece(tree_.like(node, node->arguments.size() == 1 ? Refs{a} : Refs{a, b}));
  }

  // Each candidate is compared with the others alone, so no piece has a cycle of comparisons. Ties
  // go by the order of the arguments.
  Pieces of_order_statistic(Ref node) {
    const Refs& values = node->arguments;
    if (!std::all_of(values.begin(), values.end(), [](Ref own) { return own->is_simple(); }))
      return of(as_network(tree_, node));
    Pieces all;
    for (int candidate = 0; candidate < count(values); ++candidate) {
      Pieces counts = one_piece(zero_);
      for (int other = 0, left = count(values) - 1; other < count(values); ++other) {
        if (other == candidate) continue;
        const Pieces is_below = other < candidate
                                    ? chosen_by(less(values[candidate], values[other]), zero_, one_)
                                    : less(values[other], values[candidate]);
        counts = split_further(counts, [&](Ref below) {
          return with_values(is_below, [&](double more) { return below->value + more; });
        });
        --left;
        const auto misses = [&](const Piece& piece) {
          return piece.value->value > node->place || piece.value->value + left < node->place;
        };
        counts.erase(std::remove_if(counts.begin(), counts.end(), misses), counts.end());
      }
      for (Piece& piece : counts) all.push_back({std::move(piece.when), values[candidate]});
      if (count(all) > max_pieces) throw Unsortable{};
    }
    return all;
  }

  // Whether a simple node of logicals is true.
  Pieces of_test(Ref test) {
    const Ref holds = with_gaps_zero(tree_, test, false);
    const ValueSet bounds = bounds_of(tree_, holds);
    if (bounds.lowest == bounds.highest) return one_piece(bounds.lowest == 1 ? one_ : zero_);
    return {{{{holds}}, one_}, {{{evaluated(tree_, tree_.apply("-", {one_, holds}))}}, zero_}};
  }

  // Whether a < b.
  Pieces less(Ref a, Ref b) {
    if (are_simple(a, b)) return of_test(tree_.apply("<", {a, b}));
    if (a->is_simple() && b->is_simple()) return less_among_vectors(a, b);
    const bool is_below = b->is(0);
    const Ref side = is_below ? a : b;
    if ((is_below || a->is(0)) && keeps_signs(side))
      return with_values(signs(side, zero_),
                         [&](double sign) { return sign == (is_below ? -1 : 1); });
    if ((is_below || a->is(0)) && (side->applies("+") || side->applies("-"))) {
      // Rounding never changes the sign of a sum, nor makes it zero.
      const Ref second =
          side->applies("+") ? tree_.apply("negative", {side->last()}) : side->last();
      return is_below ? less(side->first(), second) : less(second, side->first());
    }
    const std::optional<Threshold> threshold = threshold_of(tree_, a, b);
    if (!threshold) return less_on_each_side(a, b);
    return with_values(less_among_vectors(threshold->thresholds, threshold->vector),
                       [&](double is_above) { return (is_above == 1) == threshold->holds_above; });
  }

  // A square rises on one side of zero, and falls on the other.
  Pieces less_on_each_side(Ref a, Ref b) {
    Refs squares;
    for_each_node(tree_.apply("<", {a, b}), [&](Ref node) {
      if (!node->is_simple() && node->applies("square")) squares.push_back(node);
      return !node->is_simple();
    });
    if (squares.size() != 1 || is_one_sided(squares[0]->first())) throw Unsortable{};
    const Ref base = squares[0]->first();
    return split_further(less(base, zero_), [&](Ref is_negative) {
      const Ref part = tree_.apply(is_negative->is(0) ? "pmax" : "pmin", {base, zero_});
      const auto on_side = [&](Ref node) -> Ref {
        if (node == squares[0]) return tree_.apply("square", {part});
        return node->is_simple() ? node : nullptr;
      };
      return less(tree_.mapped(a, on_side), tree_.mapped(b, on_side));
    });
  }

  Pieces less_among_vectors(Ref a, Ref b) {
    a = with_gaps_zero(tree_, a, true);
    b = with_gaps_zero(tree_, b, true);
    return {{{comparison_atom(a, b, {1, 0, 0})}, one_},
            {{comparison_atom(a, b, {0, 1, 1})}, zero_}};
  }

  // The sign of a - b.
  Pieces signs(Ref a, Ref b) {
    if (a->is(0) && keeps_signs(b)) return with_values(signs(b, a), std::negate<>());
    if (!b->is(0) || !keeps_signs(a)) {
      const Pieces above = less(b, a);
      return split_further(less(a, b), [&](Ref is_less) {
        return is_less->is(0) ? above : one_piece(tree_.constant(-1));
      });
    }
    // A quotient by zero or by infinity does not have the product of the signs.
    if (a->applies("/") &&
        !(a->last()->is_simple() && is_finite(tree_, tree_.apply("/", {a->last(), a->last()}))))
      throw Unsortable{};
    const Pieces lasts = signs(a->last(), zero_);
    if (a->applies("negative")) return with_values(lasts, std::negate<>());
    if (a->applies("square")) return chosen_by(lasts, one_, zero_);
    return split_further(signs(a->first(), zero_), [&](Ref first) {
      return with_values(lasts, [&](double sign) { return first->value * sign; });
    });
  }

  Tree& tree_;
  Ref zero_, one_;
  NodeMap<Pieces> known_;
};

}  // namespace

Pieces pieces_of(Tree& tree, Ref node) { return Splitter(tree).of(node); }

}  // namespace uvstats::lower
