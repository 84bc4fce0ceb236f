// The time that a card takes for each kind of work. The constants are cautious guesses, which no
// card has measured yet.
#pragma once

#include "cuda/backend.h"

namespace uvstats {

// Describing and starting one kernel.
constexpr double launch_seconds = 6e-6;

// An interrupt waits for the kernels that are queued, so none should take longer than this.
constexpr double max_launch_seconds = 0.1;

// A kernel reaches about this share of a peak.
constexpr double card_efficiency = 0.7;

inline double memory_seconds(const Card& card, double bytes) {
  return bytes / (card_efficiency * card.memory_rate);
}

// Reading or computing one entry of a factor, whose `entry_cost` is as in InputShape.
inline double entry_seconds(const Card& card, double entry_cost) {
  return memory_seconds(card, sizeof(double)) + 4 * entry_cost / card.double_rate;
}

// One factor of one statement of a sweep, once its entry is read: a dozen instructions, of which
// one is in double precision.
inline double factor_seconds(const Card& card) {
  return 24 / card.single_rate + 2 / card.double_rate;
}

// One call of cuBLAS, which gives a multiprocessor a tile of the result, or a part of its depth.
inline double gemm_seconds(const Card& card, Extent rows, Extent columns, Extent depth,
                           bool single_precision) {
  constexpr Extent tile = 64;
  constexpr Extent least_depth = 1024;
  const auto size = [](Extent first, Extent second) {
    return static_cast<double>(first) * static_cast<double>(second);
  };
  const double tiles = size(divide_up(rows, tile), divide_up(columns, tile));
  const double busy_share = std::min(
      1.0, tiles * static_cast<double>(divide_up(depth, least_depth)) / card.multiprocessors);
  const double rate = single_precision ? card.single_rate : card.double_product_rate;
  return 2 * tiles * size(tile * tile, depth) / (card_efficiency * rate * busy_share) +
         memory_seconds(card, sizeof(double) * (size(rows + columns, depth) + size(rows, columns)));
}

}  // namespace uvstats
