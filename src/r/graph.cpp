// The entry points that turn a graph into a sparse or bit input, and its sums into counts.
#include "core/bit_rows.h"
#include "factor/inspector.h"
#include "r/entry_points.h"
#include "r/read_job.h"
#include "sparse/adjacency.h"
#include "sparse/count_sums.h"
#include "sparse/neighbour_lists.h"

namespace uvstats {

using Rcpp::Named;

SEXP graph_from_edges(SEXP from, SEXP to, SEXP vertices, SEXP directed, SEXP by_degree,
                      SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const Edges edges{static_cast<const int*>(read_only_data(from)),
                      static_cast<const int*>(read_only_data(to)), Rf_xlength(from),
                      Rcpp::as<int>(vertices), Rcpp::as<bool>(directed)};
    const NeighbourLists lists = lists_from_edges(edges, Rcpp::as<bool>(by_degree), session.team());
    const auto copy = [](const std::vector<int>& values) {
      Rcpp::IntegerVector copied(allocate_vector(INTSXP, count(values)));
      std::copy(values.begin(), values.end(), copied.begin());
      return copied;
    };
    return Rcpp::List::create(
        Named("starts") = copy(lists.starts), Named("rows") = copy(lists.neighbours),
        Named("numbers") = copy(lists.numbers), Named("loops") = static_cast<double>(lists.loops),
        Named("repeats") = static_cast<double>(lists.repeats));
  });
}

SEXP graph_from_matrix(SEXP input, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const std::shared_ptr<const Source> source = read_source(input);
    const Source& matrix = *source;
    const Extent size = matrix.extents()[0];
    Rcpp::RawVector words(allocate_vector(RAWSXP, 8 * (size * bit_row_words(size) + line_words)));
    auto* const start = reinterpret_cast<std::uint64_t*>(words.begin());
    std::uint64_t* const first = on_cache_line(start);
    const MatrixFindings found =
        bits_from_matrix(matrix, first, session.kernels.tile, session.team());
    return Rcpp::List::create(
        Named("words") = words, Named("first_word") = static_cast<double>(first - start),
        Named("entries") = static_cast<double>(found.entries),
        Named("loops") = static_cast<double>(found.loops), Named("has_weights") = found.has_weights,
        Named("has_missing") = found.has_missing,
        Named("is_symmetric") =
            Inspector(session.kernels.tile, session.team()).are_transposes(matrix, matrix));
  });
}

SEXP combined_counts(SEXP sums, SEXP coefficients, SEXP divisors, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const auto numbers = [](SEXP vector) {
      return static_cast<const double*>(read_only_data(vector));
    };
    const int parts = Rf_nrows(coefficients);
    const int columns = Rf_ncols(coefficients);
    const Extent rows = Rf_xlength(VECTOR_ELT(sums, 0));
    Rcpp::NumericVector counts = allocate_numbers(rows * columns);
    counts.attr("dim") = Rcpp::IntegerVector::create(static_cast<int>(rows), columns);
    for (int column = 0; column < columns; ++column) {
      std::vector<WeightedCounts> terms;
      for (int part = 0; part < parts; ++part) {
        const double weight = numbers(coefficients)[Extent{column} * parts + part];
        if (weight == 0) continue;
        terms.push_back(
            {weight, numbers(VECTOR_ELT(sums, part)), numbers(VECTOR_ELT(sums, parts + part))});
      }
      combine_counts(terms, numbers(divisors)[column], rows, counts.begin() + column * rows,
                     session.team());
    }
    return counts;
  });
}

}  // namespace uvstats
