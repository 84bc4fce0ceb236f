#include "cuda/cublas.h"

#include <dlfcn.h>

#include <tuple>

namespace uvstats {
namespace {

[[noreturn]] void fail_to_load() {
  const char* const reason = dlerror();
  throw Refusal("backend", std::string("The library cuBLAS could not be loaded: ") +
                               (reason == nullptr ? "it lacks a function" : reason) + ".");
}

// The loader looks in LD_LIBRARY_PATH, and then in the toolkit that the package was built with.
void* open_cublas() {
  const std::string name = "libcublas.so." + std::to_string(CUBLAS_VER_MAJOR);
  void* const library = dlopen(name.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr) fail_to_load();
  return library;
}

struct CublasFunctions {
  template <typename Function>
  Function* find(const char* name) const {
    void* const address = dlsym(library, name);
    if (address == nullptr) fail_to_load();
    return reinterpret_cast<Function*>(address);
  }

  using Create = decltype(cublasCreate_v2);
  using SetStream = decltype(cublasSetStream_v2);
  using Describe = decltype(cublasGetStatusString);
  using Dgemm = decltype(cublasDgemm_v2);
  using Sgemm = decltype(cublasSgemm_v2);
  using Dsyrkx = decltype(cublasDsyrkx);
  using Ssyrkx = decltype(cublasSsyrkx);

  void* library = open_cublas();
  Create* create = find<Create>("cublasCreate_v2");
  SetStream* set_stream = find<SetStream>("cublasSetStream_v2");
  Describe* describe = find<Describe>("cublasGetStatusString");
  // Each in double precision and in single.
  std::tuple<Dgemm*, Sgemm*> gemm{find<Dgemm>("cublasDgemm_v2"), find<Sgemm>("cublasSgemm_v2")};
  std::tuple<Dsyrkx*, Ssyrkx*> syrkx{find<Dsyrkx>("cublasDsyrkx"), find<Ssyrkx>("cublasSsyrkx")};
};

// If loading throws, the next call tries again.
const CublasFunctions& cublas_functions() {
  static const CublasFunctions functions;
  return functions;
}

void check_cublas(cublasStatus_t status, const char* action) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  if (status == CUBLAS_STATUS_ALLOC_FAILED) fail_for_memory(action);
  fail_on_card(action, cublas_functions().describe(status));
}

cublasOperation_t operation(bool transposes) { return transposes ? CUBLAS_OP_T : CUBLAS_OP_N; }

}  // namespace

// A new handle has the default math mode, which does not round floats to TF32.
Cublas::Cublas(cudaStream_t stream) {
  check_cublas(cublas_functions().create(&handle_), "start cuBLAS");
  check_cublas(cublas_functions().set_stream(handle_, stream), "start cuBLAS");
}

template <typename Real>
void Cublas::multiply(const Gemm<Real>& gemm) const {
  constexpr int precision = std::is_same_v<Real, float> ? 1 : 0;
  const Real kept = gemm.overwrites ? 0 : 1;
  const BlasMatrix<Real>& left = gemm.left;
  const BlasMatrix<Real>& right = gemm.right;
  const cublasStatus_t status =
      gemm.is_triangle
          ? std::get<precision>(cublas_functions().syrkx)(
                handle_, CUBLAS_FILL_MODE_LOWER, operation(left.transposed), gemm.rows, gemm.depth,
                &gemm.coefficient, left.entries, left.stride, right.entries, right.stride, &kept,
                gemm.out, gemm.out_stride)
          : std::get<precision>(cublas_functions().gemm)(
                handle_, operation(left.transposed), operation(!right.transposed), gemm.rows,
                gemm.columns, gemm.depth, &gemm.coefficient, left.entries, left.stride,
                right.entries, right.stride, &kept, gemm.out, gemm.out_stride);
  check_cublas(status, "multiply");
}

template void Cublas::multiply(const Gemm<double>&) const;
template void Cublas::multiply(const Gemm<float>&) const;

}  // namespace uvstats
