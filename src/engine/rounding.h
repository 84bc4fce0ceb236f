// What rounding and underflow can do to the sums of a job. The accuracy guard starts from these.
#pragma once

#include "factor/source.h"

namespace uvstats {

// The usual error of a sum over n observations, as a share of its terms' magnitudes.
double sum_rounding(double n);

// The magnitudes of terms miss what cancels inside one term, as in the sum of a centred x times a y
// far from the origin. For each result, this is the logarithm of what each tuple adds to them for
// that.
std::vector<double> log_inner_sizes(const std::vector<Signature>& signatures,
                                    const Sources& sources, double n);

// For each signature, whether an underflow in one of its products could show in its result. Both
// vectors have a number for each result: its least magnitude, and the binary logarithm of its
// number of products.
std::vector<bool> are_exposed_to_underflow(const std::vector<Signature>& signatures,
                                           const Sources& sources,
                                           const std::vector<double>& magnitudes,
                                           const std::vector<double>& product_powers);

}  // namespace uvstats
