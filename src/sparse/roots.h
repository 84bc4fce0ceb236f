// Runs one join, with the values of its root spread over the threads.
#pragma once

#include "core/double_double.h"
#include "program/program.h"
#include "sparse/join_data.h"

namespace uvstats {

// `scale` times the join's sum over one share of the root's values. A join with outputs gives zero,
// and writes to the emission of the thread that it runs on. `Number` is double or DoubleDouble.
template <typename Number>
DoubleDouble run_roots(const Join& join, const JoinData<Number>& data,
                       const std::vector<Emission<Number>>& emissions, double scale, Share share,
                       const Team& team);

}  // namespace uvstats
