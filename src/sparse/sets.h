// The two forms of a set of values. Both take rows, intersect, sum and iterate below a limit.
#pragma once

#include <type_traits>

#include "simd/bit_counter.h"
#include "sparse/rows.h"
#include "sparse/search.h"

namespace uvstats {

// Marking a value takes about an eighth of the time of searching for one.
constexpr Extent marks_per_search = 8;

// A loop fetches this many rows before it needs them.
constexpr int rows_ahead = 12;

// In place of a function that gives each value's weight: with this one, a sum is a count.
struct Unweighted {
  double operator()(int /*value*/) const { return 1; }
};

template <typename Weight>
constexpr bool is_unweighted = std::is_same_v<Weight, Unweighted>;

// Sorted values, each with an entry.
struct ListSpan {
  const int* values = nullptr;
  // Null if all are one.
  const double* entries = nullptr;
  int size = 0;

  static ListSpan of(const Rows& rows, int row) {
    const int start = rows.starts[row];
    return {rows.indices + start, rows.values == nullptr ? nullptr : rows.values + start,
            rows.starts[row + 1] - start};
  }

  double entry(int at) const { return entries == nullptr ? 1 : entries[at]; }

  int below(Extent limit) const {
    return size == 0 || values[size - 1] < limit ? size : count_below(values, size, limit);
  }

  template <typename Visit>
  void for_each(Extent limit, const Visit& visit) const {
    const ListSpan own = *this;
    if (entries == nullptr) {
      for (int at = 0; at < own.size && own.values[at] < limit; ++at) visit(own.values[at], 1.0);
    } else {
      for (int at = 0; at < own.size && own.values[at] < limit; ++at)
        visit(own.values[at], own.entries[at]);
    }
  }

  template <typename Number, typename Weight>
  Number sum(Extent limit, const Weight& weight, const BitCounter& /*counter*/) const {
    if (is_unweighted<Weight> && entries == nullptr) return below(limit);
    Number total = 0;
    for_each(limit, [&](int value, double entry) { total += Number(weight(value)) * entry; });
    return total;
  }
};

class ListSet {
 public:
  using Span = ListSpan;

  Span span() const { return span_; }

  ListSpan listed(Extent limit) const { return {span_.values, span_.entries, span_.below(limit)}; }

  void take_row(const Rows& rows, int row, Extent limit) {
    forget_marks();
    span_ = Span::of(rows, row);
    span_.size = span_.below(limit);
  }

  void intersect(ListSet& source, const Rows& rows, int row, Extent limit) {
    forget_marks();
    const Span other = Span::of(rows, row);
    // One to spare, since a value is written before it is known to count.
    const int most = std::min(source.span_.size, other.size) + 1;
    if (count(own_values_) < most) {
      own_values_.resize(most);
      own_entries_.resize(most);
    }
    int* const values = own_values_.data();
    const bool has_entries = source.span_.entries != nullptr || other.entries != nullptr;
    int size = 0;
    if (!has_entries && source.prepare_marks(other, rows.columns)) {
      const std::uint64_t* const marks = source.marks_.data();
      other.for_each(limit, [&](int value, double) {
        values[size] = value;
        size += is_marked(marks, value);
      });
    } else {
      source.for_each_common(rows, row, limit, [&](int value, double entry) {
        own_entries_[size] = entry;
        values[size++] = value;
      });
    }
    span_ = {values, has_entries ? own_entries_.data() : nullptr, size};
  }

  // The weighted sum over its intersection with a row.
  template <typename Number, typename Weight>
  Number common(const Rows& rows, int row, Extent limit, const Weight& weight,
                const BitCounter& /*counter*/) {
    const Span other = Span::of(rows, row);
    if (is_unweighted<Weight> && span_.entries == nullptr && other.entries == nullptr &&
        prepare_marks(other, rows.columns)) {
      const std::uint64_t* const marks = marks_.data();
      int size = 0;
      other.for_each(limit, [&](int value, double) { size += is_marked(marks, value); });
      return size;
    }
    Number total = 0;
    for_each_common(rows, row, limit,
                    [&](int value, double entry) { total += Number(weight(value)) * entry; });
    return total;
  }

  template <typename Visit>
  void for_each_common(const Rows& rows, int row, Extent limit, const Visit& visit) {
    const Span own = span_;
    const Span other = Span::of(rows, row);
    const auto found = [&](int here, int there) {
      visit(own.values[here], own.entry(here) * other.entry(there));
    };
    if (prepare_marks(other, rows.columns)) return for_each_marked(other, limit, visit);
    if (own.size < other.size)
      return search_common(own.values, own.size, other.values, other.size, limit, found);
    search_common(other.values, other.size, own.values, own.size, limit,
                  [&](int there, int here) { found(here, there); });
  }

 private:
  static int is_marked(const std::uint64_t* marks, int value) {
    return static_cast<int>(marks[value >> 6] >> (value & 63) & 1U);
  }

  // A set is often intersected with many rows. Once its searches have cost as much as marking its
  // values in a table of bits would, it does that. Says whether to look this row's values up there.
  bool prepare_marks(const Span& other, Extent extent) {
    if (other.size > search_ratio * span_.size) return false;
    if (has_marks_) return true;
    searched_ += other.size;
    if (marks_per_search * searched_ < span_.size) return false;
    marks_.resize(extent / 64 + 1);
    for (int at = 0; at < span_.size; ++at)
      marks_[span_.values[at] >> 6] |= std::uint64_t{1} << (span_.values[at] & 63);
    has_marks_ = true;
    return true;
  }

  // In a clustered graph about half of the values are marked, which no processor can guess. So
  // their places are first collected without a branch.
  template <typename Visit>
  void for_each_marked(const Span& other, Extent limit, const Visit& visit) const {
    constexpr int batch = 128;
    const std::uint64_t* const marks = marks_.data();
    for (int next = 0; next < other.size && other.values[next] < limit;) {
      int places[batch];
      int size = 0;
      for (const int end = std::min(other.size, next + batch);
           next < end && other.values[next] < limit; ++next) {
        places[size] = next;
        size += is_marked(marks, other.values[next]);
      }
      for (int at = 0; at < size; ++at) {
        const int value = other.values[places[at]];
        visit(value, other.entry(places[at]) *
                         (span_.entries == nullptr ? 1 : span_.entries[span_.below(value)]));
      }
    }
  }

  void forget_marks() {
    for (int at = 0; has_marks_ && at < span_.size; ++at) marks_[span_.values[at] >> 6] = 0;
    has_marks_ = false;
    searched_ = 0;
  }

  Span span_;
  std::vector<std::uint64_t> marks_;
  bool has_marks_ = false;
  Extent searched_ = 0;
  std::vector<int> own_values_;
  std::vector<double> own_entries_;
};

// Values as a row of bits. Those beyond the `limit` with which it was made hold anything.
struct BitSpan {
  const std::uint64_t* words = nullptr;

  static BitSpan of(const Rows& rows, int row) { return {rows.words + row * rows.row_words}; }

  template <typename Visit>
  void for_each(Extent limit, const Visit& visit) const {
    for_each_bit(words, limit, [&](int value) { visit(value, 1.0); });
  }

  template <typename Number, typename Weight>
  Number sum(Extent limit, const Weight& weight, const BitCounter& counter) const {
    if (is_unweighted<Weight>) return static_cast<double>(counter.common(words, words, limit));
    Number total = 0;
    for_each_bit(words, limit, [&](int value) { total += weight(value); });
    return total;
  }
};

class BitSet {
 public:
  using Span = BitSpan;

  Span span() const { return span_; }

  // Its values below a limit. Loops inside one another may list the same set. One list is then the
  // start of the other, and both stay at one address.
  ListSpan listed(Extent limit) {
    if (static_cast<Extent>(values_.size()) < columns_) values_.resize(columns_);
    int* const values = values_.data();
    int size = 0;
    for_each_bit(span_.words, limit, [&](int value) { values[size++] = value; });
    return {values, nullptr, size};
  }

  void take_row(const Rows& rows, int row, Extent /*limit*/) {
    span_ = Span::of(rows, row);
    columns_ = rows.columns;
  }

  void intersect(const BitSet& source, const Rows& rows, int row, Extent limit) {
    if (count(own_words_) < rows.row_words + line_words)
      own_words_.resize(rows.row_words + line_words);
    std::uint64_t* const own = on_cache_line(own_words_.data());
    const std::uint64_t* const one = source.span_.words;
    const std::uint64_t* const other = Span::of(rows, row).words;
    for (Extent at = 0; 64 * at < limit; ++at) own[at] = one[at] & other[at];
    span_ = {own};
    columns_ = rows.columns;
  }

  template <typename Number, typename Weight>
  Number common(const Rows& rows, int row, Extent limit, const Weight& weight,
                const BitCounter& counter) const {
    if (is_unweighted<Weight>)
      return static_cast<double>(counter.common(span_.words, Span::of(rows, row).words, limit));
    Number total = 0;
    for_each_common(rows, row, limit, [&](int value, double) { total += weight(value); });
    return total;
  }

  template <typename Visit>
  void for_each_common(const Rows& rows, int row, Extent limit, const Visit& visit) const {
    const std::uint64_t* const other = Span::of(rows, row).words;
    for (Extent first = 0; first < limit; first += 64) {
      const std::uint64_t word = span_.words[first / 64] & other[first / 64];
      for_each_bit(&word, std::min<Extent>(64, limit - first),
                   [&](int bit) { visit(static_cast<int>(first) + bit, 1.0); });
    }
  }

 private:
  Span span_;
  std::vector<std::uint64_t> own_words_;
  Extent columns_ = 0;
  std::vector<int> values_;
};

}  // namespace uvstats
