// Expands a job's signatures into weighted V-statistic terms, merging the isomorphic ones.
#pragma once

#include "core/job.h"
#include "core/monitor.h"

namespace uvstats {

// An input as the terms read it: zero wherever a pair of `distinct` axes has equal coordinates.
struct Leaf {
  int input = none;
  Labels distinct;
  bool symmetric = false;
};

// A leaf or an intermediate, with a label on each axis.
struct View {
  int node = none;
  Labels labels;

  bool operator<(const View& other) const {
    return node != other.node ? node < other.node : labels < other.labels;
  }
  bool operator==(const View& other) const { return node == other.node && labels == other.labels; }
};

// Whether the view varies along both labels.
inline bool spans(const View& view, int first, int second) {
  return first != none && second != none && contains(view.labels, first) &&
         contains(view.labels, second);
}

struct Term {
  int result = 0;
  double weight = 1;
  std::vector<Extent> extents;
  std::vector<View> factors;
  Labels output;
};

struct Expansion {
  std::vector<Leaf> leaves;
  std::vector<Term> terms;
};

Expansion expand(const Job& job, Monitor& monitor);

// Equal for terms that differ in their weights alone.
Labels key_of(const Term& term);

// Appends views to a lookup key.
void append_views(Labels& key, const std::vector<View>& views);

}  // namespace uvstats
