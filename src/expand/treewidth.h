// The exact treewidth of a term's graph, in which the indices of each factor form a clique.
#pragma once

#include "expand/partitions.h"

namespace uvstats {

// Free axes are left out. Refuses a graph whose irreducible part is too large to search.
int treewidth(const Signature& signature, const Partition& partition);

}  // namespace uvstats
