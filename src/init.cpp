// Registers the entry points, and answers R's questions about the machine.
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>
#include <unistd.h>

#include "r/entry_points.h"
#include "r/planned_job.h"
#include "r/threads.h"
#include "system/resources.h"

namespace uvstats {
namespace {

SEXP note_process() {
  note_original_process();
  return R_NilValue;
}

SEXP forked() { return Rf_ScalarLogical(is_forked()); }

// The process's number and some environment variables as one string, the values of some options,
// and the number of the present `period` of so many seconds. R's own functions would take a tenth
// of a small call's time for these.
SEXP process_state(SEXP variables, SEXP options, SEXP period) {
  return guarded([&]() -> SEXP {
    std::string text = std::to_string(getpid());
    for (int at = 0; at < Rf_length(variables); ++at) {
      const char* const value = std::getenv(CHAR(STRING_ELT(variables, at)));
      text.append("\n").append(value == nullptr ? "" : value);
    }
    const std::chrono::duration<double> now = Monitor::Clock::now().time_since_epoch();
    const Rcpp::Shield<SEXP> state(Rf_allocVector(VECSXP, 2 + Rf_length(options)));
    SET_VECTOR_ELT(state, 0, Rf_mkString(text.c_str()));
    SET_VECTOR_ELT(state, 1, Rf_ScalarReal(std::floor(now.count() / Rf_asReal(period))));
    for (int at = 0; at < Rf_length(options); ++at)
      SET_VECTOR_ELT(state, 2 + at, Rf_GetOption1(Rf_installTrChar(STRING_ELT(options, at))));
    return state;
  });
}

SEXP free_memory(SEXP root) {
  return guarded([&] { return Rf_ScalarReal(free_memory_bytes(Rcpp::as<std::string>(root))); });
}

SEXP kernel_names() {
  return guarded([]() -> SEXP {
    std::vector<std::string> names;
    for (const Kernels& kernels : supported_kernels()) names.push_back(kernels.name);
    names.emplace_back("blas");
    return Rcpp::wrap(names);
  });
}

SEXP cuda() {
  return guarded([]() -> SEXP {
    const CudaStatus status = usable_cuda(is_forked());
    return Rcpp::List::create(Rcpp::Named("compiled") = status.compiled,
                              Rcpp::Named("devices") = status.devices,
                              Rcpp::Named("problem") = status.problem);
  });
}

SEXP first_card() {
  return guarded([]() -> SEXP {
    const Card card = card_for({});
    return Rcpp::List::create(Rcpp::Named("name") = card.name, Rcpp::Named("bytes") = card.bytes,
                              Rcpp::Named("single_rate") = card.single_rate,
                              Rcpp::Named("double_rate") = card.double_product_rate,
                              Rcpp::Named("memory_rate") = card.memory_rate);
  });
}

SEXP plans_made() { return Rf_ScalarInteger(plan_cache().misses()); }

template <typename... Arguments>
R_CallMethodDef entry(const char* name, SEXP (*function)(Arguments...)) {
  // Every function pointer converts to and from this type without a warning.
  using Generic = void (*)();
  return {name, reinterpret_cast<DL_FUNC>(reinterpret_cast<Generic>(function)),
          sizeof...(Arguments)};
}

}  // namespace

extern "C" attribute_visible void R_init_uvstats(DllInfo* library) {
  static const R_CallMethodDef entries[] = {entry("note_process", note_process),
                                            entry("forked", forked),
                                            entry("process_state", process_state),
                                            entry("free_memory", free_memory),
                                            entry("kernel_names", kernel_names),
                                            entry("factor_kinds", factor_kinds),
                                            entry("compiled_operations", compiled_operations),
                                            entry("library_values", library_values),
                                            entry("cuda", cuda),
                                            entry("first_card", first_card),
                                            entry("plans_made", plans_made),
                                            entry("run_job", run_job),
                                            entry("find_not_finite", find_not_finite),
                                            entry("are_finite", are_finite),
                                            entry("sum_of_squares", sum_of_squares),
                                            entry("input_fact", input_fact),
                                            entry("some_entries", some_entries),
                                            entry("scattered_coordinates", scattered_coordinates),
                                            entry("rounding_of_sum", rounding_of_sum),
                                            entry("inner_sizes", inner_sizes),
                                            entry("exposed_signatures", exposed_signatures),
                                            entry("plain_type", plain_type),
                                            entry("bound_of", bound_of),
                                            entry("are_absent", are_absent),
                                            entry("environment_of", environment_of),
                                            entry("repeat_steps", repeat_steps),
                                            entry("sorting_bytes", sorting_bytes),

                                            entry("changed_fields", changed_fields),
                                            entry("picked_columns", picked_columns),
                                            entry("numbered_by_bits", numbered_by_bits),
                                            entry("group_sums", group_sums),
                                            entry("left_out_ratios", left_out_ratios),
                                            entry("plain_scalars", plain_scalars),
                                            entry("is_small", is_small),
                                            entry("are_positions", are_positions),
                                            entry("row_products", row_products),
                                            entry("input_entries", input_entries),
                                            entry("lower_statistic", lower_statistic),
                                            entry("node_values", node_values),
                                            entry("product_signatures", product_signatures),
                                            entry("column_sizes", column_sizes),
                                            entry("changed_basis", changed_basis),
                                            entry("permuted_columns", permuted_columns),
                                            entry("graph_from_edges", graph_from_edges),
                                            entry("graph_from_matrix", graph_from_matrix),
                                            entry("combined_counts", combined_counts),
                                            entry("permuted_products", permuted_products),
                                            entry("middle_row_distances", middle_row_distances),
                                            entry("all_column_pairs", all_column_pairs),
                                            entry("screened_columns", screened_columns),
                                            entry("describe_job", describe_job),
                                            entry("list_terms", list_terms),
                                            {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, entries, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}

}  // namespace uvstats
