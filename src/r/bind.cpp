// Binds a cached Statistic anew: see R/read-slots.R for its steps. These functions evaluate the
// user's code, whose errors jump past them, so they hold nothing that has a destructor.
#include <Rversion.h>

#include <cstring>

#include "r/entry_points.h"
#include "r/slots.h"

namespace uvstats {
namespace {

bool is_role(SEXP role, const char* name) {
  return std::strcmp(CHAR(STRING_ELT(role, 0)), name) == 0;
}

// As identical() has them.
bool are_identical(SEXP a, SEXP b) { return a == b || R_compute_identical(a, b, 16) == TRUE; }

SEXP parent_of(SEXP environment) {
#if R_VERSION >= R_Version(4, 5, 0)
  return R_ParentEnv(environment);
#else
  return ENCLOS(environment);
#endif
}

SEXP symbol_at(SEXP names, R_xlen_t at) { return Rf_installTrChar(STRING_ELT(names, at)); }

void define_each(SEXP list, SEXP frame) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t at = Rf_xlength(names) - 1; at >= 0; --at) {
    if (Rf_xlength(STRING_ELT(names, at)) > 0)
      Rf_defineVar(symbol_at(names, at), VECTOR_ELT(list, at), frame);
  }
}

// A step whose slot has been filled.
struct Filled {
  SEXP step, slot, value, frame;

  // Applies an R function to the value, and perhaps to a `role`.
  SEXP given_to(SEXP function, SEXP role = R_NilValue) const {
    SEXP call =
        PROTECT(Rf_isNull(role) ? Rf_lang2(function, slot) : Rf_lang3(function, slot, role));
    SEXP answer = Rf_eval(call, frame);
    UNPROTECT(1);
    return answer;
  }
};

bool has_type(const Filled& filled, SEXP object_type) {
  SEXP type = field(filled.step, "type"), role = field(filled.step, "role");
  if (Rf_isNull(type)) return true;
  SEXP found = plain_type(filled.value, role);
  if (Rf_isNull(found)) found = filled.given_to(object_type, role);
  PROTECT(found);
  const bool is_same = are_identical(found, type);
  UNPROTECT(1);
  return is_same;
}

// Gives each sample that has no size in `n` that of its first axis. The others must agree.
bool has_sizes(const Filled& filled, SEXP data_extents, double* n) {
  SEXP value = filled.value, axes = field(filled.step, "axes"),
       samples = field(filled.step, "samples");
  if (Rf_xlength(axes) == 0) return true;
  SEXP extents =
      Rf_isObject(value) ? filled.given_to(data_extents) : Rf_getAttrib(value, R_DimSymbol);
  PROTECT(extents);
  bool fits = true;
  for (R_xlen_t at = 0; at < Rf_xlength(axes) && fits; ++at) {
    const auto axis = static_cast<R_xlen_t>(REAL_RO(axes)[at]) - 1;
    auto extent = static_cast<double>(Rf_xlength(value));
    if (!Rf_isNull(extents))
      extent = Rf_isReal(extents) ? REAL_ELT(extents, axis) : INTEGER_ELT(extents, axis);
    double& size = n[INTEGER_RO(samples)[at] - 1];
    if (std::isnan(size)) size = extent;
    fits = size == extent;
  }
  UNPROTECT(1);
  return fits;
}

SEXP slot_value(SEXP frame, SEXP names, R_xlen_t at) {
  return Rf_eval(symbol_at(names, at), frame);
}

// Whether the names of R's own functions still mean those.
bool has_same_functions(SEXP expected, SEXP frame) {
  for (R_xlen_t scope = 0; scope < Rf_xlength(expected); ++scope) {
    SEXP home = slot_value(frame, Rf_getAttrib(expected, R_NamesSymbol), scope);
    SEXP functions = VECTOR_ELT(expected, scope), names = Rf_getAttrib(functions, R_NamesSymbol);
    for (R_xlen_t at = 0; at < Rf_xlength(functions); ++at) {
      SEXP found = PROTECT(Rf_findFun(symbol_at(names, at), home));
      const bool is_same = are_identical(found, VECTOR_ELT(functions, at));
      UNPROTECT(1);
      if (!is_same) return false;
    }
  }
  return true;
}

}  // namespace

// As list2env(values, parent = parent), in a fraction of its time. An element without a name is
// left out, and of two with one name the first counts.
SEXP environment_of(SEXP values, SEXP parent) {
  constexpr int spare_variables = 7;
  SEXP environment = PROTECT(R_NewEnv(parent, TRUE, Rf_length(values) + spare_variables));
  define_each(values, environment);
  UNPROTECT(1);
  return environment;
}

// An environment of the `fields`, and of a `frame` for the slots. That starts with the environment
// of each kernel, and with the way back as `.bound`.
SEXP bound_of(SEXP fields, SEXP homes) {
  SEXP bound = PROTECT(environment_of(fields, R_EmptyEnv));
  SEXP frame = PROTECT(environment_of(R_NilValue, VECTOR_ELT(homes, 0)));
  for (int slot = 0; slot < Rf_length(homes); ++slot)
    Rf_defineVar(slot_symbol(slot), VECTOR_ELT(homes, slot), frame);
  Rf_defineVar(Rf_install(".bound"), bound, frame);
  Rf_defineVar(Rf_install("frame"), frame, bound);
  UNPROTECT(2);
  return bound;
}

SEXP are_absent(SEXP names, SEXP home) {
  for (R_xlen_t at = 0; at < Rf_xlength(names); ++at) {
    SEXP symbol = symbol_at(names, at);
    for (SEXP frame = home; frame != R_EmptyEnv; frame = parent_of(frame)) {
      if (R_existsVarInFrame(frame, symbol)) return Rf_ScalarLogical(FALSE);
    }
  }
  return Rf_ScalarLogical(TRUE);
}

// What type_of() gives for a vector or an array without labels or a class, and otherwise NULL.
SEXP plain_type(SEXP value, SEXP role) {
  if (!Rf_isVectorAtomic(value) || Rf_isObject(value) || is_role(role, "fixed") ||
      !Rf_isNull(Rf_getAttrib(value, R_NamesSymbol)) ||
      !Rf_isNull(Rf_getAttrib(value, R_DimNamesSymbol)))
    return R_NilValue;
  SEXP dim = Rf_getAttrib(value, R_DimSymbol);
  const int rank = Rf_length(dim);
  SEXP type = Rf_allocVector(REALSXP, 2 + std::max(rank, 1));
  double* const numbers = REAL(type);
  numbers[0] = TYPEOF(value);
  numbers[1] = rank;
  for (int axis = 0; axis < std::max(rank, 1); ++axis) {
    const auto extent = static_cast<double>(rank > 0 ? INTEGER_ELT(dim, axis) : Rf_xlength(value));
    numbers[2 + axis] = extent;
    if (is_role(role, "data")) numbers[2 + axis] = rank > 0 && extent == 1;
    if (is_role(role, "rows") && axis == 0) numbers[2 + axis] = 0;
  }
  return type;
}

// Fills the frame of `bound`, and its `n`. It stops with FALSE at the first slot that does not fit.
// The last two are the R functions of those names.
SEXP repeat_steps(SEXP statistic, SEXP bound, SEXP object_type, SEXP data_extents) {
  SEXP frame = variable(bound, "frame"), steps = field(statistic, "steps");
  SEXP n = PROTECT(Rf_duplicate(variable(bound, "n")));
  Rf_defineVar(Rf_install("n"), n, bound);
  define_each(field(statistic, "literals"), frame);
  bool fits = true;
  for (R_xlen_t at = 0; at < Rf_xlength(steps) && fits; ++at) {
    SEXP step = VECTOR_ELT(steps, at), scope = field(step, "scope");
    SEXP slot = symbol_at(field(step, "name"), 0);
    SEXP value = PROTECT(
        Rf_eval(field(step, "code"), Rf_isNull(scope) ? frame : slot_value(frame, scope, 0)));
    Rf_defineVar(slot, value, frame);
    const Filled filled{step, slot, value, frame};
    fits = has_type(filled, object_type) && has_sizes(filled, data_extents, REAL(n));
    UNPROTECT(1);
  }
  fits = fits && has_same_functions(field(statistic, "expected"), frame);
  UNPROTECT(1);
  return Rf_ScalarLogical(fits);
}

}  // namespace uvstats
