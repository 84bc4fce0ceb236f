// A stand-in for cuBLAS; see stand_in.h.
#pragma once

#include <cuda_runtime.h>

// No real library has this version, so none can be loaded in its place.
#define CUBLAS_VER_MAJOR 0

enum cublasStatus_t {
  CUBLAS_STATUS_SUCCESS = 0,
  CUBLAS_STATUS_ALLOC_FAILED = 3,
  CUBLAS_STATUS_INVALID_VALUE = 7,
  CUBLAS_STATUS_EXECUTION_FAILED = 13
};
enum cublasOperation_t { CUBLAS_OP_N = 0, CUBLAS_OP_T = 1 };
enum cublasFillMode_t { CUBLAS_FILL_MODE_LOWER = 0 };

using cublasHandle_t = struct StandInHandle*;

template <typename Real>
using StandInGemm = cublasStatus_t(cublasHandle_t, cublasOperation_t, cublasOperation_t, int, int,
                                   int, const Real*, const Real*, int, const Real*, int,
                                   const Real*, Real*, int);

template <typename Real>
using StandInSyrkx = cublasStatus_t(cublasHandle_t, cublasFillMode_t, cublasOperation_t, int, int,
                                    const Real*, const Real*, int, const Real*, int, const Real*,
                                    Real*, int);

extern "C" {
const char* cublasGetStatusString(cublasStatus_t status);
cublasStatus_t cublasCreate_v2(cublasHandle_t* handle);
cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream);
StandInGemm<double> cublasDgemm_v2;
StandInGemm<float> cublasSgemm_v2;
StandInSyrkx<double> cublasDsyrkx;
StandInSyrkx<float> cublasSsyrkx;
}
