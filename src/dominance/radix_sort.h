// A radix sort from the highest digit down. Each digit covers just the range that the keys of its
// bucket have, so two passes mostly leave buckets that an insertion sort finishes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "core/types.h"

namespace uvstats {

struct SortItem {
  // Whole numbers in the order of the keys.
  std::uint64_t code;
  std::uint64_t point;
};

constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63U;

inline std::uint64_t code_of(double key) {
  // Adding zero turns minus zero into zero, with which it is tied.
  key += 0.0;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &key, sizeof bits);
  return bits ^ ((0 - (bits >> 63U)) | sign_bit);
}

inline double key_of(std::uint64_t code) {
  const std::uint64_t bits = code ^ (((code >> 63U) - 1) | sign_bit);
  double key = 0;
  std::memcpy(&key, &bits, sizeof key);
  return key;
}

inline int bits_of(std::uint64_t number) { return number == 0 ? 0 : 64 - __builtin_clzll(number); }

// Cuts the range of some codes into buckets of one width.
class Digit {
 public:
  Digit(std::uint64_t lowest, std::uint64_t highest, Extent size, int max_bits)
      : lowest_(lowest),
        shift_(std::max(0, bits_of(highest - lowest) - std::min(max_bits, bits_of(size)))),
        buckets_(static_cast<Extent>((highest - lowest) >> shift_) + 1) {}

  Extent buckets() const { return buckets_; }
  Extent operator()(std::uint64_t code) const {
    return static_cast<Extent>((code - lowest_) >> shift_);
  }

 private:
  std::uint64_t lowest_;
  int shift_;
  Extent buckets_;
};

// Sorts on this thread alone. Items with one code keep their order. `spare` is as long as `items`.
void sort_items(SortItem* items, SortItem* spare, Extent size);

}  // namespace uvstats
