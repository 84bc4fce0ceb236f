// What the loops of a join read, and where they write.
#pragma once

#include <atomic>
#include <cmath>

#include "simd/bit_counter.h"
#include "sparse/rows.h"
#include "sparse/search.h"

namespace uvstats {

template <typename Number>
struct JoinData {
  const std::vector<Rows>& matrices;
  const std::vector<std::vector<Number>>& vectors;
  BitCounter counter;
  const std::atomic<bool>& cancelled;
};

// Where a join with outputs adds its values.
template <typename Number>
struct Emission {
  Number* values = nullptr;
  // If not null, it gets their absolute values.
  double* magnitudes = nullptr;
  // The values have one for each entry of this matrix, or else are an array with this stride along
  // the second output.
  const Rows* places = nullptr;
  Extent stride = 0;

  void add(int first, int second, const Number& value) const {
    Extent at = first + second * stride;
    if (places != nullptr) {
      const int start = places->starts[first];
      at = start + count_below(places->indices + start, places->starts[first + 1] - start, second);
    }
    values[at] += value;
    if (magnitudes != nullptr) magnitudes[at] += std::abs(static_cast<double>(value));
  }
};

}  // namespace uvstats
