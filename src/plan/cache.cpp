#include "plan/cache.h"

namespace uvstats {
namespace {

constexpr int max_entries = 64;
constexpr std::size_t max_statements = 50000;

class KeyWriter {
 public:
  std::string key;

  template <typename... Numbers>
  void add(Numbers... numbers) {
    for (const double number : {static_cast<double>(numbers)...}) {
      key.append(reinterpret_cast<const char*>(&number), sizeof number);
    }
  }

  template <typename Container>
  void add_all(const Container& numbers) {
    add(numbers.size());
    for (const auto number : numbers) add(number);
  }
};

std::string key_of(const Job& job, const PlanOptions& options) {
  KeyWriter writer;
  writer.add(options.optimizer, options.dense_speedup, options.share.part, options.share.parts,
             job.magnitudes, job.wide, job.multiplies_zeros, job.inputs.size(), job.results.size());
  writer.add_all(job.markers);
  writer.add_all(job.divisors);
  for (const InputShape& input : job.inputs) {
    writer.add_all(input.extents);
    const Sparsity sparsity = input.sparsity.value_or(Sparsity{-1});
    writer.add(sparsity.entries, sparsity.skew, sparsity.binary, sparsity.hollow, sparsity.bits);
    writer.add(input.symmetric, input.entry_cost, input.strided, input.rank, input.sides[0],
               input.sides[1]);
  }
  for (const std::vector<Extent>& result : job.results) writer.add_all(result);
  for (const Signature& signature : job.signatures) {
    writer.add_all(signature.multipliers);
    writer.add(signature.result, signature.indices.size(), signature.factors.size());
    for (const Index& index : signature.indices) writer.add(index.extent, index.population);
    for (const Factor& factor : signature.factors) {
      writer.add(factor.input);
      writer.add_all(factor.labels);
    }
    writer.add_all(signature.output);
  }
  return std::move(writer.key);
}

}  // namespace

std::shared_ptr<const Program> PlanCache::find_or_plan(const Job& job, const PlanOptions& options,
                                                       Monitor& monitor) {
  std::string key = key_of(job, options);
  const auto known = std::find_if(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    if (entry.key != key) return false;
    if (!entry.program->constrained) return entry.program->peak_bytes(1) <= options.memory_limit;
    return entry.memory_limit == options.memory_limit &&
           entry.slicing_limit == options.slicing_limit;
  });
  if (known != entries_.end()) {
    entries_.splice(entries_.begin(), entries_, known);
    return known->program;
  }

  ++misses_;
  auto program = std::make_shared<const Program>(plan(job, options, monitor));
  entries_.push_front({std::move(key), program, options.memory_limit, options.slicing_limit});
  std::size_t statements = 0;
  int kept = 0;
  entries_.remove_if([&](const Entry& entry) {
    std::size_t own = entry.program->recursion ? entry.program->recursion->updates.size() / 16 : 0;
    for (const Stage& stage : entry.program->stages) own += stage.statements.size();
    if (kept == max_entries || statements + own > max_statements) return true;
    statements += own;
    ++kept;
    return false;
  });
  return program;
}

}  // namespace uvstats
