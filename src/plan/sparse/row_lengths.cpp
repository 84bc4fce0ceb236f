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
  for (int other = 0; other < count(is_fixed); ++other) {
    const bool is_neighbour = links_[variable].count(other) > 0;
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
  for (const auto& [neighbour, link] : links_[variable]) {
    if (link.is_in_triangle) return true;
    for (const auto& [third, unused] : links_[neighbour]) {
      if (is_fixed[neighbour] && is_fixed[third] && links_[variable].count(third) > 0) return true;
    }
  }
  return false;
}

// Of two neighbours, one is the lower. Its row is short unless a further variable leads to both.
bool RowLengths::has_short_row(const std::vector<LinkRow>& rows, int one, int other) const {
  const auto is_harmless = [&](const auto& link) {
    const int third = link.first;
    return !is_fixed[third] || is_below(one, third) || is_below(other, third) ||
           std::any_of(rows.begin(), rows.end(),
                       [&](const LinkRow& row) { return row.variable == third; });
  };
  return links_[one].count(other) > 0 && !has_message[one] && !has_message[other] &&
         std::all_of(links_[one].begin(), links_[one].end(), is_harmless) &&
         std::all_of(links_[other].begin(), links_[other].end(), is_harmless);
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
