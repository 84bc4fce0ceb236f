#include "sparse/join_values.h"

#include "simd/tiles.h"
#include "system/memory.h"

namespace uvstats {
namespace {

bool any_scatters(const Joins& joins, const JoinSum& sum) {
  return std::any_of(sum.begin(), sum.end(),
                     [&](const auto& part) { return joins.joins[part.second].scatters(); });
}

}  // namespace

JoinValues::JoinValues(const Joins& joins, const Sources& inputs, const Kernels& kernels,
                       const Team& team, const std::atomic<bool>& cancelled)
    : joins_(joins),
      inputs_(inputs),
      kernels_(kernels),
      team_(team),
      cancelled_(cancelled),
      counter_(kernels.bits),
      matrices_(joins.matrices.size()),
      matrix_storage_(joins.matrices.size()),
      tables_(joins.tables.size()),
      vectors_(joins.vectors.size()),
      exact_vectors_(joins.vectors.size()) {}

template <typename Number>
DoubleDouble JoinValues::run(int number, const std::vector<Emission<Number>>& emissions,
                             double scale, Share share) {
  constexpr bool is_plain = std::is_same_v<Number, double>;
  const Join& join = joins_.joins[number];
  const auto prepare = [&](const Nest& nest) {
    nest.root.for_each_operand([&](int matrix) { prepare_matrix(matrix); },
                               [&](int own) {
                                 if (is_plain) vector(own);
                                 if (!is_plain) exact_vector(own);
                               });
  };
  prepare(join.nest);
  if (join.in_neighbourhood) prepare(*join.in_neighbourhood);
  const auto& vectors = std::get < is_plain ? 0 : 1 > (std::tie(vectors_, exact_vectors_));
  return run_roots<Number>(join, {matrices_, vectors, counter_, cancelled_}, emissions, scale,
                           share, team_);
}

template <typename Number>
std::vector<Number> JoinValues::written(const JoinSum& sum, Extent size, const Rows* places,
                                        Share share) {
  // What these joins read is made first, so that no two tables are under way at once.
  for (const auto& [weight, join] : sum) {
    joins_.joins[join].nest.root.for_each_operand([&](int matrix) { prepare_matrix(matrix); },
                                                  [&](int own) { vector(own); });
  }
  std::vector<std::vector<Number>> copies(any_scatters(joins_, sum) ? team_.threads() : 1);
  for (std::vector<Number>& copy : copies) resize_large(copy, size);
  std::vector<Emission<Number>> emissions;
  emissions.reserve(team_.threads());
  for (int thread = 0; thread < team_.threads(); ++thread)
    emissions.push_back({copies[thread % count(copies)].data(), nullptr, places});
  for (const auto& [weight, join] : sum) run(join, emissions, weight, share);
  for (int copy = 1; copy < count(copies); ++copy) {
    for (Extent at = 0; at < size; ++at) copies[0][at] += copies[copy][at];
  }
  return std::move(copies[0]);
}

DoubleDouble JoinValues::total(int join, Share share, bool is_count) {
  const auto [entry, is_new] = totals_.emplace(std::pair(join, share.parts), 0);
  DoubleDouble& sum = entry->second;
  if (!is_new) return sum;
  sum = run(join, std::vector<Emission<double>>(team_.threads()), 1, share);
  if (is_count && !is_exact(static_cast<double>(sum)))
    sum = run(join, std::vector<Emission<DoubleDouble>>(team_.threads()), 1, share);
  return sum;
}

std::vector<double> JoinValues::diagonal(const JoinVector& vector) const {
  constexpr Extent block = 4096;
  std::vector<double> values = large_vector<double>(vector.extent);
  const Plane plane = diagonal_plane(*inputs_[vector.input]);
  double* const buffer = team_.workspace().tiles.reserve(block);
  for (Extent first = 0; first < vector.extent; first += block) {
    const int size = static_cast<int>(std::min(block, vector.extent - first));
    std::copy_n(load_tile(plane, {first, 0, size, 1}, kernels_.tile, buffer).data, size,
                values.begin() + first);
  }
  return values;
}

const std::vector<double>& JoinValues::vector(int number, Share share) {
  const JoinVector& own = joins_.vectors[number];
  std::vector<double>& values = vectors_[number];
  if (!values.empty()) return values;
  if (own.input != none) return values = diagonal(own);
  values = written<double>(own.sum, own.extent, nullptr, own.is_read ? Share() : share);
  // Above 2^53 the sum of the threads' copies would depend on which thread took which root.
  if (any_scatters(joins_, own.sum) && !is_exact(values)) {
    const std::vector<DoubleDouble>& exact = exact_vector(number, share);
    for (Extent at = 0; at < own.extent; ++at) values[at] = static_cast<double>(exact[at]);
  }
  return values;
}

const std::vector<DoubleDouble>& JoinValues::exact_vector(int number, Share share) {
  const JoinVector& own = joins_.vectors[number];
  const std::vector<double>& rounded = vector(number, share);
  std::vector<DoubleDouble>& values = exact_vectors_[number];
  if (!values.empty()) return values;
  if (own.input != none || is_exact(rounded)) return values = {rounded.begin(), rounded.end()};
  return values =
             written<DoubleDouble>(own.sum, own.extent, nullptr, own.is_read ? Share() : share);
}

void JoinValues::release(int vector) {
  if (joins_.vectors[vector].is_read) return;
  vectors_[vector] = std::vector<double>();
  exact_vectors_[vector] = std::vector<DoubleDouble>();
}

void JoinValues::emit(int join, double scale, const Emission<double>& emission, Share share) {
  run(join, std::vector(team_.threads(), emission), scale, share);
}

void JoinValues::prepare_matrix(int number) {
  if (matrix_storage_[number]) return;
  const JoinMatrix& matrix = joins_.matrices[number];
  for (const JoinMatrix::Part& part : matrix.parts) {
    if (part.table != none) prepare_table(part.table);
  }
  matrices_[number] =
      rows_of(matrix, inputs_, tables_, kernels_.tile, team_, matrix_storage_[number].emplace());
}

void JoinValues::prepare_table(int number) {
  if (!tables_[number].starts.empty()) return;
  const JoinTable& table = joins_.tables[number];
  prepare_matrix(table.places);
  const Rows& places = matrices_[table.places];
  const Extent rows = joins_.matrices[table.places].rows;
  const std::vector<double> values = written<double>(table.sum, places.starts[rows], &places, {});
  tables_[number] = table_of(places, rows, values.data(), table.is_mirrored, team_);
}

}  // namespace uvstats
