// The entry points that tell R of the operations in compiled factors.
#include "arithmetic/operations.h"

#include "r/entry_points.h"

namespace uvstats {

// The number of arguments of each operation, by its name.
SEXP compiled_operations() {
  return guarded([]() -> SEXP {
    std::vector<std::string> names;
    std::vector<int> arguments;
    for (const Operation& operation : all_operations()) {
      names.emplace_back(operation.name);
      arguments.push_back(operation.arguments);
    }
    Rcpp::IntegerVector table = Rcpp::wrap(arguments);
    table.names() = names;
    return table;
  });
}

// The values of an operation that calls the C library, on two vectors of doubles of one length.
SEXP library_values(SEXP name, SEXP first, SEXP second) {
  return guarded([&]() -> SEXP {
    const auto wanted = Rcpp::as<std::string>(name);
    for (const Operation& operation : all_operations()) {
      if (operation.name != wanted || operation.scalar == nullptr) continue;
      Rcpp::NumericVector values = allocate_numbers(Rf_xlength(first));
      std::transform(REAL(first), REAL(first) + values.size(), REAL(second), values.begin(),
                     operation.scalar);
      return values;
    }
    throw InternalError("the C library has no operation \"" + wanted + "\"");
  });
}

}  // namespace uvstats
