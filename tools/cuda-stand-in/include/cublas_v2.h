// A stand-in for cuBLAS; see cuda_runtime.h. A handle is an allocation, so it can fail and leak.
#pragma once

#include <cuda_runtime.h>

enum cublasStatus_t {
  CUBLAS_STATUS_SUCCESS = 0,
  CUBLAS_STATUS_ALLOC_FAILED = 3,
  CUBLAS_STATUS_INVALID_VALUE = 7
};
enum cublasOperation_t { CUBLAS_OP_N = 0, CUBLAS_OP_T = 1 };
enum cublasMath_t { CUBLAS_PEDANTIC_MATH = 2 };

using cublasHandle_t = int*;

inline const char* cublasGetStatusString(cublasStatus_t status) {
  return status == CUBLAS_STATUS_ALLOC_FAILED ? "out of memory" : "the stand-in found a fault";
}

inline cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  void* mode = nullptr;
  if (cudaMalloc(&mode, sizeof(int)) != cudaSuccess) return CUBLAS_STATUS_ALLOC_FAILED;
  *handle = static_cast<int*>(mode);
  return CUBLAS_STATUS_SUCCESS;
}

inline cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  return cudaFree(handle) == cudaSuccess ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_INVALID_VALUE;
}

inline cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t mode) {
  return stand_in::checked(CUBLAS_STATUS_INVALID_VALUE,
                           [&] { *stand_in::translate(handle, 1) = mode; });
}

// Takes the one form of product that the package uses, and floats only where TF32 is ruled out.
template <typename Real>
cublasStatus_t stand_in_gemm(cublasHandle_t handle, cublasOperation_t left_form,
                             cublasOperation_t right_form, int rows, int columns, int depth,
                             const Real* alpha, const Real* left, int left_stride,
                             const Real* right, int right_stride, const Real* beta, Real* out,
                             int out_stride) {
  using namespace stand_in;
  if (left_form != CUBLAS_OP_N || right_form != CUBLAS_OP_T || rows < 1 || columns < 1 ||
      depth < 1 || left_stride < rows || right_stride < columns || out_stride < rows ||
      is_device(alpha) || is_device(beta)) {
    return CUBLAS_STATUS_INVALID_VALUE;
  }
  return checked(CUBLAS_STATUS_INVALID_VALUE, [&] {
    if (*translate(handle, 1) != CUBLAS_PEDANTIC_MATH && sizeof(Real) == sizeof(float))
      throw IllegalAddress{};
    left = translate(left, std::size_t(depth - 1) * left_stride + rows);
    right = translate(right, std::size_t(depth - 1) * right_stride + columns);
    out = translate(out, std::size_t(columns - 1) * out_stride + rows);
    const auto error = static_cast<Real>(setting("STAND_IN_WRONG", 0));
    for (std::size_t column = 0; column < std::size_t(columns); ++column) {
      for (std::size_t row = 0; row < std::size_t(rows); ++row) {
        Real sum = error;
        for (std::size_t step = 0; step < std::size_t(depth); ++step)
          sum += left[step * left_stride + row] * right[step * right_stride + column];
        Real& entry = out[column * out_stride + row];
        entry = *alpha * sum + (*beta == 0 ? 0 : *beta * entry);
      }
    }
  });
}

#define cublasDgemm stand_in_gemm<double>
#define cublasSgemm stand_in_gemm<float>
