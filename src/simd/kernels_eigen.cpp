// The portable kernels: Eigen's product, and vectors of the width that every processor has.
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Core>

#define UVSTATS_TARGET
#include "simd/bit_loops.h"
#include "simd/entry_loops.h"

namespace uvstats {
namespace {

struct Portable {
  using Vector = double __attribute__((vector_size(16)));
  using HalfSingles = float __attribute__((vector_size(8)));
  using Bits = std::uint64_t __attribute__((vector_size(16)));

  static Vector sqrt(Vector values) { return Vector{std::sqrt(values[0]), std::sqrt(values[1])}; }

  static void load_transposed(const double* in, Extent stride, Vector (&out)[2]) {
    out[0] = Vector{in[0], in[stride]};
    out[1] = Vector{in[1], in[stride + 1]};
  }
};

// Eigen packs its operands a second time. With panels this large, that is a small part of the work.
constexpr int panel = 192;

template <typename Real>
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

template <typename Dense>
using Strided = Eigen::Map<Dense, Eigen::Unaligned, Eigen::OuterStride<>>;

template <typename Real>
void multiply(int depth, const Real* left, const Real* right, const Patch& patch) {
  const Eigen::OuterStride<> stride(panel);
  Matrix<Real> product(patch.rows, patch.columns);
  product.noalias() = Strided<const Matrix<Real>>(left, patch.rows, depth, stride) *
                      Strided<const Matrix<Real>>(right, patch.columns, depth, stride).transpose();
  Strided<Matrix<double>> target(patch.data, patch.rows, patch.columns,
                                 Eigen::OuterStride<>(patch.stride));
  if (patch.overwrites) target.setZero();
  target += patch.scale * product.template cast<double>();
}

}  // namespace

Kernels eigen_kernels() {
  return {"eigen",
          tile_kernels<Portable>(),
          BitLoops<WordCounts>::counter(),
          {panel, panel, multiply<double>},
          {panel, panel, multiply<float>}};
}

}  // namespace uvstats
