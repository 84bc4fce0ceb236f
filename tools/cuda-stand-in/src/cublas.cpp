#include <cublas_v2.h>
#include <stand_in.h>

#include <deque>
#include <vector>

struct StandInHandle {
  cudaStream_t stream = nullptr;
};

namespace {

// A matrix with the depth as its columns.
template <typename Real>
struct Side {
  const Real* entries;
  std::size_t stride;
  bool transposed;

  bool holds(std::size_t rows, std::size_t depth) const {
    return stride >= (transposed ? depth : rows);
  }

  std::vector<Real> compact(std::size_t rows, std::size_t depth) const {
    const std::size_t per_row = transposed ? stride : 1, per_step = transposed ? 1 : stride;
    const auto* const stored = static_cast<const Real*>(stand_in::translate(
        entries, ((rows - 1) * per_row + (depth - 1) * per_step + 1) * sizeof(Real)));
    std::vector<Real> copy(rows * depth);
    for (std::size_t step = 0; step < depth; ++step) {
      for (std::size_t row = 0; row < rows; ++row)
        copy[step * rows + row] = stored[row * per_row + step * per_step];
    }
    return copy;
  }
};

template <typename Real, bool IsTriangle>
cublasStatus_t multiply(cublasHandle_t handle, Side<Real> left, Side<Real> right, int rows,
                        int columns, int depth, const Real* alpha, const Real* beta, Real* out,
                        std::size_t out_stride) {
  if (rows < 1 || columns < 1 || depth < 1 || !left.holds(rows, depth) ||
      !right.holds(columns, depth) || out_stride < std::size_t(rows) ||
      stand_in::is_device(alpha) || stand_in::is_device(beta)) {
    return CUBLAS_STATUS_INVALID_VALUE;
  }
  stand_in::counts().operations += 1.0 * depth * rows * (IsTriangle ? rows + 1 : 2 * columns);
  static const char routine = 0;
  const auto work = [=, scale = *alpha, kept = *beta] {
    const std::vector<Real> lefts = left.compact(rows, depth);
    const std::vector<Real> rights = right.compact(columns, depth);
    for (std::size_t column = 0; column < std::size_t(columns); ++column) {
      const std::size_t first = IsTriangle ? column : 0;
      std::vector<Real> sums(rows);
      for (std::size_t step = 0; step < std::size_t(depth); ++step) {
        const Real weight = rights[step * columns + column];
        for (std::size_t row = first; row < sums.size(); ++row)
          sums[row] += lefts[step * rows + row] * weight;
      }
      auto* const entries =
          static_cast<Real*>(stand_in::translate(out + column * out_stride, rows * sizeof(Real)));
      for (std::size_t row = first; row < sums.size(); ++row)
        entries[row] = scale * sums[row] + (kept == 0 ? 0 : kept * entries[row]);
    }
  };
  return stand_in::enqueue(&routine, handle->stream, work) == cudaSuccess
             ? CUBLAS_STATUS_SUCCESS
             : CUBLAS_STATUS_EXECUTION_FAILED;
}

}  // namespace

const char* cublasGetStatusString(cublasStatus_t /*status*/) { return "cuBLAS found a fault"; }

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) {
  static std::deque<StandInHandle> handles;
  *handle = &handles.emplace_back();
  ++stand_in::counts().handles;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

#define PRODUCTS(Real, gemm, syrkx)                                                               \
  cublasStatus_t gemm(cublasHandle_t handle, cublasOperation_t left_form,                         \
                      cublasOperation_t right_form, int rows, int columns, int depth,             \
                      const Real* alpha, const Real* left, int left_stride, const Real* right,    \
                      int right_stride, const Real* beta, Real* out, int out_stride) {            \
    return multiply<Real, false>(handle,                                                          \
                                 {left, std::size_t(left_stride), left_form == CUBLAS_OP_T},      \
                                 {right, std::size_t(right_stride), right_form == CUBLAS_OP_N},   \
                                 rows, columns, depth, alpha, beta, out, out_stride);             \
  }                                                                                               \
  cublasStatus_t syrkx(cublasHandle_t handle, cublasFillMode_t, cublasOperation_t form, int rows, \
                       int depth, const Real* alpha, const Real* left, int left_stride,           \
                       const Real* right, int right_stride, const Real* beta, Real* out,          \
                       int out_stride) {                                                          \
    return multiply<Real, true>(handle, {left, std::size_t(left_stride), form == CUBLAS_OP_T},    \
                                {right, std::size_t(right_stride), form == CUBLAS_OP_T}, rows,    \
                                rows, depth, alpha, beta, out, out_stride);                       \
  }

PRODUCTS(double, cublasDgemm_v2, cublasDsyrkx)
PRODUCTS(float, cublasSgemm_v2, cublasSsyrkx)
