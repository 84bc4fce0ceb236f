// The entry points that read one input, answer for its kind, or change it.
#include <utility>

#include "factor/kinds.h"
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
  return !(std::abs(value) < 0x1p53) || static_cast<double>(static_cast<Extent>(value)) == value;
}

// A few finite entries from all over an input, off its diagonals, which stand for all. The steps
// are irrational shares of the axes, so they fall into no period of the data.
std::vector<double> some_entries_of(const Source& source, int wanted) {
  const std::vector<Extent> extents = source.picked_extents();
  if (entry_count(extents) == 0) return {0};
  TupleList tuples(extents.size());
  for (const bool takes_diagonal : {false, true}) {
    for (int step = 1; step <= wanted && (!takes_diagonal || step == 1); ++step) {
      for (int axis = 0; axis < count(extents); ++axis) {
        const double share = std::fmod(step * std::sqrt(2 + 3.0 * (axis + 1) / 7), 1);
        tuples[axis].push_back(static_cast<int>(share * static_cast<double>(extents[axis])));
      }
      if (takes_diagonal || tuples.size() < 2 || tuples[0].back() != tuples[1].back()) continue;
      for (std::vector<int>& coordinates : tuples) coordinates.pop_back();
    }
    // An axis of length one leaves no place off the diagonal.
    if (tuples.empty() || !tuples[0].empty()) break;
  }
  std::vector<double> entries(tuples.empty() ? 1 : tuples[0].size());
  source.gather(tuples, supported_kernels()[0].tile, entries.data());
  const auto is_gap = [](double entry) { return !std::isfinite(entry); };
  entries.erase(std::remove_if(entries.begin(), entries.end(), is_gap), entries.end());
  return entries.empty() ? std::vector<double>{0} : entries;
}

constexpr int sampled_entries = 63;

double usual_size(const Source& source) {
  // A comparison may be zero at all places that are looked at, and yet not at those that matter.
  if (const std::optional<Comparison> comparison = source.comparison()) {
    const auto [least, most] =
        std::minmax({comparison->values[0], comparison->values[1], comparison->values[2]});
    if (!comparison->times_gap) return std::max(-least, most);
  }
  // Entries that take long to compute are sums of many terms, and vary less.
  const bool is_costly = source.entry_cost() > 200 && source.block_bytes() == 0;
  std::vector<double> sizes = some_entries_of(source, is_costly ? 9 : sampled_entries);
  for (double& size : sizes) size = std::abs(size);
  if (source.comparison()) sizes.erase(std::remove(sizes.begin(), sizes.end(), 0.0), sizes.end());
  if (sizes.empty()) return 0;
  const auto middle = sizes.begin() + (count(sizes) - 1) / 2;
  std::nth_element(sizes.begin(), middle, sizes.end());
  return *middle;
}

}  // namespace

SEXP some_entries(SEXP input) {
  return guarded([&] { return Rcpp::wrap(some_entries_of(*read_source(input), sampled_entries)); });
}

// For each result, the sum of the usual sizes of its products that have factors, times the
// exponential of its element of `log_multipliers`.
SEXP usual_product_sizes(SEXP job, SEXP log_multipliers) {
  return guarded([&]() -> SEXP {
    std::vector<double> logs, sums(Rf_length(log_multipliers));
    for (const auto& source : read_sources(job)) logs.push_back(std::log(usual_size(*source)));
    for (SEXP signature : Rcpp::List(field(job, "signatures"))) {
      const auto inputs = Rcpp::as<std::vector<int>>(field(signature, "inputs"));
      const int result = Rf_asInteger(field(signature, "result")) - 1;
      double size = std::log(std::abs(Rf_asReal(field(signature, "coefficient"))));
      for (const int input : inputs) size += logs.at(input - 1);
      if (!inputs.empty()) sums.at(result) += std::exp(size + REAL_RO(log_multipliers)[result]);
    }
    return Rcpp::wrap(sums);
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
