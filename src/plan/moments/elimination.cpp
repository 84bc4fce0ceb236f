#include "plan/moments/elimination.h"

#include <numeric>
#include <tuple>

namespace uvstats {
namespace {

using Edge = MomentTerm::Edge;

int position_of(const std::vector<SideRows>& all, const SideRows& rows) {
  const auto found = std::find(all.begin(), all.end(), rows);
  return found == all.end() ? none : static_cast<int>(found - all.begin());
}

bool reads(const std::vector<SideRows>& all, int index) {
  return std::any_of(all.begin(), all.end(),
                     [&](const SideRows& rows) { return rows.index == index; });
}

// Multiplies the monomials into the axis of these rows, which is added if it is new.
int add_to_axis(std::vector<SideRows>& all, MonomialAxes& axes, const SideRows& rows,
                Monomials monomials) {
  const int axis = position_of(all, rows);
  if (axis != none) {
    axes[axis].degree += monomials.degree;
    return axis;
  }
  all.push_back(rows);
  axes.push_back(monomials);
  return count(all) - 1;
}

// Removes the items for which `is_taken` holds, and returns them.
template <typename Item, typename Test>
std::vector<Item> take_out(std::vector<Item>& items, const Test& is_taken) {
  const auto first = std::stable_partition(items.begin(), items.end(),
                                           [&](const Item& item) { return !is_taken(item); });
  std::vector<Item> taken(std::make_move_iterator(first), std::make_move_iterator(items.end()));
  items.erase(first, items.end());
  return taken;
}

}  // namespace

void BatchBuilder::add(const MomentTerm& term) {
  std::vector<Edge> edges = term.edges;
  std::vector<Piece> polynomials;
  std::vector<int> indices(term.indices.size());
  std::iota(indices.begin(), indices.end(), 0);
  while (!indices.empty()) {
    std::vector<double> sizes;
    sizes.reserve(indices.size());
    for (const int index : indices) sizes.push_back(remainder_size(index, polynomials, edges));
    const auto next =
        indices.begin() + (std::min_element(sizes.begin(), sizes.end()) - sizes.begin());
    const int index = *next;
    indices.erase(next);

    std::vector<Piece> own =
        take_out(polynomials, [&](const Piece& piece) { return reads(piece.rows, index); });
    // Those that read this index alone go first, since they only shrink the sum.
    std::sort(own.begin(), own.end(), [](const Piece& a, const Piece& b) {
      return std::pair(a.rows.size(), a.array) < std::pair(b.rows.size(), b.array);
    });
    Piece sum = moment(term, index);
    for (const Piece& polynomial : own) sum = absorb(sum, polynomial, index);
    const std::vector<Edge> own_edges = take_out(edges, [&](const Edge& edge) {
      return edge.first.index == index || edge.second.index == index;
    });
    polynomials.push_back(own_edges.empty() ? sum : pass_on(sum, own_edges, index));
  }
  // Each connected part of the term has left a number.
  int product = 0;
  for (const Piece& part : polynomials)
    product = product == 0 ? part.array : add_step(product, part.array, {}).array;
  batch_.readouts.push_back({product, term.coefficient});
}

BatchBuilder::Piece BatchBuilder::moment(const MomentTerm& term, int index) {
  const auto [pass, weight] = term.indices[index];
  // No step has array 0 on its left, so no step has this key.
  Labels key(1, 0);
  append_number(key, pass);
  append_number(key, weight);
  const auto [entry, is_new] = array_of_key_.emplace(key, count(batch_.arrays));
  if (is_new) batch_.arrays.push_back({(*passes_)[pass].axes, pass, weight});
  Piece piece{entry->second, {}};
  for (const int side : (*passes_)[pass].sides) piece.rows.push_back({index, side});
  return piece;
}

// The entries of the polynomial that summing out the index would leave.
double BatchBuilder::remainder_size(int index, const std::vector<Piece>& polynomials,
                                    const std::vector<Edge>& edges) const {
  std::vector<SideRows> rows;
  MonomialAxes remainder;
  for (const Piece& piece : polynomials) {
    if (!reads(piece.rows, index)) continue;
    for (int axis = 0; axis < count(piece.rows); ++axis) {
      if (piece.rows[axis].index != index)
        add_to_axis(rows, remainder, piece.rows[axis], axes(piece)[axis]);
    }
  }
  for (const Edge& edge : edges) {
    if (edge.first.index == index) add_to_axis(rows, remainder, edge.second, edge.power);
    if (edge.second.index == index) add_to_axis(rows, remainder, edge.first, edge.power);
  }
  return monomial_count(remainder);
}

// Takes a polynomial into the sum over the index. That lowers the degree that the sum has left in
// the index's own rows, and multiplies it by the polynomial's monomials in all others.
BatchBuilder::Piece BatchBuilder::absorb(const Piece& sum, const Piece& polynomial, int index) {
  std::vector<Link> links;
  for (int axis = 0; axis < count(sum.rows); ++axis) {
    Monomials kept = axes(sum)[axis];
    const int met =
        sum.rows[axis].index == index ? position_of(polynomial.rows, sum.rows[axis]) : none;
    if (met != none) {
      links.push_back({{axes(polynomial)[met], axis, met}, {}});
      kept.degree -= axes(polynomial)[met].degree;
    }
    if (kept.degree > 0) links.push_back({{kept, axis, none}, sum.rows[axis]});
  }
  for (int axis = 0; axis < count(polynomial.rows); ++axis) {
    if (polynomial.rows[axis].index != index)
      links.push_back({{axes(polynomial)[axis], none, axis}, polynomial.rows[axis]});
  }
  return add_step(sum.array, polynomial.array, links);
}

// Multiplies out the powers of inner products, which hands the degree that the sum has left in the
// index's rows to its neighbours.
BatchBuilder::Piece BatchBuilder::pass_on(const Piece& sum, const std::vector<Edge>& edges,
                                          int index) {
  std::vector<Link> links;
  for (const Edge& edge : edges) {
    const bool is_first = edge.first.index == index;
    const int axis = position_of(sum.rows, is_first ? edge.first : edge.second);
    links.push_back({{edge.power, axis, none, none, edge.power.degree > 1},
                     is_first ? edge.second : edge.first});
  }
  for (int axis = 0; axis < count(sum.rows); ++axis) {
    if (sum.rows[axis].index != index) links.push_back({{axes(sum)[axis], axis}, sum.rows[axis]});
  }
  std::stable_sort(links.begin(), links.end(), [](const Link& a, const Link& b) {
    return std::tie(a.label.left, a.label.monomials.degree) <
           std::tie(b.label.left, b.label.monomials.degree);
  });
  return add_step(sum.array, 0, links);
}

BatchBuilder::Piece BatchBuilder::add_step(int left, int right, const std::vector<Link>& links) {
  MomentStep step{left, right, count(batch_.arrays), {}};
  Piece target;
  MonomialAxes target_axes;
  Labels key;
  append_number(key, left);
  append_number(key, right);
  step.labels.reserve(links.size());
  bool is_copy = right == 0;
  for (auto [label, rows] : links) {
    if (rows.index != none)
      label.target = add_to_axis(target.rows, target_axes, rows, label.monomials);
    key += {to_label(label.monomials.degree), to_label(label.left), to_label(label.right),
            to_label(label.target), to_label(label.counts_orders)};
    is_copy = is_copy && !label.counts_orders && label.left == count(step.labels) &&
              label.target == label.left;
    step.labels.push_back(label);
  }
  if (is_copy) return {left, std::move(target.rows)};
  const auto [entry, is_new] = array_of_key_.emplace(std::move(key), step.target);
  target.array = entry->second;
  if (is_new) {
    cost_ += step.cost();
    entries_ += monomial_count(target_axes);
    batch_.arrays.push_back({std::move(target_axes)});
    batch_.steps.push_back(std::move(step));
  }
  return target;
}

}  // namespace uvstats
