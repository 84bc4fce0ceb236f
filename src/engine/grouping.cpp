#include "engine/grouping.h"

#include "core/double_double.h"
#include "expand/partitions.h"
#include "factor/kinds.h"

namespace uvstats {
namespace {

// Each term becomes a signature. This admits the 877 partitions of seven indices.
constexpr int max_grouped_terms = 1000;

// A block may have as many cells as observations, and at least so many.
constexpr double least_cell_limit = 1 << 16;

// Plain sums cover this many rows, and are joined with compensation.
constexpr Extent grouped_stretch = 1 << 12;

bool may_group(const Job& job, const Sources& sources) {
  bool has_lookup = false;
  for (const Signature& signature : job.signatures) {
    if (!signature.output.empty()) return false;
    for (const Factor& factor : signature.factors) {
      const Source& source = *sources[factor.input];
      const bool is_lookup = source.lookup_table().has_value();
      const bool is_vector =
          factor.labels.size() == 1 && source.has_numbers() && source.strided_entries();
      if (!is_lookup && !is_vector) return false;
      has_lookup = has_lookup || is_lookup;
    }
  }
  if (!has_lookup || job.keeps_entries || job.is_count) return false;
  try {
    int allowed = max_grouped_terms;
    for (const Signature& signature : job.signatures)
      allowed -= count_partitions(signature, false, allowed);
  } catch (const Refusal&) {
    return false;
  }
  return true;
}

double product_at(const std::vector<StoredNumbers>& vectors, Extent row) {
  double product = 1;
  for (const StoredNumbers& vector : vectors) product *= vector[row];
  return product;
}

// Neighbours often share a code, so each of a few rows in turn has counters of its own.
std::vector<double> code_counts(const int* codes, Extent rows, Extent cells) {
  constexpr Extent lanes = 4;
  std::vector<std::uint32_t> counters(lanes * (cells + 1));
  Extent row = 0;
  for (; row + lanes <= rows; row += lanes) {
#pragma GCC unroll 4
    for (Extent lane = 0; lane < lanes; ++lane) ++counters[lanes * codes[row + lane] + lane];
  }
  for (; row < rows; ++row) ++counters[lanes * codes[row]];
  std::vector<double> counts(cells);
  for (Extent at = lanes; at < lanes * (cells + 1); ++at) counts[at / lanes - 1] += counters[at];
  return counts;
}

}  // namespace

std::vector<Extent> Grouping::Block::extents() const {
  std::vector<Extent> extents;
  extents.reserve(codings.size());
  for (const Coding& coding : codings) extents.push_back(coding.second);
  return extents;
}

Extent Grouping::Block::cell_of(Extent row) const {
  Extent cell = 0;
  for (auto coding = codings.rbegin(); coding != codings.rend(); ++coding)
    cell = cell * coding->second + coding->first[row] - 1;
  return cell;
}

std::optional<Grouping> Grouping::of(const Job& job, const Sources& sources, const Team& team) {
  if (!may_group(job, sources)) return std::nullopt;
  Grouping grouping(job, sources);
  grouping.job_.results = job.results;
  grouping.job_.wants_magnitudes = job.wants_magnitudes;
  bool fits = true;
  for (const Signature& signature : job.signatures) {
    // Two observations in one cell read the table's diagonal, so no term drops out.
    for_each_partition(signature, false, [&](const Partition& partition) {
      fits = fits &&
             grouping.add_term(signature, partition.block_of_index, partition.moebius_weight, team);
    });
  }
  return fits ? std::optional(std::move(grouping)) : std::nullopt;
}

const int* Grouping::first_equal(const int* codes, Extent rows) {
  const auto [known, is_new] = first_codes_.try_emplace({codes, rows}, codes);
  for (auto other = first_codes_.begin(); is_new && other != first_codes_.end(); ++other) {
    if (other != known && other->first.second == rows &&
        std::equal(codes, codes + rows, other->second))
      return known->second = other->second;
  }
  return known->second;
}

// The term has an index for each coding of each block. Its first factors are the blocks' sums.
bool Grouping::add_term(const Signature& signature, const Labels& block_of_index, double weight,
                        const Team& team) {
  std::vector<Block> blocks;
  for (int index = 0; index < count(block_of_index); ++index) {
    const Extent extent = signature.indices[index].extent;
    if (block_of_index[index] == count(blocks)) blocks.push_back({extent, {}, {}});
    blocks[block_of_index[index]].rows = std::min(blocks[block_of_index[index]].rows, extent);
  }
  Signature term{signature.result, signature.multipliers, {}, {}, {}};
  term.multipliers.push_back(weight);
  term.factors.resize(blocks.size());
  for (const Factor& factor : signature.factors) {
    const std::optional<LookupTable> table = (*originals_)[factor.input]->lookup_table();
    if (!table) {
      blocks[block_of_index[factor.labels[0]]].vectors.push_back(factor.input);
      continue;
    }
    Labels labels;
    for (int axis = 0; axis < count(factor.labels); ++axis) {
      const int block = block_of_index[factor.labels[axis]];
      std::vector<Coding>& codings = blocks[block].codings;
      const Extent rows = (*originals_)[factor.input]->extents()[axis];
      const Coding coding{first_equal(table->codes[axis], rows), table->extents[axis]};
      const auto place = std::find(codings.begin(), codings.end(), coding) - codings.begin();
      if (place == count(codings)) {
        codings.push_back(coding);
        term.factors[block].labels.push_back(to_label(count(term.indices)));
        term.indices.push_back({coding.second, none});
      }
      labels.push_back(term.factors[block].labels[place]);
    }
    term.factors.push_back({table_input(factor.input), labels});
  }
  for (int at = 0; at < count(blocks); ++at) {
    Block& block = blocks[at];
    if (entry_count(block.extents()) > std::max<double>(least_cell_limit, block.rows)) return false;
    std::sort(block.vectors.begin(), block.vectors.end());
    term.factors[at].input = sums_input(block, team);
  }
  job_.signatures.push_back(term);
  add_derivatives(term, blocks);
  return true;
}

void Grouping::add_derivatives(const Signature& term, const std::vector<Block>& blocks) {
  for (int at = 0; at < count(blocks); ++at) {
    const std::vector<int>& vectors = blocks[at].vectors;
    const auto is_marker = [&](int input) { return original_.marker_of(input) != none; };
    if (std::none_of(vectors.begin(), vectors.end(), is_marker)) continue;
    const auto [known, is_new] =
        derivatives_.emplace(Derivative{term.result, blocks[at]}, count(job_.results));
    if (is_new) job_.results.push_back(blocks[at].extents());
    Signature& derivative = job_.signatures.emplace_back(term);
    derivative.result = known->second;
    derivative.output = term.factors[at].labels;
    derivative.factors.erase(derivative.factors.begin() + at);
  }
}

int Grouping::add_input(std::vector<double> entries, const std::vector<Extent>& extents) {
  entries_.push_back(std::make_shared<const std::vector<double>>(std::move(entries)));
  sources_.push_back(make_array(entries_.back()->data(), extents));
  job_.inputs.push_back(sources_.back()->shape());
  return count(sources_) - 1;
}

// No tuple that counts reads a cell that is not finite, but terms that cancel may.
int Grouping::table_input(int lookup) {
  if (tables_.count(lookup) == 0) {
    const LookupTable table = promised((*originals_)[lookup]->lookup_table());
    std::vector<double> entries(table.entries,
                                table.entries + static_cast<Extent>(entry_count(table.extents)));
    std::replace_if(
        entries.begin(), entries.end(), [](double entry) { return !std::isfinite(entry); }, 0.0);
    tables_[lookup] = add_input(std::move(entries), table.extents);
  }
  return tables_[lookup];
}

std::vector<StoredNumbers> Grouping::weights_of(const Block& block) const {
  std::vector<StoredNumbers> weights;
  for (const int input : block.vectors) {
    if (original_.marker_of(input) == none)
      weights.push_back(promised((*originals_)[input]->strided_entries()));
  }
  return weights;
}

int Grouping::sums_input(const Block& block, const Team& team) {
  if (const auto known = sums_.find(block); known != sums_.end()) return known->second;
  const auto cells = static_cast<Extent>(entry_count(block.extents()));
  const std::vector<StoredNumbers> weights = weights_of(block);
  if (weights.empty() && block.codings.size() == 1) {
    return sums_[block] =
               add_input(code_counts(block.codings[0].first, block.rows, cells), block.extents());
  }
  const Extent stretch = std::max(grouped_stretch, 16 * cells);
  std::vector<CompensatedSum> totals(cells);
  std::vector<double> sums(cells);
  team.for_each(divide_up(block.rows, stretch), 1, [&](Extent number) {
    for (Extent row = number * stretch; row < std::min(block.rows, (number + 1) * stretch); ++row)
      sums[block.cell_of(row)] += product_at(weights, row);
    for (Extent cell = 0; cell < cells; ++cell) totals[cell] += std::exchange(sums[cell], 0.0);
  });
  for (Extent cell = 0; cell < cells; ++cell) sums[cell] = totals[cell].value();
  return sums_[block] = add_input(std::move(sums), block.extents());
}

double Grouping::visits() const {
  double rows = 0;
  for (const auto& [block, input] : sums_) rows += static_cast<double>(block.rows);
  return rows;
}

void Grouping::spread(const std::vector<std::vector<double>>& grouped,
                      const std::vector<Output>& outputs) const {
  for (const Output& output : outputs) std::fill_n(output.buffer, output.entries, 0.0);
  const int results = count(original_.results);
  for (int result = 0; result < results; ++result) {
    *outputs[result].buffer = grouped[result][0];
    if (job_.wants_magnitudes)
      *outputs[results + result].buffer = grouped[count(job_.results) + result][0];
  }
  for (const auto& [derivative, place] : derivatives_) {
    const Block& block = derivative.block;
    const std::vector<StoredNumbers> weights = weights_of(block);
    for (const int input : block.vectors) {
      const int marker = original_.marker_of(input);
      if (marker == none) continue;
      double* const gradient = outputs[original_.gradient_output(derivative.result, marker)].buffer;
      for (Extent row = 0; row < block.rows; ++row)
        gradient[row] += product_at(weights, row) * grouped[place][block.cell_of(row)];
    }
  }
}

}  // namespace uvstats
