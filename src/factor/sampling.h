// Looks at a few entries of an input, which stand for all.
#pragma once

#include "factor/source.h"

namespace uvstats {

constexpr int usual_sample_size = 63;

// So many places from all over an array, without random numbers.
TupleList scattered_places(const std::vector<Extent>& extents, int size);

// The finite entries at those places, off the diagonal. There is always one.
std::vector<double> some_entries_of(const Source& source, int size = usual_sample_size);

// The median absolute entry.
double usual_size(const Source& source);

}  // namespace uvstats
