// Gives the value of any join or vector, and first makes the matrices, tables and vectors that it
// reads. Each is made once.
#pragma once

#include <map>

#include "sparse/count_sums.h"
#include "sparse/roots.h"

namespace uvstats {

class JoinValues {
 public:
  JoinValues(const Joins& joins, const Sources& inputs, const Kernels& kernels, const Team& team,
             const std::atomic<bool>& cancelled);

  // The sum of a join without outputs. A count is exact even above 2^53.
  DoubleDouble total(int join, Share share, bool is_count);

  // A vector that `is_read` is always whole. Any other holds this share alone.
  const std::vector<double>& vector(int number, Share share = {});

  // The same for a vector of counts, exact even above 2^53.
  const std::vector<DoubleDouble>& exact_vector(int number, Share share = {});

  // Frees a vector, unless a join reads it.
  void release(int vector);

  // Runs a join whose two outputs are the axes of a result.
  void emit(int join, double scale, const Emission<double>& emission, Share share);

 private:
  template <typename Number>
  DoubleDouble run(int number, const std::vector<Emission<Number>>& emissions, double scale,
                   Share share);

  // What a sum of joins writes: a vector, or else a value for each entry of `places`.
  template <typename Number>
  std::vector<Number> written(const JoinSum& sum, Extent size, const Rows* places, Share share);

  std::vector<double> diagonal(const JoinVector& vector) const;
  void prepare_matrix(int number);
  void prepare_table(int number);

  const Joins& joins_;
  const Sources& inputs_;
  const Kernels& kernels_;
  const Team& team_;
  const std::atomic<bool>& cancelled_;
  BitCounter counter_;
  std::vector<Rows> matrices_;
  std::vector<std::optional<RowStorage>> matrix_storage_;
  std::vector<RowStorage> tables_;
  std::vector<std::vector<double>> vectors_;
  std::vector<std::vector<DoubleDouble>> exact_vectors_;
  // By the join and the number of shares.
  std::map<std::pair<int, int>, DoubleDouble> totals_;
};

}  // namespace uvstats
