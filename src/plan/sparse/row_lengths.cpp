#include "plan/sparse/row_lengths.h"

#include <cmath>

namespace uvstats {
namespace {

// A variable that stays below one that is not its neighbour has a row this many times as long as if
// that were its neighbour.
constexpr double distant_bound_factor = 2;

// Parts of real graphs cluster even where a sample shows none. So two rows are taken to share at
// least this much of the shorter.
constexpr double min_closure = 1.0 / 64;

}  // namespace

RowLengths::RowLengths(const JoinPattern& pattern)
    : uppers(pattern.uppers),
      is_fixed(uppers.size()),
      has_message(uppers.size()),
      variables_(count(uppers)),
      is_linked_(uppers.size() * uppers.size()),
      has_link_in_triangle_(uppers.size()) {
  for (int variable = 0; variable < variables_; ++variable) {
    for (const auto& [neighbour, link] : pattern.links[variable]) {
      is_linked_[variable * variables_ + neighbour] = true;
      if (link.is_in_triangle) has_link_in_triangle_[variable] = true;
    }
  }
}

bool RowLengths::is_below(int variable, int other) const {
  for (int upper = uppers[variable]; upper != none; upper = uppers[upper]) {
    if (upper == other) return true;
  }
  return false;
}

double RowLengths::length(const LinkRow& row) const {
  const Link& link = row.link;
  const int variable = row.variable;
  if (link.degree == 0 ||
      (is_fixed[variable] && std::count(is_fixed.begin(), is_fixed.end(), true) == 1))
    return link.degree;
  // Triangles gather at the hubs.
  const double reached = is_in_triangle(variable) ? link.hub_degree : link.neighbour_degree;
  const double lower = link.lower_degree * std::sqrt(reached / link.neighbour_degree);
  bool has_fixed_neighbour = false;
  for (int other = 0; other < variables_; ++other) {
    const bool is_neighbour = are_linked(variable, other);
    if (!is_fixed[other] || other == variable || !(is_neighbour || has_message[variable])) continue;
    // A bound that lies further away keeps out the largest hubs alone.
    if (!is_below(variable, other))
      return std::max(lower, reached / (uppers[variable] == none ? 1 : 2));
    has_fixed_neighbour = has_fixed_neighbour || is_neighbour;
  }
  if (has_fixed_neighbour && !has_message[variable]) return lower;
  if (uppers[variable] == none) return reached;
  return std::min(reached, distant_bound_factor * lower);
}

// Whether its value is known to lie in a triangle: from a table, or from two fixed neighbours.
bool RowLengths::is_in_triangle(int variable) const {
  if (has_link_in_triangle_[variable]) return true;
  for (int one = 1; one < variables_; ++one) {
    if (!is_fixed[one] || !are_linked(variable, one)) continue;
    for (int other = 0; other < one; ++other) {
      if (is_fixed[other] && are_linked(variable, other) && are_linked(one, other)) return true;
    }
  }
  return false;
}

// Of two neighbours, one is the lower. Its row is short unless a further variable leads to both.
bool RowLengths::has_short_row(const std::vector<LinkRow>& rows, int one, int other) const {
  if (!are_linked(one, other) || has_message[one] || has_message[other]) return false;
  for (int third = 0; third < variables_; ++third) {
    const bool leads_to_them =
        is_fixed[third] && (are_linked(one, third) || are_linked(other, third));
    if (leads_to_them && !is_below(one, third) && !is_below(other, third) &&
        std::none_of(rows.begin(), rows.end(),
                     [&](const LinkRow& row) { return row.variable == third; }))
      return false;
  }
  return true;
}

double RowLengths::shortest(const std::vector<LinkRow>& rows) const {
  double least = length(rows[0]);
  for (int one = 1; one < count(rows); ++one) {
    least = std::min(least, length(rows[one]));
    for (int other = 0; other < one; ++other) {
      if (has_short_row(rows, rows[one].variable, rows[other].variable))
        least =
            std::min(least, std::max(rows[one].link.lower_degree, rows[other].link.lower_degree));
    }
  }
  return least;
}

double RowLengths::common(const std::vector<LinkRow>& rows) const {
  double size = shortest(rows);
  // A dense factor removes nothing from the sparsest row, whichever comes first.
  double sparsest = 1;
  for (const LinkRow& row : rows) {
    const double closure = std::max(min_closure, row.link.closure);
    size *= std::max(closure, sparsest);
    sparsest = std::min(closure, sparsest);
  }
  return size;
}

}  // namespace uvstats
