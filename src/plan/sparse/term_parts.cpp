#include "plan/sparse/term_parts.h"

#include "expand/canonical.h"

namespace uvstats {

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
  Labels seen;
  for (int start = 0; start < count(term.extents); ++start) {
    if (contains(seen, start)) continue;
    Labels members{to_label(start)};
    for (int at = 0; at < count(members); ++at) {
      for (const Label other : neighbours_of(term, members[at])) add_once(members, other);
    }
    seen += members;
    components.push_back(part_on(term, members));
  }
  return components;
}

}  // namespace uvstats
