// The entry points that tell R of the operations in compiled factors.
#include "arithmetic/operations.h"

#include "lower/statistic.h"
#include "r/entry_points.h"
#include "r/write_job.h"

namespace uvstats {

// The table of operations, and the other kinds of node.
SEXP compiled_operations() {
  return guarded([]() -> SEXP {
    std::vector<std::string> names;
    std::vector<int> arguments;
    std::vector<bool> jumps, is_scalar;
    for (const Operation& operation : all_operations()) {
      names.emplace_back(operation.name);
      arguments.push_back(operation.arguments);
      jumps.push_back(operation.jumps());
      is_scalar.push_back(operation.scalar != nullptr);
    }
    const std::vector<std::string> others(lower::structural_nodes.begin(),
                                          lower::structural_nodes.end());
    return named_list({{"name", Rcpp::wrap(names)},
                       {"arguments", Rcpp::wrap(arguments)},
                       {"jumps", Rcpp::wrap(jumps)},
                       {"calls_library", Rcpp::wrap(is_scalar)},
                       {"structural", Rcpp::wrap(others)}});
  });
}

// The values of an operation that calls the C library, on two vectors of doubles of one length.
SEXP library_values(SEXP name, SEXP first, SEXP second) {
  return guarded([&]() -> SEXP {
    const Operation& operation = operation_named(Rcpp::as<std::string>(name));
    if (operation.scalar == nullptr) throw InternalError("an operation is not of the C library");
    Rcpp::NumericVector values = allocate_numbers(Rf_xlength(first));
    std::transform(REAL(first), REAL(first) + values.size(), REAL(second), values.begin(),
                   operation.scalar);
    return values;
  });
}

}  // namespace uvstats
