// The entry points that turn a graph into a sparse or bit input.
#include "core/bit_rows.h"
#include "factor/inspector.h"
#include "r/entry_points.h"
#include "r/read_job.h"
#include "sparse/adjacency.h"

namespace uvstats {

using Rcpp::Named;

SEXP graph_from_edges(SEXP from, SEXP to, SEXP vertices, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const NeighbourLists lists = lists_from_edges(
        static_cast<const int*>(read_only_data(from)), static_cast<const int*>(read_only_data(to)),
        Rf_xlength(from), Rcpp::as<int>(vertices), session.team());
    const auto copy = [](const std::vector<int>& values) {
      Rcpp::IntegerVector copied(allocate_vector(INTSXP, count(values)));
      std::copy(values.begin(), values.end(), copied.begin());
      return copied;
    };
    return Rcpp::List::create(Named("starts") = copy(lists.starts),
                              Named("rows") = copy(lists.neighbours),
                              Named("loops") = static_cast<double>(lists.loops),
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
    const MatrixFindings found =
        bits_from_matrix(matrix, on_cache_line(reinterpret_cast<std::uint64_t*>(words.begin())),
                         session.kernels.tile, session.team());
    return Rcpp::List::create(
        Named("words") = words, Named("entries") = static_cast<double>(found.entries),
        Named("loops") = static_cast<double>(found.loops), Named("has_weights") = found.has_weights,
        Named("has_missing") = found.has_missing,
        Named("is_symmetric") =
            Inspector(session.kernels.tile, session.team()).are_transposes(matrix, matrix));
  });
}

}  // namespace uvstats
