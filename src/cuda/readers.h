// How the GPU reads one entry of each kind of factor. What the arrays and constants hold is set by
// the kind's storage() in src/factor/. Only kernels.cu includes this.
#pragma once

#include <cmath>
#include <utility>

#include "cuda/block.h"
#include "cuda/kernels.h"
#include "factor/triangle.h"

namespace uvstats {
namespace {

constexpr std::pair<std::string_view, Reader> named_readers[] = {{"reals", Reader::reals},
                                                                 {"integers", Reader::integers},
                                                                 {"dist", Reader::dist},
                                                                 {"sparse", Reader::sparse},
                                                                 {"bits", Reader::bits},
                                                                 {"lowrank", Reader::lowrank},
                                                                 {"euclidean", Reader::euclidean},
                                                                 {"gaussian", Reader::gaussian},
                                                                 {"comparison", Reader::comparison},
                                                                 {"gap", Reader::gap}};

template <typename Entry>
__device__ __forceinline__ Entry stored(const DeviceSource& source, int array, Extent offset) {
  return load_entry(static_cast<const Entry*>(source.arrays[array]) + offset);
}

__device__ __forceinline__ double read_integer(const DeviceSource& source, Extent offset) {
  const int value = stored<int>(source, 0, offset);
  return value == missing_integer ? source.constants[0] : value;
}

__device__ __forceinline__ double read_dist(const DeviceSource& source, Extent row, Extent column) {
  if (row == column) return 0;
  return stored<double>(source, 0,
                        row > column ? triangle_offset(source.rows, row, column)
                                     : triangle_offset(source.rows, column, row));
}

__device__ __forceinline__ double read_sparse(const DeviceSource& source, Extent row,
                                              Extent column) {
  int low = stored<int>(source, 0, column);
  for (int high = stored<int>(source, 0, column + 1); low < high;) {
    const int middle = low + (high - low) / 2;
    const int found = stored<int>(source, 1, middle);
    if (found == row) return source.arrays[2] == nullptr ? 1 : stored<double>(source, 2, middle);
    if (found < row) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return 0;
}

__device__ __forceinline__ double read_bit(const DeviceSource& source, Extent row, Extent column) {
  const auto column_words = static_cast<Extent>(source.constants[0]);
  const auto word = stored<std::uint64_t>(source, 0, column * column_words + row / 64);
  return static_cast<double>(word >> (row % 64) & 1U);
}

// The inner product of two rows, or else their squared distance.
template <bool IsInner>
__device__ __forceinline__ double sum_over_rows(const DeviceSource& source, Extent row,
                                                Extent column) {
  double sum = 0;
  const auto depth = static_cast<Extent>(source.constants[0]);
  const Extent first_category = depth - static_cast<Extent>(source.constants[3]);
  for (Extent step = 0; step < depth; ++step) {
    const auto left = stored<double>(source, 0, step * source.rows + row);
    const auto right = stored<double>(source, 1, step * source.columns + column);
    if (step < first_category) {
      sum += IsInner ? left * right : (left - right) * (left - right);
    } else if (left != right) {
      sum += source.constants[4];
    }
  }
  return sum;
}

__device__ __forceinline__ double read_euclidean(const DeviceSource& source, Extent row,
                                                 Extent column) {
  const double square = sum_over_rows<false>(source, row, column);
  const double exponent = source.constants[1];
  return source.constants[2] * (exponent == 1 ? std::sqrt(square) : std::pow(square, exponent / 2));
}

__device__ __forceinline__ double read_comparison(const DeviceSource& source, Extent row,
                                                  Extent column) {
  const auto left = stored<double>(source, 0, row);
  const auto right = stored<double>(source, 1, column);
  const double value = source.constants[1 + (left > right) - (left < right)];
  return source.reader == Reader::gap ? value * std::fabs(left - right) : value;
}

// Arrays of any rank are read at `offset`, and matrices at `row` and `column`. The switch has no
// default, so the compiler warns of a reader that it lacks.
__device__ __forceinline__ double read_entry(const DeviceSource& source, Extent offset, Extent row,
                                             Extent column) {
  switch (source.reader) {
    case Reader::reals:
      return stored<double>(source, 0, offset);
    case Reader::floats:
      return stored<float>(source, 0, offset);
    case Reader::integers:
      return read_integer(source, offset);
    case Reader::dist:
      return read_dist(source, row, column);
    case Reader::sparse:
      return read_sparse(source, row, column);
    case Reader::bits:
      return read_bit(source, row, column);
    case Reader::lowrank:
      return sum_over_rows<true>(source, row, column);
    case Reader::euclidean:
      return read_euclidean(source, row, column);
    case Reader::gaussian:
      return std::exp(-source.constants[1] * sum_over_rows<false>(source, row, column));
    case Reader::comparison:
    case Reader::gap:
      return read_comparison(source, row, column);
  }
  return NAN;
}

}  // namespace
}  // namespace uvstats
