// The numbers of one input. Each kind of factor derives from Source in a file of its own, and the
// rest of the core knows only this interface. A Source does not own its numbers.
#pragma once

#include <array>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>

#include "core/job.h"
#include "factor/plane.h"
#include "factor/value_set.h"

namespace uvstats {

class Inspector;
struct TileKernels;

using Sources = std::vector<std::shared_ptr<const Source>>;
using Coordinates = std::vector<Extent>;

// For each axis, the coordinate of each of some entries.
using TupleList = std::vector<std::vector<int>>;

// For each axis, the stored coordinates that the factor has, in their order. Empty for all of them.
using Picks = std::vector<std::vector<int>>;

// An array of either doubles or integers.
struct StoredNumbers {
  const double* reals = nullptr;
  const int* integers = nullptr;
  // What a missing integer reads as.
  double missing = std::numeric_limits<double>::quiet_NaN();

  double operator[](Extent offset) const {
    if (integers == nullptr) return reals[offset];
    return integers[offset] == missing_integer ? missing : integers[offset];
  }
};

ValueSet values_among(const StoredNumbers& numbers, Extent size, const TileKernels& kernels);

// A small array that is read at a code of each observation.
struct LookupTable {
  const double* entries = nullptr;
  std::vector<Extent> extents;
  // For each axis. They count from one.
  std::vector<const int*> codes;
};

// The non-zero entries of a matrix, column after column, with rising rows within each.
struct CompressedColumns {
  // Where each column starts, and last where they all end.
  const int* starts = nullptr;
  const int* rows = nullptr;
  // Null if all are one.
  const double* values = nullptr;

  double value(Extent at) const { return values == nullptr ? 1 : values[at]; }
};

// What a device with memory of its own must copy to read a factor.
struct Storage {
  struct Array {
    const void* data = nullptr;
    std::size_t bytes = 0;

    bool operator==(const Array& other) const { return data == other.data && bytes == other.bytes; }
  };

  // Names the code in cuda/readers.h that knows what the arrays and the constants mean. If it is
  // empty, only the processor can make the entries, and the device gets a copy of them all.
  std::string_view reader;
  std::array<Array, 3> arrays{};
  std::array<double, 5> constants{};
};

struct BadEntry {
  Coordinates coordinates;
  double value = 0;
};

// Whether a sum reads the entry at these coordinates.
using EntryFilter = std::function<bool(const Coordinates&)>;

class Source {
 public:
  virtual ~Source() = default;

  // Those of the stored factor, before the picks.
  const std::vector<Extent>& extents() const { return extents_; }
  const Picks& picks() const { return picks_; }
  std::vector<Extent> picked_extents() const;

  // What the planner may know.
  InputShape shape() const;

  // An input that is only planned for has a shape alone.
  bool has_numbers() const { return storage().arrays[0].data != nullptr; }

  // Every kind must give the functions of this group.

  virtual Storage storage() const = 0;

  // As in InputShape.
  virtual double entry_cost() const = 0;
  virtual std::optional<Sparsity> sparsity() const = 0;

  // Writes a rectangle of a plane of this input, column after column. The caller applies the masks.
  virtual void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
                    double* buffer) const = 0;

  // The first stored entry that is not finite and that `counts`.
  virtual std::optional<BadEntry> find_not_finite(const EntryFilter& counts,
                                                  const Inspector& inspector) const = 0;

  // These compare the stored factors bit for bit, and may assume that the extents fit. False is
  // always safe: it only keeps two terms from being merged.
  virtual bool equals(const Source& other, const Inspector& inspector) const = 0;
  virtual bool is_transpose_of(const Source& other, const Inspector& inspector) const = 0;

  // Writes the entries at some coordinates.
  virtual void gather(const TupleList& tuples, const TileKernels& kernels, double* out) const;

  // The values that its entries may take.
  virtual ValueSet bounds(const TileKernels& /*kernels*/) const { return ValueSet::anything(); }

  // A kind may offer these forms too, which allow faster steps than those that call fill().

  // A column-major array, which sweeps read in place and which recursions need.
  virtual std::optional<StoredNumbers> strided_entries() const { return std::nullopt; }
  // What joins read in place. A kind with a sparsity() offers the one that it names.
  virtual std::optional<CompressedColumns> compressed_columns() const { return std::nullopt; }
  virtual std::optional<const std::uint64_t*> bit_columns() const { return std::nullopt; }
  // Thin matrices L and R such that the factor is L R'.
  virtual Sources low_rank_sides() const { return {}; }
  // What dominance sums read. The keys of both axes are then the first two arrays of storage().
  virtual std::optional<Comparison> comparison() const { return std::nullopt; }

  // What sums over groups of observations read.
  virtual std::optional<LookupTable> lookup_table() const { return std::nullopt; }

  // As in InputShape.
  virtual bool may_be_stored() const { return false; }
  virtual double block_bytes() const { return 0; }

  // Whether fill() fetches a whole stored column however few rows it is asked for. Sweeps then take
  // tall tiles.
  virtual bool fetches_whole_columns() const { return false; }

 protected:
  explicit Source(std::vector<Extent> extents, Picks picks = {})
      : extents_(std::move(extents)), picks_(std::move(picks)) {}

  // The stored coordinate on one axis, at a place of a plane.
  Extent stored_coordinate(const Plane& plane, int axis, Extent row, Extent column) const {
    const Extent coordinate = plane.axes[axis].at(row, column);
    return picks_.empty() ? coordinate : picks_[axis][coordinate];
  }

 private:
  std::vector<Extent> extents_;
  Picks picks_;
};

// A form that the Program relies on, since the input's shape promised it.
template <typename Form>
Form promised(const std::optional<Form>& form) {
  if (!form) throw InternalError("a factor lacks the form that its shape promised");
  return *form;
}

}  // namespace uvstats
