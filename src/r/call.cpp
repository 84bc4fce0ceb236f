#include "r/call.h"

#include <cstring>

#include "r/blas.h"
#include "r/threads.h"
#include "system/memory.h"
#include "system/resources.h"

namespace uvstats {
namespace {

Kernels kernels_of(SEXP control) {
  const auto name = text_field(control, "kernel");
  for (const Kernels& kernels : supported_kernels()) {
    if (kernels.name == name) return kernels;
  }
  Kernels kernels = supported_kernels().front();
  if (name == "blas" || Rf_asLogical(field(control, "prefers_blas")) == 1)
    kernels.library = blas_product(name == "blas");
  return kernels;
}

// An interrupt or an error in `report` leaves as an exception, so every destructor runs.
void poll_r(SEXP report, double share) {
  Rcpp::unwindProtect([&] {
    R_CheckUserInterrupt();
    if (Rf_isNull(report)) return R_NilValue;
    SEXP done = PROTECT(Rf_ScalarReal(share));
    SEXP call = PROTECT(Rf_lang2(report, done));
    Rf_eval(call, R_GlobalEnv);
    UNPROTECT(2);
    return R_NilValue;
  });
}

SEXP refusal_value(const Refusal& refusal) {
  Rcpp::List value = Rcpp::List::create(Rcpp::Named("category") = refusal.category,
                                        Rcpp::Named("message") = refusal.what(),
                                        Rcpp::Named("needed") = refusal.needed_bytes);
  value.attr("class") = "uvstats_refusal";
  return value;
}

// At the end of a call, hands freed memory back to the system. A short call skips that: it cannot
// have freed much, and would be noticeably slower.
struct MemoryReturn {
  Monitor::Clock::time_point start = Monitor::Clock::now();

  ~MemoryReturn() {
    if (Monitor::Clock::now() - start > Monitor::interval) return_freed_memory();
  }
};

}  // namespace

SEXP field(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  const R_xlen_t size = Rf_xlength(names);
  const SEXP* const texts = size > 0 ? STRING_PTR_RO(names) : nullptr;
  for (R_xlen_t at = 0; at < size; ++at) {
    const char* const text = CHAR(texts[at]);
    if (text[0] == name[0] && std::strcmp(text, name) == 0) return VECTOR_ELT(list, at);
  }
  return R_NilValue;
}

SEXP variable(SEXP environment, SEXP symbol) {
  return R_existsVarInFrame(environment, symbol) ? Rf_eval(symbol, environment) : R_NilValue;
}

const void* read_only_data(SEXP vector) {
  if (Rf_isNull(vector)) return nullptr;
  if (ALTREP(vector) == 0) return DATAPTR_RO(vector);
  const void* data = nullptr;
  Rcpp::unwindProtect([&] {
    data = DATAPTR_RO(vector);
    return R_NilValue;
  });
  return data;
}

Rcpp::RObject allocate_vector(SEXPTYPE type, Extent size) {
  using Request = std::pair<SEXPTYPE, Extent>;
  Request request{type, size};
  const auto allocate = [](void* wanted) {
    return Rf_allocVector(static_cast<Request*>(wanted)->first,
                          static_cast<Request*>(wanted)->second);
  };
  const auto give_up = [](SEXP, void*) { return R_NilValue; };
  // Catching R's error takes longer than allocating a small vector, so that is done for large ones
  // alone. Should a small one fail, the user sees R's own error.
  constexpr Extent large_size = 100000;
  Rcpp::RObject vector = Rcpp::unwindProtect([&] {
    return size < large_size ? allocate(&request)
                             : R_tryCatchError(allocate, &request, give_up, nullptr);
  });
  if (vector.isNULL()) throw std::bad_alloc();
  const Extent entry_bytes = type == REALSXP ? 8 : (type == INTSXP ? 4 : 1);
  if (size > 0) prefer_large_pages(const_cast<void*>(DATAPTR_RO(vector)), size * entry_bytes);
  return vector;
}

Session::Session(SEXP control, SEXP report)
    : kernels(kernels_of(control)),
      threads(Rcpp::as<int>(field(control, "threads"))),
      monitor([report](double share) { poll_r(report, share); }),
      launcher_(launch_threads),
      workspaces_(threads) {}

Team Session::team(int size) { return {workspaces_.data(), size, launcher_, monitor}; }

SEXP guarded(const std::function<SEXP()>& body) {
  BEGIN_RCPP
  try {
    const MemoryReturn memory_return;
    return body();
  } catch (const Refusal& refusal) {
    return refusal_value(refusal);
  } catch (const InternalError& error) {
    return refusal_value({"internal", error.what()});
  } catch (const std::bad_alloc&) {
    return refusal_value(
        {"limit", "The system could not provide the memory. Set a lower `memory_limit`."});
  }
  END_RCPP
}

}  // namespace uvstats
