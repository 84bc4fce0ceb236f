// The small types that every layer shares.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>

namespace uvstats {

// The length of an axis, or a position in an array, which may pass 2^31.
using Extent = std::int64_t;

// An index of a signature, a term or a statement.
using Label = char16_t;

// A list of labels. It is a string because a short string needs no allocation, and strings can be
// compared and hashed.
using Labels = std::u16string;

// Stands in for the number of something that is absent.
constexpr int none = -1;

// How R marks a missing integer or logical.
constexpr int missing_integer = std::numeric_limits<int>::min();

template <typename Container>
int count(const Container& items) {
  return static_cast<int>(items.size());
}

inline Label to_label(int index) { return static_cast<Label>(index); }

inline bool contains(const Labels& labels, int index) {
  return labels.find(to_label(index)) != Labels::npos;
}

inline void add_once(Labels& labels, Label label) {
  if (!contains(labels, label)) labels.push_back(label);
}

inline Extent divide_up(Extent value, Extent divisor) { return (value + divisor - 1) / divisor; }

inline Extent round_up(Extent value, Extent step) { return divide_up(value, step) * step; }

// Adds a value to a hash. It is the same on every platform, which std::hash is not.
inline std::uint64_t mix(std::uint64_t seed, std::uint64_t value) {
  std::uint64_t hash = (seed + 0x9e3779b97f4a7c15U) * 0xbf58476d1ce4e5b9U + value;
  hash = (hash ^ (hash >> 29U)) * 0x94d049bb133111ebU;
  return hash ^ (hash >> 32U);
}

// Appends a number to a lookup key, 15 bits at a time. The top bit says that more follow.
inline void append_number(Labels& key, std::uint64_t number) {
  for (; number >= 0x8000; number >>= 15) key.push_back(static_cast<Label>(number | 0x8000));
  key.push_back(static_cast<Label>(number));
}

// An error for the user. R raises it with the class `uvstats_error_<category>`.
class Refusal : public std::runtime_error {
 public:
  Refusal(const char* category, const std::string& message, double needed_bytes = 0)
      : std::runtime_error(message), category(category), needed_bytes(needed_bytes) {}

  const char* category;
  // If the memory limit was too low, a limit that would do.
  double needed_bytes;
};

inline Refusal memory_refusal(double needed_bytes) {
  return {"memory", "No plan fits in `memory_limit`.", needed_bytes};
}

// A fault of the package itself. It is no Refusal, so that no fallback catches and hides it.
class InternalError : public std::logic_error {
 public:
  using std::logic_error::logic_error;
};

}  // namespace uvstats
