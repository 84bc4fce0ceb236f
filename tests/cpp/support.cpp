#include "support.h"

#include <cmath>
#include <numeric>

#include "engine/identify.h"
#include "plan/schedule/buffers.h"
#include "plan/schedule/memory_fit.h"
#include "program/validate.h"

namespace uvstats::test {
namespace {

std::vector<Input> random_arrays(const std::string& expression, Extent n) {
  std::vector<Input> inputs;
  for (const std::string& letters : factors_of(expression))
    inputs.push_back(random_array(Extents(letters.size(), n)));
  return inputs;
}

}  // namespace

Labels labels_of(const std::string& letters) {
  Labels labels;
  for (const char letter : letters) labels.push_back(to_label(letter - 'a'));
  return labels;
}

std::vector<std::string> factors_of(const std::string& expression) {
  std::vector<std::string> factors(1);
  for (const char symbol : expression.substr(0, expression.find('-'))) {
    if (symbol == ',') factors.emplace_back();
    if (symbol != ',') factors.back().push_back(symbol);
  }
  return factors;
}

Case::Case(const std::string& expression, std::vector<Input> inputs, std::string groups) {
  Signature& signature = signatures_.emplace_back();
  const std::size_t arrow = expression.find('>');
  if (arrow != std::string::npos) signature.output = labels_of(expression.substr(arrow + 1));
  for (const std::string& letters : factors_of(expression)) {
    const Labels labels = labels_of(letters);
    const int input = add_input(inputs[inputs_.size()]);
    signature.factors.push_back({input, labels});
    for (int axis = 0; axis < count(labels); ++axis) {
      const int label = labels[axis];
      if (label >= count(signature.indices)) signature.indices.resize(label + 1);
      const char usual = contains(signature.output, label) ? '.' : '0';
      const char group = groups.empty() ? usual : groups[label];
      signature.indices[label] = {job.inputs[input].extents[axis],
                                  group == '.' ? none : group - '0'};
    }
  }
  job.results.emplace_back();
  for (const Label label : signature.output)
    job.results[0].push_back(signature.indices[label].extent);
  job.signatures = signatures_;
}

Case::Case(const std::string& expression, Extent n, const std::string& groups)
    : Case(expression, random_arrays(expression, n), groups) {}

int Case::add_input(const Input& input) {
  inputs_.push_back(input);
  sources_.push_back(input.source());
  job.inputs.push_back(sources_.back()->shape());
  return count(inputs_) - 1;
}

void Case::add(const Case& other, int result, double multiplier) {
  Signature signature = other.signatures_[0];
  signature.result = result;
  signature.multipliers = {multiplier};
  for (Factor& factor : signature.factors) factor.input = add_input(other.inputs_[factor.input]);
  if (result == count(job.results)) job.results.push_back(other.job.results[0]);
  signatures_.push_back(std::move(signature));
  job.signatures = signatures_;
}

void Case::add_marker(int group) {
  Extent size = 0;
  for (Signature& signature : signatures_) {
    for (int label = 0; label < count(signature.indices); ++label) {
      if (signature.indices[label].distinct_group != group) continue;
      size = std::max(size, signature.indices[label].extent);
      signature.factors.push_back({count(inputs_), {to_label(label)}});
    }
  }
  job.markers.push_back(add_input(array_input({size}, Numbers(size, 1))));
  job.signatures = signatures_;
}

void Case::identify() {
  add_sides(job, sources_);
  identify_inputs(job, sources_, {supported_kernels()[0].tile, machine.team()});
}

Choices Case::choices(const Expansion& expansion, const SearchRules& rules) {
  return choose_orders(job, expansion, {0, count(expansion.terms)}, rules, unlimited,
                       machine.monitor);
}

Program Case::program_of(Stage stage) const {
  Program program = empty_program(job, {});
  program.cost = stage.cost;
  program.stages.push_back(std::move(stage));
  mark_first_writes(job, program);
  return program;
}

Values Case::run(const Program& program, int threads, const Kernels& kernels, bool single_precision,
                 const std::optional<Grant>& grant) {
  validate(program, job);
  Values values;
  std::vector<Output> outputs;
  for (const std::vector<Extent>& shape : job.outputs())
    values.emplace_back(static_cast<std::size_t>(entry_count(shape)), NAN);
  for (Numbers& value : values) outputs.push_back({value.data(), count(value)});
  Machine own(threads);
  execute(program, sources_, outputs, {kernels, own.team(), own.monitor, single_precision, grant});
  return values;
}

// Visits the tuples that start with the values of the labels before `label`. The factors on those
// labels alone have this `product`.
void Case::add_tuples(const Signature& signature, Coordinates& tuple, int label, double product,
                      Values& values) const {
  if (label == count(tuple)) {
    const int result = signature.result;
    values[result][offset_of(signature.output, job.results[result], tuple)] += product;
    for (int marker = 0; marker < count(job.markers); ++marker) {
      Numbers& gradient = values[count(job.results) + result * count(job.markers) + marker];
      for (const Factor& factor : signature.factors) {
        if (factor.input == job.markers[marker]) gradient[tuple[factor.labels[0]]] += product;
      }
    }
    return;
  }
  const Index& index = signature.indices[label];
  for (tuple[label] = 0; tuple[label] < index.extent; ++tuple[label]) {
    double own = product;
    for (int other = 0; other < label && index.distinct_group != none; ++other) {
      if (signature.indices[other].distinct_group == index.distinct_group &&
          tuple[other] == tuple[label])
        own = 0;
    }
    for (const Factor& factor : signature.factors) {
      Label last = 0;
      for (const Label each : factor.labels) last = std::max(last, each);
      const Input& input = inputs_[factor.input];
      if (last == label)
        own *= input.entries[offset_of(factor.labels, job.inputs[factor.input].extents, tuple)];
    }
    if (own != 0) add_tuples(signature, tuple, label + 1, own, values);
  }
}

Values Case::enumerated() const {
  Values values;
  for (const Extents& shape : job.results)
    values.emplace_back(static_cast<std::size_t>(entry_count(shape)));
  for (int result = 0; result < count(job.results); ++result) {
    for (const int marker : job.markers) values.emplace_back(inputs_[marker].entries.size());
  }
  for (const Signature& signature : signatures_) {
    Coordinates tuple(signature.indices.size());
    add_tuples(signature, tuple, 0, signature.coefficient(), values);
  }
  return values;
}

double Case::scale() const {
  double total = 0;
  for (const Signature& signature : signatures_) {
    double own = std::abs(signature.coefficient());
    for (int label = 0; label < count(signature.indices); ++label) {
      if (!contains(signature.output, label))
        own *= static_cast<double>(signature.indices[label].extent);
    }
    for (const Factor& factor : signature.factors) {
      const Numbers& entries = inputs_[factor.input].entries;
      const double squares =
          std::inner_product(entries.begin(), entries.end(), entries.begin(), 0.0);
      own *= std::sqrt(std::max(1.0, squares / count(entries)));
    }
    total += own;
  }
  return total;
}

int count_products(const Program& program) {
  int products = 0;
  for (const Stage& stage : program.stages) {
    for (const Statement& statement : stage.statements) products += statement.roles.is_product();
  }
  return products;
}

}  // namespace uvstats::test
