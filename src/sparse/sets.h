// The two forms of a set of values. Both take rows, intersect, count and iterate below a limit.
#pragma once

#include "sparse/popcount.h"
#include "sparse/rows.h"

namespace uvstats {

// A row that is this many times longer than the set is searched, not scanned.
constexpr Extent search_ratio = 16;

// Marking a value takes about an eighth of the time of searching for one.
constexpr Extent marks_per_search = 8;

// The processor keeps only about this many fetches under way.
constexpr int max_prefetches = 32;

// Sorted values, each with a weight.
class ListSet {
 public:
  void take_row(const Rows& rows, int row, Extent limit) {
    forget_marks();
    span_ = span_of(rows, row);
    if (limit < rows.columns) span_.size = below(limit);
  }

  void intersect(ListSet& source, const Rows& rows, int row, Extent limit) {
    forget_marks();
    const Span other = span_of(rows, row);
    const int most = std::min(source.span_.size, other.size);
    if (count(own_values_) < most) {
      own_values_.resize(most);
      own_weights_.resize(most);
    }
    const bool is_weighted = source.span_.weights != nullptr || other.weights != nullptr;
    span_ = {own_values_.data(), is_weighted ? own_weights_.data() : nullptr, 0};
    source.for_each_common(other, rows.columns, limit, [&](int value, double weight) {
      own_weights_[span_.size] = weight;
      own_values_[span_.size++] = value;
    });
  }

  double common(const Rows& rows, int row, Extent limit, const BitCounter& /*counter*/) {
    double sum = 0;
    for_each_common(span_of(rows, row), rows.columns, limit,
                    [&](int, double weight) { sum += weight; });
    return sum;
  }

  // Starts to fetch the row of each value. Those lie far apart, and fetches can overlap in time.
  void prefetch(const Rows& rows) const {
    for (int at = 0; at < std::min(span_.size, max_prefetches); ++at)
      __builtin_prefetch(rows.indices + rows.starts[span_.values[at]]);
  }

  double total(Extent limit, const BitCounter& /*counter*/) const {
    if (span_.weights == nullptr) return below(limit);
    double sum = 0;
    for_each(limit, [&](int, double weight) { sum += weight; });
    return sum;
  }

  template <typename Visit>
  void for_each(Extent limit, const Visit& visit) const {
    const Span span = span_;
    for (int at = 0; at < span.size && span.values[at] < limit; ++at)
      visit(span.values[at], span.weight(at));
  }

 private:
  struct Span {
    const int* values = nullptr;
    const double* weights = nullptr;
    int size = 0;

    double weight(int at) const { return weights == nullptr ? 1 : weights[at]; }
  };

  static Span span_of(const Rows& rows, int row) {
    const int start = rows.starts[row];
    return {rows.indices + start, rows.values == nullptr ? nullptr : rows.values + start,
            rows.starts[row + 1] - start};
  }

  int below(Extent limit) const {
    if (span_.size == 0 || span_.values[span_.size - 1] < limit) return span_.size;
    return static_cast<int>(std::lower_bound(span_.values, span_.values + span_.size, limit) -
                            span_.values);
  }

  // Goes through the shorter list, and searches the longer.
  template <typename Visit>
  static void search_common(const Span& shorter, const Span& longer, Extent limit,
                            const Visit& visit) {
    const int* const end = longer.values + longer.size;
    const int* found = longer.values;
    for (int at = 0; at < shorter.size && shorter.values[at] < limit; ++at) {
      found = std::lower_bound(found, end, shorter.values[at]);
      if (found == end) return;
      if (*found == shorter.values[at])
        visit(*found, shorter.weight(at) * longer.weight(static_cast<int>(found - longer.values)));
    }
  }

  // A set is often intersected with many rows. Once its searches have cost as much as marking its
  // values in a table of bits would, it does that, and then only looks values up.
  template <typename Visit>
  void for_each_common(const Span other, Extent extent, Extent limit, const Visit& visit) {
    if (other.size > search_ratio * span_.size) return search_common(span_, other, limit, visit);
    if (!is_marked_) {
      searched_ += other.size;
      if (marks_per_search * searched_ < span_.size)
        return search_common(other, span_, limit, visit);
      marks_.resize(extent / 64 + 1);
      for (int at = 0; at < span_.size; ++at)
        marks_[span_.values[at] >> 6] |= std::uint64_t{1} << (span_.values[at] & 63);
      is_marked_ = true;
    }
    const std::uint64_t* const marks = marks_.data();
    for (int at = 0; at < other.size && other.values[at] < limit; ++at) {
      const int value = other.values[at];
      if ((marks[value >> 6] >> (value & 63) & 1U) == 0) continue;
      visit(value, other.weight(at) * (span_.weights == nullptr ? 1 : span_.weights[below(value)]));
    }
  }

  void forget_marks() {
    for (int at = 0; is_marked_ && at < span_.size; ++at) marks_[span_.values[at] >> 6] = 0;
    is_marked_ = false;
    searched_ = 0;
  }

  Span span_;
  std::vector<std::uint64_t> marks_;
  bool is_marked_ = false;
  Extent searched_ = 0;
  std::vector<int> own_values_;
  std::vector<double> own_weights_;
};

// A set as a row of bits. Those beyond the `limit` with which it was made hold anything.
class BitSet {
 public:
  void take_row(const Rows& rows, int row, Extent /*limit*/) { words_ = row_of(rows, row); }

  void intersect(const BitSet& source, const Rows& rows, int row, Extent limit) {
    own_words_.resize(rows.row_words + line_words);
    std::uint64_t* const own = on_cache_line(own_words_.data());
    const std::uint64_t* const other = row_of(rows, row);
    for (Extent at = 0; at < divide_up(limit, 64); ++at) own[at] = source.words_[at] & other[at];
    words_ = own;
  }

  double common(const Rows& rows, int row, Extent limit, const BitCounter& counter) const {
    return static_cast<double>(counter.common(words_, row_of(rows, row), limit));
  }

  void prefetch(const Rows& /*rows*/) const {}

  double total(Extent limit, const BitCounter& counter) const {
    return static_cast<double>(counter.common(words_, words_, limit));
  }

  const std::uint64_t* words() const { return words_; }

  template <typename Visit>
  void for_each(Extent limit, const Visit& visit) const {
    const std::uint64_t* const words = words_;
    for (Extent first = 0; first < limit; first += 64) {
      std::uint64_t word = words[first / 64];
      if (limit - first < 64) word &= (std::uint64_t{1} << (limit - first)) - 1;
      for (; word != 0; word &= word - 1)
        visit(static_cast<int>(first + __builtin_ctzll(word)), 1.0);
    }
  }

 private:
  static const std::uint64_t* row_of(const Rows& rows, int row) {
    return rows.words + row * rows.row_words;
  }

  const std::uint64_t* words_ = nullptr;
  std::vector<std::uint64_t> own_words_;
};

}  // namespace uvstats
