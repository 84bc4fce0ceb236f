#include "r/slots.h"

#include <charconv>

#include "r/read_job.h"

namespace uvstats {

SEXP slot_symbol(int slot) {
  std::array<char, 16> name{".s"};
  std::to_chars(&name[2], &name.back(), slot + 1);
  return Rf_install(name.data());
}

SEXP BoundSlots::value_in(int slot) const { return variable(frame_, slot_symbol(slot)); }

lower::Numbers BoundSlots::allocate(Extent rows, Extent columns) {
  const auto owner = std::make_shared<Rcpp::RObject>(allocate_vector(REALSXP, rows * columns));
  const Rcpp::Shield<SEXP> dim(Rf_allocVector(INTSXP, 2));
  INTEGER(dim)[0] = static_cast<int>(rows);
  INTEGER(dim)[1] = static_cast<int>(columns);
  Rf_setAttrib(*owner, R_DimSymbol, dim);
  return {REAL(*owner), rows, columns, owner};
}

// Classed numbers are copied, so that no method meets them in a job.
lower::Numbers BoundSlots::numbers(int slot) {
  SEXP vector = value_in(slot);
  const auto [known, is_new] = known_.try_emplace(vector);
  lower::Numbers& numbers = known->second;
  if (!is_new) return numbers;
  const Extent size = Rf_xlength(vector), columns = Rf_isMatrix(vector) ? Rf_ncols(vector) : 1;
  if (size == 0) return numbers = {nullptr, 0, columns, std::make_shared<char>()};
  if (TYPEOF(vector) != REALSXP && TYPEOF(vector) != INTSXP && TYPEOF(vector) != LGLSXP)
    throw InternalError("a slot holds no numbers");
  const void* const data = read_only_data(vector);
  if (TYPEOF(vector) == REALSXP && !Rf_isObject(vector)) {
    return numbers = {const_cast<double*>(static_cast<const double*>(data)), size / columns,
                      columns, std::make_shared<Rcpp::RObject>(vector)};
  }
  numbers = allocate(size / columns, columns);
  StoredNumbers stored{nullptr, nullptr, NA_REAL};
  if (TYPEOF(vector) == REALSXP) stored.reals = static_cast<const double*>(data);
  if (TYPEOF(vector) != REALSXP) stored.integers = static_cast<const int*>(data);
  for (Extent at = 0; at < size; ++at) numbers.data[at] = stored[at];
  return numbers;
}

InputDescription BoundSlots::input(int slot) { return read_description(value_in(slot)); }

SEXP BoundSlots::value_of(const lower::Numbers& numbers) {
  return *static_cast<const Rcpp::RObject*>(numbers.owner.get());
}

Rcpp::List BoundSlots::value_of(const lower::Input& input) const {
  std::vector<std::pair<std::string, Rcpp::RObject>> fields;
  for (const auto& [name, numbers] : input.arrays) fields.emplace_back(name, value_of(numbers));
  for (const auto& [name, reals] : input.reals) fields.emplace_back(name, Rcpp::wrap(reals));
  for (const auto& [name, integers] : input.integers)
    fields.emplace_back(name, Rcpp::wrap(integers));
  if (!input.operands.empty()) {
    Rcpp::List operands(input.operands.size());
    for (int at = 0; at < count(input.operands); ++at)
      SET_VECTOR_ELT(operands, at, value_of(*input.operands[at]));
    fields.emplace_back("operands", operands);
  }
  if (input.slot == none) {
    fields.emplace_back("kind", Rf_mkString(input.kind.c_str()));
    fields.emplace_back(
        "dim", Rcpp::wrap(std::vector<double>(input.extents.begin(), input.extents.end())));
  } else {
    SEXP given = value_in(input.slot);
    if (fields.empty()) return given;
    SEXP names = Rf_getAttrib(given, R_NamesSymbol);
    for (int at = 0; at < Rf_length(given); ++at) {
      const std::string name = CHAR(STRING_ELT(names, at));
      if (input.arrays.count(name) == 0) fields.emplace_back(name, VECTOR_ELT(given, at));
    }
  }
  Rcpp::List list(fields.size());
  const Rcpp::Shield<SEXP> names(Rf_allocVector(STRSXP, count(fields)));
  for (int at = 0; at < count(fields); ++at) {
    SET_STRING_ELT(names, at, Rf_mkChar(fields[at].first.c_str()));
    SET_VECTOR_ELT(list, at, fields[at].second);
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  return list;
}

}  // namespace uvstats
