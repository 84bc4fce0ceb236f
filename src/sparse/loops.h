// One thread's walk through the loops of a join.
#pragma once

#include "sparse/join_data.h"
#include "sparse/level_shapes.h"
#include "sparse/message.h"
#include "sparse/sets.h"

// All that such a function calls is compiled into it, so that its loop's state stays in registers.
#define UVSTATS_ONE_LOOP __attribute__((flatten, noinline))

namespace uvstats {

template <typename Number, typename Set>
class Loops {
 public:
  // A level for which counts_bits_alone() holds visits only these values.
  Extent window_begin = 0;
  Extent window_end = std::numeric_limits<Extent>::max();

  // In a renumbered neighbourhood, `originals` has the value that each number stands for, and no
  // variable has more than `most_values`.
  Loops(const Join& join, const Nest& nest, const JoinData<Number>& data,
        const Emission<Number>& emission, const int* originals = nullptr,
        Extent most_values = std::numeric_limits<Extent>::max())
      : join_(join),
        data_(data),
        emission_(emission),
        originals_(originals),
        values_(join.variables),
        sets_(nest.sets),
        most_values_(most_values) {
    messages_.reserve(nest.messages.size());
    for (const Extent extent : nest.messages) messages_.emplace_back(std::min(extent, most_values));
    root_ = prepared(nest.root);
  }

  Loops(const Loops&) = delete;
  Loops& operator=(const Loops&) = delete;

  // At most as many as it was made for.
  void set_most_values(Extent most_values) { most_values_ = most_values; }

  // The join's sum with its root at one value, times `scale`. If the join has outputs, the values
  // go to the emission instead, and this returns zero.
  Number at_root(int value, Number scale) {
    return below(root_, value, scale * weight_of(root_.weights, value));
  }

 private:
  // The arrays whose entries multiply to the weight of a value.
  using Weights = std::vector<const Number*>;

  // A level, with what would otherwise be looked up for each value.
  struct Loop {
    const Level* level = nullptr;
    Weights weights;
    std::vector<Weights> push_weights;
    std::vector<Loop> children;
    bool sums_one_row = false;
    bool sums_one_message = false;
    bool counts_bits_alone = false;
  };

  Weights weights_of(const Domain& domain) const {
    Weights weights;
    for (const int vector : domain.vectors) weights.push_back(data_.vectors[vector].data());
    for (const int message : domain.messages) weights.push_back(messages_[message].weights());
    return weights;
  }

  Loop prepared(const Level& level) const {
    Loop loop{&level,
              weights_of(level.domain),
              {},
              {},
              sums_one_row(level),
              sums_one_message(level),
              counts_bits_alone(level)};
    for (const Push& push : level.pushes) loop.push_weights.push_back(weights_of(push.from));
    for (const Level& child : level.children) loop.children.push_back(prepared(child));
    return loop;
  }

  static Number weight_of(const Weights& weights, int value) {
    Number weight = 1;
    for (const Number* const array : weights) weight = weight * array[value];
    return weight;
  }

  // Calls `use` with a function for the weights. The common cases have no loop in it.
  template <typename Use>
  static Number with_weight(const Weights& weights, const Use& use) {
    if (weights.empty()) return use(Unweighted());
    if constexpr (std::is_same_v<Number, double>) {
      if (weights.size() == 1) return use([only = weights[0]](int value) { return only[value]; });
    }
    return use([&weights](int value) { return weight_of(weights, value); });
  }

  static bool is_zero(const Number& number) { return static_cast<double>(number) == 0; }

  Extent limit_of(int bound, Extent extent) const {
    return bound == none ? std::min(extent, most_values_) : values_[bound];
  }

  // Visits each value of the domain with its entry in the set, or with one. If there are `rows`, it
  // fetches those of the next values meanwhile: they lie far apart, and fetches overlap in time.
  template <typename Visit>
  void for_each(const Domain& domain, const Rows* rows, const Visit& visit) {
    const Extent limit = limit_of(domain.bound, domain.extent);
    ListSpan span{nullptr, nullptr, static_cast<int>(limit)};
    if (domain.set != none) {
      span = sets_[domain.set].listed(limit);
    } else if (domain.support != none) {
      span = {messages_[domain.support].places(), nullptr, messages_[domain.support].size()};
    }
    const bool fetches = std::is_same_v<Set, ListSet> && rows != nullptr && span.values != nullptr;
    const auto fetch = [&](int at) {
      if (fetches && at < span.size)
        __builtin_prefetch(rows->indices + rows->starts[span.values[at]]);
    };
    for (int at = 0; at < std::min(span.size, rows_ahead); ++at) fetch(at);
    for (int at = 0; at < span.size; ++at) {
      fetch(at + rows_ahead);
      const int value = span.values == nullptr ? at : span.values[at];
      if (value < limit) visit(value, span.entry(at));
    }
  }

  template <typename Add>
  void for_each_pushed(const Push& push, const Weights& weights, const Add& add) {
    const Rows rows = data_.matrices[push.matrix];
    const Extent limit = limit_of(push.bound, rows.columns);
    for_each(push.from, &rows, [&](int from, double from_entry) {
      const Number weight = weight_of(weights, from) * from_entry;
      if (is_zero(weight)) return;
      const auto add_entry = [&](int to, double entry) {
        if (entry == 1) return add(to, weight);
        if (!is_zero(weight * entry)) add(to, weight * entry);
      };
      if (push.within == none) return Set::Span::of(rows, from).for_each(limit, add_entry);
      sets_[push.within].for_each_common(rows, from, limit, add_entry);
    });
  }

  UVSTATS_ONE_LOOP void send(const Push& push, const Weights& weights) {
    messages_[push.message].refill([&](const auto& add) { for_each_pushed(push, weights, add); });
  }

  // Whether the push brings few entries to a long message.
  bool is_thin(const Push& push) {
    const Rows& rows = data_.matrices[push.matrix];
    if (rows.columns < Message<Number>::min_renamed_extent) return false;
    Extent entries = 0;
    for_each(push.from, nullptr,
             [&](int from, double) { entries += ListSpan::of(rows, from).size; });
    return entries <= Message<Number>::max_renamed;
  }

  // The sum inside a level for which sums_one_message() holds, if its push is thin.
  UVSTATS_ONE_LOOP Number sum_of_thin_message(const Loop& loop) {
    const Push& push = loop.level->pushes[0];
    Message<Number>& message = messages_[push.message];
    message.refill_renamed(
        [&](const auto& add) { for_each_pushed(push, loop.push_weights[0], add); });
    Number total = 0;
    for (int at = 0; at < message.size(); ++at)
      total += weight_of(loop.children[0].weights, message.places()[at]);
    return total;
  }

  // As run(), for a level for which sums_one_row() holds.
  UVSTATS_ONE_LOOP Number sum_rows(const Loop& loop, const Number& scale) {
    const Level& level = *loop.level;
    const Narrowing narrowing = level.narrowings[0];
    const Rows rows = data_.matrices[narrowing.matrix];
    const int power = level.children[0].power;
    return with_weight(loop.children[0].weights, [&](const auto& inner_weight) {
      Number total = 0;
      for_each(level.domain, &rows, [&](int value, double entry) {
        Number weight = scale * weight_of(loop.weights, value) * entry;
        if (is_zero(weight)) return;
        values_[level.variable] = value;
        const Extent limit = limit_of(narrowing.bound, rows.columns);
        const Number own = narrowing.source == none
                               ? Set::Span::of(rows, value)
                                     .template sum<Number>(limit, inner_weight, data_.counter)
                               : sets_[narrowing.source].template common<Number>(
                                     rows, value, limit, inner_weight, data_.counter);
        for (int times = 0; times < power; ++times) weight = weight * own;
        if (!level.writes) total += weight;
        if (level.writes && !is_zero(own)) write(weight);
      });
      return total;
    });
  }

  UVSTATS_ONE_LOOP void narrow(const Level& level, int value) {
    for (const Narrowing& narrowing : level.narrowings) {
      const Rows& rows = data_.matrices[narrowing.matrix];
      const Extent limit = limit_of(narrowing.bound, rows.columns);
      if (narrowing.source == none) {
        sets_[narrowing.set].take_row(rows, value, limit);
      } else {
        sets_[narrowing.set].intersect(sets_[narrowing.source], rows, value, limit);
      }
    }
  }

  void write(const Number& number) const {
    const auto original = [&](int variable) {
      return originals_ == nullptr ? values_[variable] : originals_[values_[variable]];
    };
    emission_.add(original(join_.outputs[0]),
                  join_.outputs.size() == 1 ? 0 : original(join_.outputs[1]), number);
  }

  // `weight` times the sums that remain once the loop's variable has the value.
  Number below(const Loop& loop, int value, Number weight) {
    if (is_zero(weight)) return 0;
    const Level& level = *loop.level;
    values_[level.variable] = value;
    narrow(level, value);
    const bool is_renamed = std::is_same_v<Set, ListSet> && std::is_same_v<Number, double> &&
                            loop.sums_one_message && is_thin(level.pushes[0]);
    for (int push = 0; push < count(level.pushes) && !is_renamed; ++push)
      send(level.pushes[push], loop.push_weights[push]);
    for (const Loop& child : loop.children) {
      if (child.level->emits) return run(child, weight * child.level->symmetry);
      const Number own = is_renamed ? sum_of_thin_message(loop) : sum(child);
      if (is_zero(own)) return 0;
      for (int times = 0; times < child.level->power; ++times) weight = weight * own;
    }
    if (!level.writes) return weight;
    write(weight);
    return 0;
  }

  // The sum over the loop's values of `scale` times what lies inside.
  Number run(const Loop& loop, const Number& scale) {
    const Level& level = *loop.level;
    if (loop.sums_one_row) return sum_rows(loop, scale);
    if (loop.children.empty()) {
      write_innermost(loop, scale);
      return 0;
    }
    const Rows* const rows =
        level.narrowings.empty() ? nullptr : &data_.matrices[level.narrowings[0].matrix];
    Number total = 0;
    for_each(level.domain, rows, [&](int value, double entry) {
      if (!data_.cancelled.load(std::memory_order_relaxed))
        total += below(loop, value, scale * weight_of(loop.weights, value) * entry);
    });
    return total;
  }

  UVSTATS_ONE_LOOP void write_innermost(const Loop& loop, const Number& scale) {
    for_each(loop.level->domain, nullptr, [&](int value, double entry) {
      values_[loop.level->variable] = value;
      write(scale * weight_of(loop.weights, value) * entry);
    });
  }

  UVSTATS_ONE_LOOP Number sum_of_innermost(const Loop& loop) {
    const Domain& domain = loop.level->domain;
    return with_weight(loop.weights, [&](const auto& weight) {
      if (domain.set != none) {
        return sets_[domain.set].span().template sum<Number>(limit_of(domain.bound, domain.extent),
                                                             weight, data_.counter);
      }
      Number total = 0;
      for_each(domain, nullptr, [&](int value, double) { total += weight(value); });
      return total;
    });
  }

  Number sum(const Loop& loop) {
    const Level& level = *loop.level;
    if (loop.children.empty()) return sum_of_innermost(loop);
    if constexpr (std::is_same_v<Set, BitSet>) {
      if (loop.counts_bits_alone) return Number(common_bits(level)) * level.symmetry;
    }
    return run(loop, 1) * level.symmetry;
  }

  double common_bits(const Level& level) const {
    const Narrowing& narrowing = level.narrowings[0];
    const Rows& rows = data_.matrices[narrowing.matrix];
    const ChosenRows chosen{
        rows.words, rows.row_words, sets_[level.domain.set].span().words, window_begin,
        std::min(window_end, limit_of(level.domain.bound, level.domain.extent))};
    const Extent limit =
        narrowing.bound == level.variable ? none : limit_of(narrowing.bound, rows.columns);
    return static_cast<double>(
        data_.counter.common_with_rows(sets_[narrowing.source].span().words, chosen, limit));
  }

  const Join& join_;
  const JoinData<Number>& data_;
  Emission<Number> emission_;
  const int* originals_;
  std::vector<int> values_;
  std::vector<Set> sets_;
  std::vector<Message<Number>> messages_;
  Extent most_values_;
  Loop root_;
};

}  // namespace uvstats
