// The sums that a pass over sorted points carries along. Each holds two sums side by side.
//
// They only ever add the weights that count, so nothing cancels that would not cancel in a plain
// sum over all pairs. In particular a gap is never the difference of two large sums.
#pragma once

#include "core/double_double.h"

namespace uvstats {

using Pair = double __attribute__((vector_size(16)));

// All bits of a lane are set, or none.
using PairMask = decltype(Pair{} < Pair{});

// The masks of a lane, and of both lanes or none, by a condition. Looking them up keeps the
// compiler from turning a mask into a slower choice, or into a branch.
constexpr PairMask lane_masks[2] = {{-1, 0}, {0, -1}};
constexpr PairMask full_masks[2] = {{0, 0}, {-1, -1}};

inline Pair both(double value) { return Pair{value, value}; }

inline Pair where(PairMask mask, Pair values) {
  return reinterpret_cast<Pair>(reinterpret_cast<PairMask>(values) & mask);
}

// A plain sum of tied values rounds the same way each time, so its error grows as their number.
// This one is settled every so often, without loss.
struct SettledSum {
  Pair settled{};
  Pair recent{};

  Pair value() const { return settled + recent; }

  void settle() {
    const Pair sum = settled + recent;
    recent = sum_error(settled, recent, sum);
    settled = sum;
  }
};

// What a point gets for each unit of weight of a point that was passed, in each lane.
struct Rates {
  Pair apart{};
  Pair tied{};
};

// Each of these gives, at the key of the next point, the sum over the points that were passed.

// No two keys are tied.
class UntiedSum {
 public:
  UntiedSum(const Rates& rates, double /*first_key*/) : rate_(rates.apart) {}

  Pair at(double /*key*/) const { return rate_ * passed_.value(); }
  void add(Pair weights) { passed_.recent += weights; }
  void settle() { passed_.settle(); }

 private:
  Pair rate_;
  SettledSum passed_;
};

class TiedSum {
 public:
  TiedSum(const Rates& rates, double first_key) : rates_(rates), key_(first_key) {}

  Pair at(double key) {
    const PairMask is_tied = full_masks[!(key < key_) & !(key > key_)];
    key_ = key;
    const Pair tied = tied_.value();
    apart_.recent += where(~is_tied, tied);
    tied_ = {where(is_tied, tied_.settled), where(is_tied, tied_.recent)};
    return rates_.apart * apart_.value() + rates_.tied * where(is_tied, tied);
  }

  void add(Pair weights) { tied_.recent += weights; }

  void settle() {
    apart_.settle();
    tied_.settle();
  }

 private:
  Rates rates_;
  double key_;
  SettledSum apart_;
  SettledSum tied_;
};

// Each weight is multiplied by the gap between the two keys.
class GapSum {
 public:
  GapSum(const Rates& rates, double first_key) : rate_(rates.apart), key_(first_key) {}

  Pair at(double key) {
    gaps_.recent += weights_.value() * __builtin_fabs(key - key_);
    key_ = key;
    return rate_ * gaps_.value();
  }

  void add(Pair weights) { weights_.recent += weights; }

  void settle() {
    weights_.settle();
    gaps_.settle();
  }

 private:
  Pair rate_;
  double key_;
  SettledSum weights_;
  SettledSum gaps_;
};

}  // namespace uvstats
