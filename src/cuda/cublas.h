// cuBLAS, loaded at first use. It maps 700 MB, which a process without a GPU should not pay for.
#pragma once

#include <cublas_v2.h>

#include "cuda/runtime.h"

namespace uvstats {

// A matrix as BLAS takes it: column after column, or if `transposed`, row after row.
template <typename Real>
struct BlasMatrix {
  const Real* entries = nullptr;
  int stride = 0;
  bool transposed = false;
};

// out = coefficient * left * transpose(right), plus the old `out` unless it `overwrites`.
template <typename Real>
struct Gemm {
  BlasMatrix<Real> left;
  BlasMatrix<Real> right;
  int rows = 0;
  int columns = 0;
  int depth = 0;
  Real* out = nullptr;
  int out_stride = 0;
  Real coefficient = 1;
  bool overwrites = true;
  // Only the lower triangle is wanted. Both sides must then be transposed, or neither.
  bool is_triangle = false;
};

class Cublas {
 public:
  explicit Cublas(cudaStream_t stream);

  // For doubles and floats.
  template <typename Real>
  void multiply(const Gemm<Real>& gemm) const;

 private:
  cublasHandle_t handle_ = nullptr;
};

}  // namespace uvstats
