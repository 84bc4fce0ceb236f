// The small types that every layer shares.
#pragma once

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>

namespace uvstats {

using Extent = std::int64_t;

// An index of a signature, a term or a statement.
using Label = char16_t;

// A string, because short ones need no allocation and all compare and hash by value.
using Labels = std::u16string;

constexpr int none = -1;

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

// The 64-bit words of a row of bits, padded to whole vector registers.
inline Extent bit_row_words(Extent bits) { return round_up(bits, 512) / 64; }

// Adds a value to a hash.
inline std::uint64_t mix(std::uint64_t seed, std::uint64_t value) {
  std::uint64_t hash = (seed + 0x9e3779b97f4a7c15U) * 0xbf58476d1ce4e5b9U + value;
  hash = (hash ^ (hash >> 29U)) * 0x94d049bb133111ebU;
  return hash ^ (hash >> 32U);
}

// Appends a number to a lookup key.
inline void append_number(Labels& key, std::uint64_t number) {
  for (; number >= 0x8000; number >>= 15) key.push_back(static_cast<Label>(number | 0x8000));
  key.push_back(static_cast<Label>(number));
}

// A refusal that the user can act on; `kind` completes the R class `uvstats_error_<kind>`.
class Refusal : public std::runtime_error {
 public:
  Refusal(const char* kind, const std::string& message, double needed = 0)
      : std::runtime_error(message), kind(kind), needed(needed) {}

  const char* kind;
  double needed;
};

inline Refusal memory_refusal(double needed) {
  return {"memory", "No plan fits in `memory_limit`.", needed};
}

}  // namespace uvstats
