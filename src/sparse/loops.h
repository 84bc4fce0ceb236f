// One thread's walk through the loops of a join.
#pragma once

#include <atomic>
#include <cmath>
#include <memory>
#include <type_traits>

#include "sparse/sets.h"
#include "system/memory.h"

namespace uvstats {

template <typename Number>
struct JoinData {
  const std::vector<std::unique_ptr<Rows>>& matrices;
  const std::vector<std::vector<Number>>& vectors;
  BitCounter counter;
  const std::atomic<bool>& cancelled;
};

// Where a join with free axes adds its values.
struct Emission {
  double* values = nullptr;
  double* magnitudes = nullptr;
  Extent stride = 0;

  void add(Extent at, double value) const {
    values[at * stride] += value;
    if (magnitudes != nullptr) magnitudes[at * stride] += std::abs(value);
  }
};

// Whether all that lies below the level is the size of one intersection.
inline bool counts_common(const Level& level) {
  return level.children.size() == 1 && level.narrowings.size() == 1 && level.pushes.empty() &&
         level.narrowings[0].source != none && level.children[0].children.empty() &&
         !level.children[0].domain.is_weighted();
}

// Whether, on bit rows, the whole level is one call of the counter.
inline bool counts_bits_alone(const Level& level) {
  return counts_common(level) && level.children[0].power == 1 && level.domain.set != none &&
         !level.domain.is_weighted();
}

template <typename Number, typename Set>
class Loops {
 public:
  // A level for which counts_bits_alone() holds visits only these values.
  Extent window_begin = 0;
  Extent window_end = std::numeric_limits<Extent>::max();

  Loops(const Join& join, const JoinData<Number>& data)
      : join_(join), data_(data), values_(join.variables), sets_(join.sets + 1) {
    for (const Extent extent : join.messages) {
      messages_.push_back(
          {large_vector<Number>(extent), large_vector<char>(extent), std::vector<int>(extent + 1)});
    }
  }

  // The join's sum with its root at one value, times `scale`. If a level emits, the values go to
  // `emission` instead, and this returns zero.
  Number at_root(int value, Number scale, const Emission& emission = {}) {
    emission_ = emission;
    return below(join_.root, value, scale * weight_of(join_.root.domain, value));
  }

 private:
  // A dense vector that knows its non-zero places, so as to visit and clear only those.
  struct Message {
    std::vector<Number> weights;
    std::vector<char> is_touched;
    std::vector<int> touched;
    int size = 0;
  };

  Extent limit_of(int bound, Extent extent) const {
    return bound == none ? extent : values_[bound];
  }

  Number weight_of(const Domain& domain, int value) const {
    Number weight = 1;
    for (const int vector : domain.vectors) weight = weight * data_.vectors[vector][value];
    for (const int message : domain.messages) weight = weight * messages_[message].weights[value];
    return weight;
  }

  template <typename Visit>
  void for_each(const Domain& domain, const Visit& visit) const {
    const Extent limit = limit_of(domain.bound, domain.extent);
    const auto weighted = [&](int value, double weight) {
      visit(value, weight_of(domain, value) * weight);
    };
    if (domain.set != none) return sets_[domain.set].for_each(limit, weighted);
    // Without a set, only the values that a message has touched can count, or else all values.
    const Message* const support =
        domain.messages.empty() ? nullptr : &messages_[domain.messages[0]];
    for (int at = 0; at < (support == nullptr ? limit : support->size); ++at) {
      const int value = support == nullptr ? at : support->touched[at];
      if (value < limit) weighted(value, 1);
    }
  }

  void send(const Push& push) {
    Message& message = messages_[push.message];
    Number* const weights = message.weights.data();
    char* const is_touched = message.is_touched.data();
    int* const touched = message.touched.data();
    for (int at = 0; at < message.size; ++at) {
      weights[touched[at]] = 0;
      is_touched[touched[at]] = 0;
    }
    const Rows& rows = *data_.matrices[push.matrix];
    const Extent limit = limit_of(push.bound, rows.columns);
    Set& row = sets_.back();
    int size = 0;
    if (push.from.set != none) sets_[push.from.set].prefetch(rows);
    for_each(push.from, [&](int from, const Number& weight) {
      row.take_row(rows, from, rows.columns);
      row.for_each(limit, [&](int to, double entry) {
        weights[to] += weight * entry;
        touched[size] = to;
        size += 1 - is_touched[to];
        is_touched[to] = 1;
      });
    });
    message.size = size;
  }

  // `weight` times the sums that remain once the level's variable has the value.
  Number below(const Level& level, int value, Number weight) {
    if (static_cast<double>(weight) == 0) return 0;
    values_[level.variable] = value;
    for (const Narrowing& narrowing : level.narrowings) {
      const Rows& rows = *data_.matrices[narrowing.matrix];
      const Extent limit = limit_of(narrowing.bound, rows.columns);
      if (narrowing.source == none) {
        sets_[narrowing.set].take_row(rows, value, limit);
      } else {
        sets_[narrowing.set].intersect(sets_[narrowing.source], rows, value, limit);
      }
    }
    for (const Push& push : level.pushes) send(push);
    for (const Level& child : level.children) {
      if (child.emits) {
        emit(child, weight);
        return 0;
      }
      const Number own = sum(child);
      if (static_cast<double>(own) == 0) return 0;
      for (int times = 0; times < child.power; ++times) weight = weight * own;
    }
    return weight;
  }

  void emit(const Level& level, const Number& scale) {
    for_each(level.domain, [&](int value, const Number& weight) {
      emission_.add(value, static_cast<double>(below(level, value, scale * weight)));
    });
  }

  Number sum_of_common(const Level& level) {
    const Domain& domain = level.domain;
    const Narrowing& narrowing = level.narrowings[0];
    const Rows& rows = *data_.matrices[narrowing.matrix];
    Set& source = sets_[narrowing.source];
    const Extent limit =
        narrowing.bound == level.variable ? none : limit_of(narrowing.bound, rows.columns);
    if constexpr (std::is_same_v<Set, BitSet>) {
      if (counts_bits_alone(level)) {
        const Extent end = std::min(window_end, limit_of(domain.bound, domain.extent));
        const ChosenRows chosen{rows.words, rows.row_words, sets_[domain.set].words(), window_begin,
                                end};
        return static_cast<double>(data_.counter.common_with_rows(source.words(), chosen, limit));
      }
    }
    const int power = level.children[0].power;
    Number total = 0;
    for_each(domain, [&](int value, Number weight) {
      const double common =
          source.common(rows, value, limit == none ? value : limit, data_.counter);
      for (int times = 0; times < power; ++times) weight = weight * common;
      total += weight;
    });
    return total;
  }

  Number sum(const Level& level) {
    const Domain& domain = level.domain;
    Number total = 0;
    if (domain.set != none && !level.narrowings.empty())
      sets_[domain.set].prefetch(*data_.matrices[level.narrowings[0].matrix]);
    if (level.children.empty()) {
      if (domain.set != none && !domain.is_weighted()) {
        return sets_[domain.set].total(limit_of(domain.bound, domain.extent), data_.counter);
      }
      for_each(domain, [&](int, const Number& weight) { total += weight; });
    } else if (counts_common(level)) {
      total = sum_of_common(level);
    } else {
      for_each(domain, [&](int value, const Number& weight) {
        if (!data_.cancelled.load(std::memory_order_relaxed)) total += below(level, value, weight);
      });
    }
    return total * level.symmetry;
  }

  const Join& join_;
  const JoinData<Number>& data_;
  std::vector<int> values_;
  // The last one is for the rows of a push.
  std::vector<Set> sets_;
  std::vector<Message> messages_;
  Emission emission_;
};

}  // namespace uvstats
