// What the accuracy guard asks of a kind of factor. It reads an input's fields, and gets a changed
// input as the fields that differ.
#pragma once

#include <string>

#include "factor/description.h"

namespace uvstats {

// Bounds on the binary logarithms of the smallest and the largest entry, zeros aside. Both are
// minus infinity if all are zero.
struct SizePowers {
  double least = -HUGE_VAL;
  double largest = -HUGE_VAL;

  SizePowers operator+(const SizePowers& other) const {
    return {least + other.least, largest + other.largest};
  }
};

struct FieldChange {
  const char* name;
  // Zero removes the field.
  Extent size = 0;
  std::function<double(Extent)> number{};
};

// Nothing, if the kind cannot hold the changed entries.
using FieldChanges = std::optional<std::vector<FieldChange>>;
using FieldNames = std::vector<const char*>;

// Each default says that nothing is known, which is always safe.
class KindRules {
 public:
  virtual ~KindRules() = default;

  // The entries are whole, or finite, if the numbers of these fields are. Nothing, if the entries
  // are rounded as they are computed.
  virtual std::optional<FieldNames> exact_fields(const InputDescription& /*input*/) const {
    return std::nullopt;
  }
  virtual std::optional<SizePowers> size_powers(const InputDescription& /*input*/) const {
    return std::nullopt;
  }
  virtual bool is_constant(const InputDescription& /*input*/) const { return false; }

  // 1 for a symmetric matrix, -1 for a skew one, and otherwise 0.
  virtual int parity(const InputDescription& /*input*/, bool /*reads_diagonal*/) const { return 0; }

  // Divided by two to this power.
  virtual FieldChanges rescaled(const InputDescription& /*input*/, int /*power*/) const {
    return std::nullopt;
  }
  // One wherever it is not zero.
  virtual FieldChanges marked(const InputDescription& /*input*/) const { return std::nullopt; }
  // A diagonal that is not read may become anything.
  virtual FieldChanges less(const InputDescription& /*input*/, double /*centre*/,
                            bool /*reads_diagonal*/) const {
    return std::nullopt;
  }
};

// Of a kind whose entries are the numbers of its `data`.
class StoredRules : public KindRules {
 public:
  std::optional<FieldNames> exact_fields(const InputDescription& input) const override;
  std::optional<SizePowers> size_powers(const InputDescription& input) const override;
  FieldChanges rescaled(const InputDescription& input, int power) const override;
  FieldChanges marked(const InputDescription& input) const override;
  FieldChanges less(const InputDescription& input, double centre,
                    bool reads_diagonal) const override;
};

// Infinite and missing numbers do not count.
SizePowers size_powers_of(const InputDescription& input, const char* name);

// Of the distances from the rows of `data` to those of `right`, as row_pairs.h has them.
SizePowers distance_powers(const InputDescription& input);

bool has_equal_rows(const InputDescription& input, const char* name, Extent rows);
bool has_equal_sides(const InputDescription& input);

FieldChange mapped_field(const InputDescription& input, const char* name,
                         const std::function<double(double)>& map);
FieldChange rescaled_field(const InputDescription& input, const char* name, int power);
FieldChange marked_field(const InputDescription& input, const char* name);

}  // namespace uvstats
