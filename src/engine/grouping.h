// A job in which only lookups join observations needs no more of those than their sums within the
// cells of the tables. This makes those sums in one pass each, and the far smaller job on them.
#pragma once

#include <map>
#include <tuple>

#include "factor/source.h"
#include "run/walker.h"
#include "threads/team.h"

namespace uvstats {

class Grouping {
 public:
  // Nothing if the job has other factors, or too many terms or cells. The sources must outlive it.
  static std::optional<Grouping> of(const Job& job, const Sources& sources, const Team& team);

  // The job on the sums, and its inputs.
  const Job& job() const { return job_; }
  const Sources& sources() const { return sources_; }

  // The observations that its passes visit in all.
  double visits() const;

  // Writes the outputs of the original job, given those of job().
  void spread(const std::vector<std::vector<double>>& grouped,
              const std::vector<Output>& outputs) const;

 private:
  // The codes of the observations on one axis of a table, and that axis's extent.
  using Coding = std::pair<const int*, Extent>;

  // What the indices of one block of a partition read.
  struct Block {
    Extent rows = 0;
    std::vector<Coding> codings;
    // Inputs of the original job.
    std::vector<int> vectors;

    bool operator<(const Block& other) const {
      return std::tie(rows, codings, vectors) < std::tie(other.rows, other.codings, other.vectors);
    }
    std::vector<Extent> extents() const;
    Extent cell_of(Extent row) const;
  };

  // A result of job() that is the derivative of one of the original job by a block's sums.
  struct Derivative {
    int result;
    Block block;

    bool operator<(const Derivative& other) const {
      return std::tie(result, block) < std::tie(other.result, other.block);
    }
  };

  Grouping(const Job& job, const Sources& sources) : original_(job), originals_(&sources) {}

  bool add_term(const Signature& signature, const Labels& block_of_index, double weight,
                const Team& team);
  void add_derivatives(const Signature& term, const std::vector<Block>& blocks);
  int add_input(std::vector<double> entries, const std::vector<Extent>& extents);
  // Lookups at equal codes share a coding, wherever those are stored.
  const int* first_equal(const int* codes, Extent rows);
  int table_input(int lookup);
  int sums_input(const Block& block, const Team& team);
  std::vector<StoredNumbers> weights_of(const Block& block) const;

  Job original_;
  const Sources* originals_;
  Job job_;
  Sources sources_;
  std::vector<std::shared_ptr<const std::vector<double>>> entries_;
  std::map<std::pair<const int*, Extent>, const int*> first_codes_;
  std::map<int, int> tables_;
  std::map<Block, int> sums_;
  std::map<Derivative, int> derivatives_;
};

}  // namespace uvstats
