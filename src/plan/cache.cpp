#include "plan/cache.h"

#include <type_traits>

#include "plan/own_memory.h"

namespace uvstats {
namespace {

// Enough for the jobs of a few guarded calls in a loop. The second bound keeps the cache's memory
// to a few tens of megabytes.
constexpr int max_entries = 64;
constexpr std::size_t max_statements = 50000;

// Writes any part of a job as bytes. A struct is written member by member, and only the number of
// its members is stated here: the compiler rejects a number that a new member has made wrong.
class KeyWriter {
 public:
  std::string key;

  void add(const Job& job) { add_members<9>(job); }
  void add(const InputShape& input) { add_members<10>(input); }
  void add(const Comparison& comparison) { add_members<3>(comparison); }
  void add(const Sparsity& sparsity) { add_members<8>(sparsity); }
  void add(const Signature& signature) { add_members<5>(signature); }
  void add(const Index& index) { add_members<2>(index); }
  void add(const Factor& factor) { add_members<2>(factor); }
  void add(const PlanOptions& options) { add_members<5>(options); }
  void add(const Share& share) { add_members<2>(share); }

  template <typename Value>
  void add(const std::optional<Value>& value) {
    add(value.has_value());
    if (value) add(*value);
  }

  // A number, or a container of anything.
  template <typename Value>
  void add(const Value& value) {
    if constexpr (std::is_arithmetic_v<Value> || std::is_enum_v<Value>) {
      key.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      add(value.size());
      if constexpr (std::is_arithmetic_v<typename Value::value_type>) {
        key.append(reinterpret_cast<const char*>(value.data()), value.size() * sizeof value[0]);
      } else {
        for (const auto& element : value) add(element);
      }
    }
  }

 private:
  template <typename... Values>
  void add_each(const Values&... values) {
    (add(values), ...);
  }

  template <int Members, typename Struct>
  void add_members(const Struct& value) {
    if constexpr (Members == 2) {
      const auto& [a, b] = value;
      add_each(a, b);
    } else if constexpr (Members == 3) {
      const auto& [a, b, c] = value;
      add_each(a, b, c);
    } else if constexpr (Members == 5) {
      const auto& [a, b, c, d, e] = value;
      add_each(a, b, c, d, e);
    } else if constexpr (Members == 8) {
      const auto& [a, b, c, d, e, f, g, h] = value;
      add_each(a, b, c, d, e, f, g, h);
    } else if constexpr (Members == 9) {
      const auto& [a, b, c, d, e, f, g, h, i] = value;
      add_each(a, b, c, d, e, f, g, h, i);
    } else {
      static_assert(Members == 10, "add a case for this number of members");
      const auto& [a, b, c, d, e, f, g, h, i, j] = value;
      add_each(a, b, c, d, e, f, g, h, i, j);
    }
  }
};

// The default memory limit follows the free memory and so differs in every call. The limits are
// therefore left out of the key, and Entry::suits() compares them.
std::string key_of(const Job& job, PlanOptions options) {
  options.memory_limit = options.slicing_limit = unlimited;
  KeyWriter writer;
  constexpr std::size_t usual_signature_bytes = 256;
  writer.key.reserve(usual_signature_bytes * (job.signatures.size() + 1));
  writer.add(job);
  writer.add(options);
  return std::move(writer.key);
}

// An update of a recursion takes about a sixteenth of the memory of a statement.
std::size_t size_in_statements(const Program& program) {
  std::size_t statements = program.recursion ? program.recursion->updates.size() / 16 : 0;
  if (program.moments) {
    for (const MomentBatch& batch : program.moments->batches) statements += batch.steps.size();
  }
  for (const Stage& stage : program.stages) statements += stage.statements.size();
  return statements;
}

}  // namespace

bool PlanCache::Entry::suits(const PlanOptions& options) const {
  if (memory_limit == options.memory_limit && slicing_limit == options.slicing_limit) return true;
  return !program->is_memory_bound && program->peak_bytes(1) <= options.memory_limit &&
         program->planner_bytes <= max_planner_share * options.slicing_limit;
}

std::shared_ptr<const Program> PlanCache::find_or_plan(const Job& job, const PlanOptions& options,
                                                       Monitor& monitor) {
  std::string key = key_of(job, options);
  const auto known = std::find_if(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    return entry.key == key && entry.suits(options);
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
    const std::size_t own = size_in_statements(*entry.program);
    if (kept == max_entries || statements + own > max_statements) return true;
    statements += own;
    ++kept;
    return false;
  });
  return program;
}

}  // namespace uvstats
