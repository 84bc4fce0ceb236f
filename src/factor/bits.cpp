// The kind "bits": a matrix of zeros and ones, with a bit for each entry in the bytes of `data`.
// Each column is laid out as core/bit_rows.h says. The first starts at `first_word`, which is on a
// cache line only until a worker gets a copy.
#include "core/bit_rows.h"
#include "factor/column_lengths.h"
#include "factor/kinds.h"

namespace uvstats {
namespace {

class Bits : public Source {
 public:
  explicit Bits(const InputDescription& input)
      : Source(input.extents),
        column_words_(bit_row_words(input.extents[0])),
        words_(static_cast<const std::uint64_t*>(
                   input.bytes("data", 8 * (column_words_ * input.extents[1] + line_words))) +
               static_cast<Extent>(input.number("first_word"))),
        is_symmetric_(input.flag("symmetric")) {}

  Storage storage() const override {
    return {"bits",
            {{{words_, column_words_ * extents()[1] * sizeof(std::uint64_t)}}},
            {static_cast<double>(column_words_)}};
  }

  // Measured: turning one bit into a double.
  double entry_cost() const override { return 30; }

  std::optional<Sparsity> sparsity() const override {
    const auto length_of = [&](Extent column) {
      Extent length = 0;
      for (Extent at = 0; at < column_words_; ++at)
        length += __builtin_popcountll(words_[column * column_words_ + at]);
      return length;
    };
    const auto row_at = [&](Extent column, Extent at) {
      const std::uint64_t* const first = words_ + column * column_words_;
      const std::uint64_t* own = first;
      for (; __builtin_popcountll(*own) <= at; ++own) at -= __builtin_popcountll(*own);
      std::uint64_t word = *own;
      for (; at > 0; --at) word &= word - 1;
      return 64 * (own - first) + __builtin_ctzll(word);
    };
    Sparsity sparsity =
        sparsity_of_columns(extents(), length_of, row_at, [&](Extent row, Extent column) {
          return bit(words_, 64 * column_words_ * column + row) != 0;
        });
    sparsity.is_binary = sparsity.bits = true;
    return sparsity;
  }

  std::optional<const std::uint64_t*> bit_columns() const override { return words_; }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& /*kernels*/,
            double* buffer) const override {
    const Extent column_bits = 64 * column_words_;
    const Line down = plane.axes[0];
    const Line across = plane.axes[1];
    const Line place{down.origin + column_bits * across.origin,
                     down.per_row + column_bits * across.per_row,
                     down.per_column + column_bits * across.per_column};
    fill_by_entry(area, buffer, [words = words_, place](Extent row, Extent column) {
      return bit(words, place.at(row, column));
    });
  }

  std::optional<BadEntry> find_not_finite(const EntryFilter& /*counts*/,
                                          const Inspector& /*inspector*/) const override {
    return std::nullopt;
  }

  // A job has one graph, so a comparison of the bits would never find a second copy.
  bool equals(const Source& other, const Inspector& /*inspector*/) const override {
    return other.bit_columns() == words_;
  }

  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    return is_symmetric_ && equals(other, inspector);
  }

 private:
  static int bit(const std::uint64_t* words, std::uint64_t place) {
    return static_cast<int>(words[place / 64] >> (place % 64) & 1U);
  }

  Extent column_words_;
  const std::uint64_t* words_;
  // R sets the field `symmetric` for a graph that it has checked. Without it, the matrix is taken
  // to differ from its transpose.
  bool is_symmetric_;
};

const KindEntry<Bits> bits_entry("bits", "sparse");

}  // namespace
}  // namespace uvstats
