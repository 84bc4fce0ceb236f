// The two forms of a set of values. Both take rows, intersect, count and iterate below a limit.
#pragma once

#include "sparse/popcount.h"
#include "sparse/rows.h"

namespace uvstats {

// Sorted values, each with a weight.
class ListSet {
 public:
  void take_row(const Rows& rows, int row, Extent limit) {
    span_ = span_of(rows, row);
    if (limit < rows.columns) span_.size = below(limit);
  }

  void intersect(const ListSet& source, const Rows& rows, int row, Extent limit) {
    Span shorter = source.span_;
    Span longer = span_of(rows, row);
    if (longer.size < shorter.size) std::swap(shorter, longer);
    const bool is_weighted = shorter.weights != nullptr || longer.weights != nullptr;
    if (count(own_values_) <= shorter.size) {
      own_values_.resize(shorter.size + 1);
      own_weights_.resize(shorter.size + 1);
    }
    int* const values = own_values_.data();
    const bool searches = longer.size > 8 * Extent{shorter.size};
    int size = 0;
    for (int one = 0, other = 0; one < shorter.size && other < longer.size;) {
      const int value = shorter.values[one];
      if (value >= limit) break;
      if (searches) {
        other = static_cast<int>(
            std::lower_bound(longer.values + other, longer.values + longer.size - 1, value) -
            longer.values);
      }
      // Without a branch, which the processor could not predict.
      const int rival = longer.values[other];
      values[size] = value;
      if (is_weighted) own_weights_[size] = shorter.weight(one) * longer.weight(other);
      size += value == rival;
      one += value <= rival;
      other += rival <= value;
    }
    span_ = {values, is_weighted ? own_weights_.data() : nullptr, size};
  }

  double common(const Rows& rows, int row, Extent limit, ListSet& spare,
                CountCommon counter) const {
    spare.intersect(*this, rows, row, limit);
    return spare.total(limit, counter);
  }

  double total(Extent limit, CountCommon /*counter*/) const {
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

  Span span_;
  std::vector<int> own_values_;
  std::vector<double> own_weights_;
};

// Bits past the limit under which it was made are meaningless.
class BitSet {
 public:
  void take_row(const Rows& rows, int row, Extent /*limit*/) { words_ = row_of(rows, row); }

  void intersect(const BitSet& source, const Rows& rows, int row, Extent limit) {
    own_words_.resize(rows.row_words);
    const std::uint64_t* const other = row_of(rows, row);
    for (Extent at = 0; at < divide_up(limit, 64); ++at)
      own_words_[at] = source.words_[at] & other[at];
    words_ = own_words_.data();
  }

  double common(const Rows& rows, int row, Extent limit, BitSet& /*spare*/,
                CountCommon counter) const {
    return static_cast<double>(counter(words_, row_of(rows, row), limit));
  }

  double total(Extent limit, CountCommon counter) const {
    return static_cast<double>(counter(words_, words_, limit));
  }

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
