// What every entry point shares: settings from R, interrupts and progress, and refusals.
#pragma once

#define RCPP_NO_MODULES
#define RCPP_NO_SUGAR
#define RCPP_NO_RTTI
#include <Rcpp.h>

#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

// The element of a list, or NULL.
SEXP field(SEXP list, const char* name);

inline std::string_view text_field(SEXP list, const char* name) {
  return CHAR(Rf_asChar(field(list, name)));
}

// The variable of an environment itself, or NULL. It must be no promise.
SEXP variable(SEXP environment, SEXP symbol);

inline SEXP variable(SEXP environment, const char* name) {
  return variable(environment, Rf_install(name));
}

// A vector whose allocation, should it fail, unwinds the C++ stack before R hears of it.
Rcpp::RObject allocate_vector(SEXPTYPE type, Extent size);

inline Rcpp::NumericVector allocate_numbers(Extent size) {
  return Rcpp::NumericVector(allocate_vector(REALSXP, size));
}

// Null for NULL. A compact sequence such as 1:n is expanded here, which may fail.
const void* read_only_data(SEXP vector);

// The kernels, threads and monitor of one call from R, made from its settings and its progress
// function.
class Session {
 public:
  Session(SEXP control, SEXP report);

  Team team(int threads);
  Team team() { return team(threads); }

  Kernels kernels;
  int threads;
  Monitor monitor;

 private:
  Launcher launcher_;
  std::vector<Workspace> workspaces_;
};

// Runs an entry point. A refusal comes back as a value, which R raises as a classed condition.
SEXP guarded(const std::function<SEXP()>& body);

}  // namespace uvstats
