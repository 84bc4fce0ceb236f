#include "sparse/neighbourhood.h"

#include "sparse/sets.h"

namespace uvstats {
namespace {

// With fewer values, the loops on lists end before the bit rows would be made.
constexpr int min_neighbourhood = 6;

// Bits pay if at least one in this many pairs of values is linked.
constexpr Extent pairs_per_link = 32;

}  // namespace

Neighbourhood::Neighbourhood(const Join& join, const std::vector<Rows>& matrices)
    : matrices_(matrices),
      root_rows_(matrices[join.nest.root.narrowings[0].matrix]),
      is_bounded_(std::all_of(join.nest.root.narrowings.begin(), join.nest.root.narrowings.end(),
                              [](const Narrowing& narrowing) { return narrowing.bound != none; })),
      own_matrices_(matrices.size()),
      originals_(max_neighbourhood),
      numbers_(root_rows_.columns) {
  promised(join.in_neighbourhood)
      .root.for_each_operand(
          [&](int matrix) {
            if (std::count(used_matrices_.begin(), used_matrices_.end(), matrix) == 0)
              used_matrices_.push_back(matrix);
          },
          [](int) {});
  words_.resize(used_matrices_.size());
}

bool Neighbourhood::take(int root) {
  const ListSpan row = ListSpan::of(root_rows_, root);
  const int before = row.below(root);
  const int after = is_bounded_ ? row.size : row.below(Extent{root} + 1);
  const int size = before + 1 + row.size - after;
  if (size < min_neighbourhood || size > max_neighbourhood) return false;
  size_ = size;
  root_ = before;
  std::copy_n(row.values, before, originals_.begin());
  originals_[before] = root;
  std::copy(row.values + after, row.values + row.size, originals_.begin() + before + 1);

  for (int at = 0; at < size; ++at) numbers_[originals_[at]] = static_cast<std::uint16_t>(at + 1);
  Extent entries = 0;
  for (int slot = 0; slot < count(used_matrices_); ++slot)
    entries = std::max(entries, fill_matrix(slot));
  for (int at = 0; at < size; ++at) numbers_[originals_[at]] = 0;
  return pairs_per_link * entries >= Extent{size} * size;
}

Extent Neighbourhood::fill_matrix(int slot) {
  const Rows& rows = matrices_[used_matrices_[slot]];
  const Extent row_words = bit_row_words(size_);
  std::vector<std::uint64_t>& storage = words_[slot];
  storage.assign(size_ * row_words + line_words, 0);
  std::uint64_t* const words = on_cache_line(storage.data());
  own_matrices_[used_matrices_[slot]] = {size_, nullptr, nullptr, nullptr, words, row_words};

  const std::uint16_t* const numbers = numbers_.data();
  const Extent limit = Extent{originals_[size_ - 1]} + 1;
  for (int at = 0; at < std::min(size_, 2 * rows_ahead); ++at)
    __builtin_prefetch(rows.indices + rows.starts[originals_[at]]);
  Extent entries = 0;
  for (int at = 0; at < size_; ++at) {
    const ListSpan row = ListSpan::of(rows, originals_[at]);
    std::uint64_t* const own = words + at * row_words;
    const auto set_bit = [&](int number, int /*place*/) {
      own[number >> 6] |= std::uint64_t{1} << (number & 63);
      ++entries;
    };
    if (row.size > search_ratio * size_) {
      search_common(originals(), size_, row.values, row.size, limit, set_bit);
    } else if (size_ < 64) {
      // The values outside the neighbourhood all set the lowest bit, which is then shifted out.
      std::uint64_t word = 0;
      row.for_each(limit, [&](int value, double) {
        word |= std::uint64_t{1} << numbers[value];
        entries += numbers[value] != 0;
      });
      *own = word >> 1U;
    } else {
      std::uint16_t found[max_neighbourhood + 1];
      int size = 0;
      row.for_each(limit, [&](int value, double) {
        found[size] = numbers[value];
        size += numbers[value] != 0;
      });
      for (int next = 0; next < size; ++next) set_bit(found[next] - 1, 0);
    }
  }
  return entries;
}

}  // namespace uvstats
