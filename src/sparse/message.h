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

  // As refill(), for a reader that needs the weights but not which place each belongs to. Places
  // then get others among the first few, which stay in the cache however long the vector is.
  // `fill` adds at most `max_renamed` times.
  template <typename Fill>
  void refill_renamed(const Fill& fill) {
    names_.resize(Extent{1} << name_bits);
    int* const names = names_.data();
    const Number* const weights = weights_.data();
    refill([&](const auto& add) {
      fill([&](int place, const Number& number) {
        std::uint32_t slot = static_cast<std::uint32_t>(place) * 0x9e3779b1U >> (32 - name_bits);
        // Both tests make one branch, which is rarely taken and so is easy to guess.
        while ((names[slot] != place) > is_untouched(static_cast<double>(weights[slot])))
          slot = (slot + 1) % (1U << name_bits);
        names[slot] = place;
        add(static_cast<int>(slot), number);
      });
    });
  }

  static constexpr int name_bits = 12;
  static constexpr Extent max_renamed = 1 << (name_bits - 2);
  // A shorter vector stays in the cache as it is.
  static constexpr Extent min_renamed_extent = 1 << 15;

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
  std::vector<int> names_;
  int size_ = 0;
};

}  // namespace uvstats
