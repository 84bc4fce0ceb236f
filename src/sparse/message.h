// A dense vector that knows which places were added to, so as to visit and clear only those.
#pragma once

#include <cstring>

#include "system/memory.h"

namespace uvstats {

template <typename Number>
class Message {
 public:
  explicit Message(Extent extent) : weights_(large_vector<Number>(extent)), places_(extent + 1) {
    std::fill(weights_.begin(), weights_.end(), untouched);
  }

  const Number* weights() const { return weights_.data(); }
  const int* places() const { return places_.data(); }
  int size() const { return size_; }

  // Clears it, and calls `fill` with a function that adds a number other than zero to a place.
  template <typename Fill>
  void refill(const Fill& fill) {
    Number* const weights = weights_.data();
    int* const places = places_.data();
    for (int at = 0; at < size_; ++at) weights[places[at]] = untouched;
    Extent size = 0;
    fill([&](int place, const Number& number) {
      const Number before = weights[place];
      places[size] = place;
      size += is_untouched(static_cast<double>(before));
      weights[place] = before + number;
    });
    size_ = static_cast<int>(size);
  }

 private:
  // Numbers that cancel give a positive zero. So the sign tells which places are in the list, and
  // no second array need be kept in the cache.
  static constexpr double untouched = -0.0;

  static bool is_untouched(double weight) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &weight, sizeof bits);
    return bits == std::uint64_t{1} << 63U;
  }

  std::vector<Number> weights_;
  std::vector<int> places_;
  int size_ = 0;
};

}  // namespace uvstats
