// The entry points that read one input, answer for its kind, or change it.
#include <utility>

#include "factor/kinds.h"
#include "factor/sampling.h"
#include "r/entry_points.h"
#include "r/read_job.h"
#include "r/write_job.h"

namespace uvstats {
namespace {

// NULL if the entries are rounded as they are computed.
SEXP holds_for_numbers(const InputDescription& input, bool (*holds)(double)) {
  const std::optional<FieldNames> names = kind_of(input).rules->exact_fields(input);
  if (!names) return R_NilValue;
  for (const char* const name : *names) {
    const StoredNumbers numbers = input.numbers(name);
    for (Extent at = 0, size = input.field(name).size; at < size; ++at) {
      if (!holds(numbers[at])) return Rf_ScalarLogical(FALSE);
    }
  }
  return Rf_ScalarLogical(TRUE);
}

bool is_whole_or_missing(double value) {
  return !(std::abs(value) < 0x1p53) || is_exact_whole(value);
}

}  // namespace

SEXP some_entries(SEXP input) {
  return guarded([&] { return Rcpp::wrap(some_entries_of(*read_source(input))); });
}

// A matrix with the coordinates of each place in a row.
SEXP scattered_coordinates(SEXP extents, SEXP size) {
  return guarded([&]() -> SEXP {
    const TupleList places = scattered_places(read_extents(extents), Rf_asInteger(size));
    Rcpp::NumericMatrix coordinates(Rf_asInteger(size), count(places));
    double* next = coordinates.begin();
    for (const std::vector<int>& axis : places)
      next = std::transform(axis.begin(), axis.end(), next, [](int place) { return place + 1; });
    return coordinates;
  });
}

SEXP factor_kinds() {
  return guarded([]() -> SEXP {
    std::vector<std::string> readings;
    for (const std::string& name : kind_names())
      readings.emplace_back(kind_of({name, {}, {}, {}}).reading);
    Rcpp::RObject table = Rcpp::wrap(readings);
    table.attr("names") = Rcpp::wrap(kind_names());
    return table;
  });
}

// See factor/rules.h.
SEXP input_fact(SEXP input, SEXP question, SEXP reads_diagonal) {
  return guarded([&]() -> SEXP {
    const InputDescription own = read_description(input);
    const KindRules& rules = *kind_of(own).rules;
    const auto asked = Rcpp::as<std::string>(question);
    if (asked == "is_exact") return Rf_ScalarLogical(rules.exact_fields(own).has_value());
    if (asked == "is_whole") return holds_for_numbers(own, is_whole_or_missing);
    if (asked == "is_finite")
      return holds_for_numbers(own, [](double value) { return std::isfinite(value); });
    if (asked == "is_constant") return Rf_ScalarLogical(rules.is_constant(own));
    if (asked == "parity")
      return Rf_ScalarReal(rules.parity(own, Rf_asLogical(reads_diagonal) == 1));
    if (asked != "size_powers") throw InternalError("a kind has no fact \"" + asked + "\"");
    const std::optional<SizePowers> powers = rules.size_powers(own);
    if (!powers) return R_NilValue;
    return Rcpp::wrap(std::vector<double>{powers->least, powers->largest});
  });
}

// A list of the fields that differ, in which one that goes is NULL.
SEXP changed_fields(SEXP input, SEXP change, SEXP amount, SEXP reads_diagonal) {
  return guarded([&]() -> SEXP {
    const InputDescription own = read_description(input);
    const KindRules& rules = *kind_of(own).rules;
    const auto asked = Rcpp::as<std::string>(change);
    const FieldChanges changes =
        asked == "rescaled" ? rules.rescaled(own, Rf_asInteger(amount))
        : asked == "marked" ? rules.marked(own)
                            : rules.less(own, Rf_asReal(amount), Rf_asLogical(reads_diagonal) == 1);
    if (!changes) return R_NilValue;
    Rcpp::List fields(changes->size());
    std::vector<std::string> names;
    for (const FieldChange& made : *changes) {
      names.emplace_back(made.name);
      if (made.size == 0) continue;
      const Rcpp::RObject numbers = allocate_vector(REALSXP, made.size);
      SET_VECTOR_ELT(fields, count(names) - 1, numbers);
      double* const out = REAL(numbers);
      for (Extent at = 0; at < made.size; ++at) out[at] = made.number(at);
      SEXP old = field(input, made.name);
      if (!Rf_isNull(old)) Rf_setAttrib(numbers, R_DimSymbol, Rf_getAttrib(old, R_DimSymbol));
    }
    fields.attr("names") = Rcpp::wrap(names);
    return fields;
  });
}

// The fields of a sparse input on some rows and columns, which may repeat.
SEXP picked_columns(SEXP input, SEXP picks) {
  return guarded([&]() -> SEXP {
    const auto source = read_source(input);
    const CompressedColumns columns = promised(source->compressed_columns());
    const TupleList at = read_tuples(picks);
    // For each stored row the first new one, and for each new row the next of the same.
    std::vector<int> first(source->extents()[0], none), next(at[0].size());
    for (int row = count(at[0]); row-- > 0;) next[row] = std::exchange(first[at[0][row]], row);
    std::vector<int> starts{0}, rows;
    std::vector<double> values;
    std::vector<std::pair<int, double>> entries;
    for (const int column : at[1]) {
      entries.clear();
      for (int place = columns.starts[column]; place < columns.starts[column + 1]; ++place) {
        for (int row = first[columns.rows[place]]; row != none; row = next[row])
          entries.emplace_back(row, columns.value(place));
      }
      std::sort(entries.begin(), entries.end(),
                [](const auto& a, const auto& b) { return a.first < b.first; });
      for (const auto& [row, value] : entries) {
        rows.push_back(row);
        if (columns.values != nullptr) values.push_back(value);
      }
      starts.push_back(count(rows));
    }
    return named_list({{"data", Rcpp::wrap(rows)},
                       {"starts", Rcpp::wrap(starts)},
                       {"values", values.empty() ? R_NilValue : Rcpp::wrap(values)}});
  });
}

}  // namespace uvstats
