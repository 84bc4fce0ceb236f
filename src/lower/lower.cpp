#include "lower/lower.h"

#include "engine/finite.h"
#include "lower/comparison_sums.h"
#include "lower/compile.h"
#include "lower/evaluate.h"
#include "lower/row_pairs.h"
#include "lower/tables.h"

namespace uvstats::lower {
namespace {

// No computer would get through more entries of one factor within days.
constexpr double max_visited_entries = 1e14;

// A factor of two axes that is a longer sum of comparisons is quicker as a table.
constexpr int few_comparisons = 3;

// A factor of the kernel, as it was written.
struct WrittenFactor {
  // With its sums over columns as entries of row pairs.
  Ref node;
  std::optional<Monomials> comparisons{};
  Ref obstacle = nullptr;
};

// Gives the atoms of monomials their inputs. Those that differ only in their labels share one.
class JobWriter {
 public:
  JobWriter(Tree& tree, const Origins& origins) : tree_(tree), origins_(origins) {}

  void add(int result, const Monomials& monomials) {
    // Even a kernel that cancels to zero needs a product, to have a result.
    if (monomials.empty()) job.products.push_back({result, 0, {}});
    for (const Monomial& own : monomials) {
      LoweredProduct product{result, own.coefficient, {}};
      product.factors.reserve(own.atoms.size());
      for (const Atom& atom : own.atoms)
        product.factors.push_back(atom.right != nullptr ? comparison(atom) : factor(atom.left));
      job.products.push_back(std::move(product));
    }
  }

  Factor factor(Ref node) {
    if (const auto known = factors_.find(node); known != factors_.end()) return known->second;
    const bool is_entry = node->kind == NodeKind::entry;
    const Ref standard =
        is_entry ? node : tree_.canonical(node->is_simple() ? evaluated(tree_, node) : node);
    const void* const key = is_entry ? static_cast<const void*>(node->input.get()) : standard;
    const auto [place, is_new] = places_.emplace(key, count(job.inputs));
    if (is_new) add_input(is_entry ? node->input : shared(input_of(standard)), node);
    return factors_[node] = {place->second, is_entry ? node->labels : node->axes};
  }

  LoweredJob job;

 private:
  Input input_of(Ref node) {
    if (node->is_simple()) return array_input(node->numbers, tree_.extents(node->axes));
    return compiled_input(tree_, with_quick_operations(tree_, node), node->axes);
  }

  void add_input(SharedInput input, Ref node) {
    job.inputs.push_back(std::move(input));
    const auto origin = origins_.find(node);
    job.origins.push_back(origin == origins_.end() ? 0 : origin->second);
  }

  // A comparison and its transpose are one input.
  Factor comparison(Atom atom) {
    std::array<Ref, 2> keys{tree_.canonical(atom.left), tree_.canonical(atom.right)};
    const Comparison turned = atom.comparison.transposed();
    if (keys[1]->number < keys[0]->number ||
        (keys[0] == keys[1] && turned.values > atom.comparison.values)) {
      atom = {atom.right, atom.left, turned};
      std::swap(keys[0], keys[1]);
    }
    const Labels labels = atom.left->axes + atom.right->axes;
    const auto [place, is_new] =
        comparisons_.emplace(std::tuple(keys[0]->number, keys[1]->number, atom.comparison.values,
                                        atom.comparison.times_gap),
                             count(job.inputs));
    if (!is_new) return {place->second, labels};
    Input input{none, "comparison", tree_.extents(labels)};
    input.reals["outcomes"].assign(atom.comparison.values.begin(), atom.comparison.values.end());
    input.integers["times_gap"] = {atom.comparison.times_gap};
    for (const int side : {0, 1}) {
      const char* const name = side == 0 ? "data" : "right";
      if (tree_.context.has_data) input.arrays[name] = keys[side]->numbers;
      if (!tree_.context.has_data) input.reals[name] = {static_cast<double>(keys[side]->number)};
    }
    if (!tree_.context.has_data) input.integers["stands_in"] = {1};
    add_input(shared(std::move(input)), nullptr);
    return {place->second, labels};
  }

  Tree& tree_;
  const Origins& origins_;
  NodeMap<Factor> factors_;
  std::map<const void*, int> places_;
  std::map<std::tuple<int, int, std::array<double, 3>, bool>, int> comparisons_;
};

class Lowerer {
 public:
  Lowerer(Tree& tree, Origins origins, const LoweringOptions& options)
      : tree_(tree), origins_(std::move(origins)), options_(options) {}

  Lowering lower(const Refs& roots) {
    Lowering lowering;
    Expander expander(tree_, options_.form, origins_);
    for (const Ref root : simplified(tree_, roots, origins_)) {
      polynomials_.push_back(expander.of(root));
      for (const Product& product : polynomials_.back()) {
        for (const Ref factor : product.factors) add_factor(factor);
      }
    }
    if (options_.sorts) tabulate_factors();
    const std::size_t kept = order_.size();
    for (const Ref factor : options_.checks ? expander.cancelled() : Refs{}) add_factor(factor);
    for (const Form form : {Form::expanded, Form::differences, Form::pairs}) {
      if (expander.differs_in(form)) lowering.other_forms.push_back(form);
    }
    for (const Ref node : order_) {
      const WrittenFactor& factor = factors_.at(node);
      if (factor.comparisons || !options_.checks || visits_of(factor) <= max_visited_entries)
        continue;
      lowering.too_large = {origin_of(node), visits_of(factor)};
      return lowering;
    }
    if (options_.checks) lowering.bad = find_bad_factor();
    if (lowering.bad) return lowering;
    order_.resize(kept);
    make_lookups_low_rank();
    bool is_sorted = false;
    lowering.job = cheapest_job(is_sorted);
    for (const Ref factor : order_) lowering.readings.push_back(reading_of(factor, is_sorted));
    return lowering;
  }

 private:
  int origin_of(Ref node) const { return origins_.count(node) > 0 ? origins_.at(node) : 0; }

  void add_factor(Ref node) {
    if (factors_.count(node) > 0) return;
    order_.push_back(node);
    WrittenFactor& factor = factors_[node] = {node};
    if (node->is_simple() || node->kind == NodeKind::entry) return;
    const Ref paired = with_row_pairs(tree_, node);
    // A bare distance under I() is as good as one entry.
    const bool is_bare = paired->kind == NodeKind::barrier && paired->first()->arguments.empty();
    factor.node = is_bare ? paired->first() : paired;
    origins_.emplace(factor.node, origin_of(node));
    if (!options_.sorts) return;
    try {
      if (factor.node->kind != NodeKind::entry) factor.comparisons = comparison_sum(tree_, node);
    } catch (const Unsortable& unsortable) {
      factor.obstacle = unsortable.obstacle;
    }
  }

  // Where some factor would be slow, and all that join observations can be lookups, the engine sums
  // over groups.
  void tabulate_factors() {
    Refs joining;
    bool is_slow = false;
    for (const Ref node : order_) {
      const WrittenFactor& factor = factors_.at(node);
      const bool is_entry = factor.node->kind == NodeKind::entry;
      if (node->is_simple() || (is_entry && factor.node->input->kind == "lookup")) continue;
      const bool sorts_quickly =
          factor.comparisons &&
          (node->axes.size() > 2 || count(*factor.comparisons) <= few_comparisons);
      is_slow = is_slow || (!is_entry && !sorts_quickly);
      joining.push_back(node);
    }
    if (!is_slow) return;
    NodeMap<SharedInput> tables;
    for (const Ref node : joining) {
      SharedInput& table = tables[tree_.canonical(node)];
      if (!table) table = tabulated(tree_, tree_.canonical(node));
      if (!table) return;
    }
    for (const Ref node : joining) {
      factors_[node] = {tree_.entry(tables.at(tree_.canonical(node)), node->axes)};
      origins_.emplace(factors_[node].node, origin_of(node));
    }
  }

  double visits_of(const WrittenFactor& factor) const {
    const bool is_entry = factor.node->kind == NodeKind::entry;
    if (factor.node->is_simple() || (is_entry && factor.node->input->kind != "called")) return 0;
    return entry_count(tree_.extents(factor.node->axes));
  }

  // Finite vectors, their comparisons, and the row pairs that were made of finite sides. These need
  // no compiling to tell.
  bool is_plainly_finite(Ref node) const {
    if (node->kind == NodeKind::entry) return node->input->arrays.count("right") > 0;
    if (node->is_simple()) return is_finite(tree_, node);
    if (node->kind != NodeKind::operation || !node->operation->gives_sign()) return false;
    const bool is_of_difference = node->applies("sign") && node->first()->applies("-");
    const Refs& sides = (is_of_difference ? node->first() : node)->arguments;
    const auto is_finite_side = [&](Ref side) {
      return side->kind != NodeKind::entry && is_plainly_finite(side);
    };
    return std::all_of(sides.begin(), sides.end(), is_finite_side);
  }

  // An entry that asks R where it is in doubt is as finite as its estimate.
  std::optional<BadFactor> find_bad_factor() {
    JobWriter writer(tree_, origins_);
    std::vector<Signature> signatures;
    std::vector<std::pair<Ref, Labels>> uses;
    for (const Ref node : order_) {
      const Ref own = factors_.at(node).node;
      if (is_plainly_finite(own)) continue;
      Factor factor = writer.factor(own);
      uses.resize(writer.job.inputs.size(), {node, factor.labels});
      Signature& signature = signatures.emplace_back();
      for (const Label axis : own->axes)
        signature.indices.push_back(
            {tree_.extent(axis), tree_.context.is_distinct ? tree_.sample(axis) : none});
      for (Label& label : factor.labels) label = to_label(static_cast<int>(own->axes.find(label)));
      signature.factors.push_back(factor);
    }
    if (signatures.empty()) return std::nullopt;
    Sources sources;
    for (const SharedInput& input : writer.job.inputs) {
      const bool asks = input->kind == "called" && !input->operands.empty();
      sources.push_back(MadeSource(tree_, asks ? input->operands[0] : input).source);
    }
    const auto bad =
        find_bad_input(signatures, sources, {tree_.context.kernels, tree_.context.team});
    if (!bad) return std::nullopt;
    return BadFactor{origin_of(uses[bad->input].first), uses[bad->input].second, bad->entry};
  }

  // The engine sums over groups if lookups are all that joins observations.
  void make_lookups_low_rank() {
    const auto joins_otherwise = [&](Ref node) {
      const Ref own = factors_.at(node).node;
      return !own->is_simple() && !(own->kind == NodeKind::entry && own->input->kind == "lookup");
    };
    if (std::none_of(order_.begin(), order_.end(), joins_otherwise)) return;
    std::map<const Input*, SharedInput> made;
    for (const Ref node : order_) {
      Ref& own = factors_.at(node).node;
      if (own->kind != NodeKind::entry || own->is_simple()) continue;
      const auto [known, is_new] = made.try_emplace(own->input.get());
      if (is_new) known->second = low_rank_lookup(tree_, own);
      if (!known->second) continue;
      own = tree_.entry(known->second, own->labels);
      origins_.emplace(own, origin_of(node));
    }
  }

  Monomials monomials_of(const Polynomial& polynomial, bool sorts) const {
    Monomials sum;
    for (const Product& product : polynomial) {
      Monomials own{{product.coefficient}};
      own[0].atoms.reserve(product.factors.size());
      for (const Ref node : product.factors) {
        const WrittenFactor& factor = factors_.at(node);
        if (sorts && factor.comparisons) {
          own = product_of(own, *factor.comparisons);
          continue;
        }
        for (Monomial& monomial : own) monomial.atoms.push_back({factor.node});
      }
      std::move(own.begin(), own.end(), std::back_inserter(sum));
      if (count(sum) > max_products) throw Unsortable{};
    }
    return sorts ? merged(std::move(sum)) : sum;
  }

  LoweredJob job_of(bool sorts) {
    JobWriter writer(tree_, origins_);
    for (int result = 0; result < count(polynomials_); ++result)
      writer.add(result, monomials_of(polynomials_[result], sorts));
    return std::move(writer.job);
  }

  // More products can cost more, but only where sorting leaves some of them quadratic.
  LoweredJob cheapest_job(bool& is_sorted) {
    const auto compares = [&](Ref node) { return factors_.at(node).comparisons.has_value(); };
    if (std::none_of(order_.begin(), order_.end(), compares)) return job_of(false);
    std::size_t written_products = 0;
    for (const Polynomial& polynomial : polynomials_) written_products += polynomial.size();
    try {
      LoweredJob sorted = job_of(true);
      is_sorted = sorted.products.size() <= written_products;
      if (is_sorted) return sorted;
      const PlannedTime time = options_.plan(sorted);
      is_sorted = time.is_sorted || time.seconds < options_.plan(job_of(false)).seconds;
      if (is_sorted) return sorted;
    } catch (const Unsortable&) {
      is_sorted = false;
    }
    return job_of(false);
  }

  FactorReading reading_of(Ref node, bool is_sorted) const {
    const WrittenFactor& factor = factors_.at(node);
    if (is_sorted && factor.comparisons) return {origin_of(node), "comparison", 0};
    std::string kind = factor.node->is_simple() ? "array" : "compiled";
    if (factor.node->kind == NodeKind::entry) kind = factor.node->input->kind;
    if (kind == "called" && !factor.node->input->operands.empty()) kind = "checked";
    return {origin_of(node), kind, factor.comparisons ? none : origin_of(factor.obstacle)};
  }

  Tree& tree_;
  Origins origins_;
  const LoweringOptions& options_;
  std::vector<Polynomial> polynomials_;
  NodeMap<WrittenFactor> factors_;
  Refs order_;
};

}  // namespace

Lowering lower_kernels(Tree& tree, const Refs& roots, Origins origins,
                       const LoweringOptions& options) {
  return Lowerer(tree, std::move(origins), options).lower(roots);
}

}  // namespace uvstats::lower
