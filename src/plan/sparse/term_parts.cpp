#include "plan/sparse/term_parts.h"

#include "expand/canonical.h"

namespace uvstats {
namespace {

// The labels of each connected part that is left once those of the `border` are taken away.
std::vector<Labels> groups_without(const Term& term, const Labels& border) {
  std::vector<Labels> groups;
  Labels seen = border;
  for (int start = 0; start < count(term.extents); ++start) {
    if (contains(seen, start)) continue;
    Labels members{to_label(start)};
    for (int at = 0; at < count(members); ++at) {
      for (const Label other : neighbours_of(term, members[at])) {
        if (!contains(border, other)) add_once(members, other);
      }
    }
    seen += members;
    groups.push_back(std::move(members));
  }
  return groups;
}

}  // namespace

Term part_on(const Term& term, const Labels& labels) {
  Term part;
  Labels new_label(term.extents.size(), 0);
  for (const Label label : labels) {
    new_label[label] = to_label(count(part.extents));
    part.extents.push_back(term.extents[label]);
  }
  for (const View& factor : term.factors) {
    if (factor.labels.find_first_not_of(labels) == Labels::npos) part.factors.push_back(factor);
  }
  for (const Label label : term.output) {
    if (contains(labels, label)) part.output.push_back(label);
  }
  rename_labels(part, new_label);
  return part;
}

Labels neighbours_of(const Term& term, Label label) {
  Labels neighbours;
  for (const View& factor : term.factors) {
    for (const Label other : factor.labels) {
      if (other != label && contains(factor.labels, label)) add_once(neighbours, other);
    }
  }
  return neighbours;
}

std::vector<Term> components_of(const Term& term) {
  std::vector<Term> components;
  for (const Labels& members : groups_without(term, {}))
    components.push_back(part_on(term, members));
  return components;
}

std::vector<Piece> pieces_of(const Term& term) {
  std::vector<Piece> pieces;
  const auto add_pieces = [&](const Labels& border) {
    for (const Labels& inner : groups_without(term, border)) {
      const bool meets_all = std::all_of(border.begin(), border.end(), [&](Label label) {
        return neighbours_of(term, label).find_first_of(inner) != Labels::npos;
      });
      const bool leaves_more = inner.size() + border.size() < term.extents.size();
      if (meets_all && inner.find_first_of(term.output) == Labels::npos &&
          (leaves_more || (inner.size() == 1 && term.output.size() < border.size())))
        pieces.push_back({inner, border});
    }
  };
  for (Label label = 0; label < to_label(count(term.extents)); ++label) {
    add_pieces({label});
    for (const Label other : neighbours_of(term, label)) {
      if (other < label) add_pieces({other, label});
    }
  }
  return pieces;
}

Term cut_out(Term& term, const Piece& piece, const std::function<bool(const View&)>& joins) {
  const auto moved =
      std::stable_partition(term.factors.begin(), term.factors.end(), [&](const View& view) {
        const bool is_on_border = view.labels.find_first_not_of(piece.border) == Labels::npos;
        return is_on_border ? !joins(view) : view.labels.find_first_of(piece.inner) == Labels::npos;
      });
  const Term own{0, 1, term.extents, {moved, term.factors.end()}, piece.border};
  term.factors.erase(moved, term.factors.end());
  return part_on(own, piece.border + piece.inner);
}

Term without_labels(const Term& term, const Labels& labels) {
  Labels others;
  for (int label = 0; label < count(term.extents); ++label) {
    if (!contains(labels, label)) others.push_back(to_label(label));
  }
  return part_on(term, others);
}

}  // namespace uvstats
