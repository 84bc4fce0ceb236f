// What the files named *_loops.h share. Each is written once for any vector width. The including
// file defines UVSTATS_TARGET, the attribute that enables its instructions, and passes a struct
// `Isa` with its vector types and the few operations that C++ has no operator for.
#pragma once

#include <cstring>

#include "core/types.h"

#define UVSTATS_INLINE UVSTATS_TARGET __attribute__((always_inline)) inline

namespace uvstats {
// Each including file compiles the loops for other instructions, so the linker must not merge them.
namespace {

constexpr int cache_line_bytes = 64;
constexpr int line_doubles = cache_line_bytes / sizeof(double);

template <typename Vector, typename Real>
UVSTATS_INLINE Vector load(const Real* from) {
  Vector value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <typename Vector, typename Real>
UVSTATS_INLINE void put(Real* to, Vector value) {
  std::memcpy(to, &value, sizeof value);
}

template <typename Entry, typename Vector>
UVSTATS_INLINE Entry sum_of_lanes(Vector values) {
  // GCC ignores this attribute in an alias of a dependent type.
  typedef Entry Pair
      __attribute__((vector_size(2 * sizeof(Entry))));  // NOLINT(modernize-use-using)
  constexpr int size = sizeof(Vector) / sizeof(Entry) / 2;
  Pair pairs[size];
  std::memcpy(pairs, &values, sizeof values);
#pragma GCC unroll 4
  for (int at = 1; at < size; ++at) pairs[0] += pairs[at];
  return pairs[0][0] + pairs[0][1];
}

// The levels of cache, as __builtin_prefetch() numbers them.
enum class Cache { first = 3, second = 2 };

// Starts to bring values[at] into a cache. It may lie outside the array, since nothing is read.
template <Cache Level, typename Real>
UVSTATS_INLINE void fetch(const Real* values, Extent at) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(values) + at * sizeof(Real);
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, static_cast<int>(Level));
}

}  // namespace
}  // namespace uvstats
