// An array as one product reads it. Terms and Programs both consist of these.
#pragma once

#include <vector>

#include "core/types.h"

namespace uvstats {

// The number of an array (a term's leaf, or a Program's node), with a label on each axis.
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

// Appends views to a lookup key.
inline void append_views(Labels& key, const std::vector<View>& views) {
  for (const View& view : views) {
    append_number(key, view.node);
    key += view.labels;
  }
}

}  // namespace uvstats
