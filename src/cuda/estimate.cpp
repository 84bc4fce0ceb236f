// Predicts the time of a Program's stages on a card, from the launches that each step would make.
#include <cmath>
#include <set>

#include "cuda/backend.h"
#include "cuda/multiplier.h"

namespace uvstats {
namespace {

// One blocking copy or wait, and the arena's allocation.
constexpr double wait_seconds = 3e-5;
constexpr double arena_seconds = 2e-3;

// Bytes a second: the link of PCIe 3, one thread's copying, and a copy to fresh pages of the host.
constexpr double link_rate = 1.2e10;
constexpr double thread_copy_rate = 5e9;
constexpr double download_rate = 2e9;

class StageEstimator {
 public:
  StageEstimator(const Stage& stage, const Sources& inputs, const CardInputs& copies,
                 const Card& card, bool single_precision)
      : stage_(stage),
        inputs_(inputs),
        copies_(copies),
        card_(card),
        single_precision_(single_precision) {}

  // The seconds leave out those of starting the launches.
  CardEstimate total;

  // The steps are the body of `loop`, in one of `parts` shares.
  void add(const std::vector<Step>& steps, int loop, int parts) {
    const double runs = repetitions(stage_.loops, loop, parts);
    for (const Step& step : steps) {
      if (!step.clear.empty()) total.launches += runs;
      for (const int node : step.clear)
        total.seconds += runs * memory_seconds(card_, stage_.nodes[node].bytes());
      if (step.type == Step::Type::loop) {
        add(step.body, step.loop, parts);
        // Each task clears its own totals, and adds them to the loop's.
        if (step.iterations_per_task > 0) {
          const double iterations = repetitions(stage_.loops, step.loop, parts) / runs;
          total.launches += runs * (1 + count(step.totals)) *
                            std::ceil(iterations / static_cast<double>(step.iterations_per_task));
        }
        continue;
      }
      const Statement& first = stage_.statements[step.statements[0]];
      const double calls = runs * first.calls(first.roles);
      const CardEstimate call = first.roles.is_product() ? product(first) : sweep(step, first);
      total.seconds += calls * call.seconds;
      total.launches += calls * call.launches;
    }
  }

 private:
  bool is_plain(const View& view) const {
    const Node& node = stage_.nodes[view.node];
    return node.type != Node::Type::input || copies_.is_plain(*inputs_[node.source], node);
  }

  double read_seconds(const View& view) const {
    return entry_seconds(card_, is_plain(view) ? 0 : stage_.nodes[view.node].entry_cost);
  }

  // Packs and rounds the side of a product whose rows have this label.
  void add_side(const Statement& statement, int label, bool in_floats, double slabs,
                CardEstimate& call) const {
    const Roles& roles = statement.roles;
    const double entries = statement.extent_of(label) * statement.extent_of(roles.depth);
    int planes = 0;
    bool are_plain = true;
    double seconds = memory_seconds(card_, sizeof(double));
    for (const View& operand : statement.operands) {
      if (contains(operand.labels, roles.row) != (label == roles.row)) continue;
      ++planes;
      are_plain = are_plain && is_plain(operand);
      seconds += spans(operand, label, roles.depth) ? read_seconds(operand) : factor_seconds(card_);
    }
    if (planes != 1 || !are_plain) {
      call.launches += slabs;
      call.seconds += entries * seconds;
    }
    if (!in_floats) return;
    call.launches += slabs;
    call.seconds += memory_seconds(card_, 20 * entries);
  }

  CardEstimate product(const Statement& statement) const {
    const Roles& roles = statement.roles;
    const Extent rows = statement.ranges[roles.row].extent;
    const Extent columns = statement.ranges[roles.column].extent;
    const Extent depth = statement.ranges[roles.depth].extent;
    const bool in_floats = single_precision_ && pays_in_floats(rows, columns, depth);
    const auto pieces = [&](Extent length) {
      return in_floats ? static_cast<double>(divide_up(depth, length)) : 1;
    };
    const double slabs = pieces(max_single_depth);
    const double calls = pieces(single_call_depth);
    const Extent call_depth = in_floats ? std::min(depth, single_call_depth) : depth;
    CardEstimate call{calls * gemm_seconds(card_, rows, columns, call_depth, in_floats), calls};
    // Mirroring the result, and adding floats to it.
    double passes = in_floats ? slabs : 0;
    if (statement.symmetric && statement.overwrites) {
      if (pays_as_triangle(rows, call_depth)) call.seconds /= 2;
      ++passes;
    }
    call.launches += passes;
    call.seconds += passes * memory_seconds(card_, 20 * Area{0, 0, rows, columns}.entries());
    add_side(statement, roles.row, in_floats, slabs, call);
    add_side(statement, roles.column, in_floats, slabs, call);
    return call;
  }

  // Each batch of statements reads its matrices anew. Sums beyond one block take a second launch.
  CardEstimate sweep(const Step& step, const Statement& first) const {
    const double rows = first.extent_of(first.roles.row);
    const double columns = first.extent_of(first.roles.column);
    CardEstimate call;
    std::set<View> read;
    for (int at = 0; at < count(step.statements); ++at) {
      const Statement& statement = stage_.statements[step.statements[at]];
      const Roles& roles = statement.roles;
      const bool writes_matrix = spans(statement.target, roles.row, roles.column);
      if (at % max_pass_items == 0) {
        read.clear();
        call.launches += !writes_matrix && std::max(rows, columns) > max_block_threads ? 2 : 1;
      }
      call.seconds += (1 + count(statement.operands)) * factor_seconds(card_);
      if (writes_matrix) call.seconds += memory_seconds(card_, 2 * sizeof(double));
      for (const View& operand : statement.operands) {
        const bool is_streamed = roles.column == none || spans(operand, roles.row, roles.column);
        const bool is_turned = !operand.labels.empty() && operand.labels[0] != roles.row &&
                               !stage_.nodes[operand.node].symmetric;
        if (is_streamed && read.insert({operand.node, {to_label(is_turned)}}).second)
          call.seconds += read_seconds(operand);
      }
    }
    call.seconds *= rows * columns;
    return call;
  }

  const Stage& stage_;
  const Sources& inputs_;
  const CardInputs& copies_;
  const Card& card_;
  bool single_precision_;
};

}  // namespace

CardEstimate estimate_stages(const Program& program, const Sources& inputs, const Card& card,
                             bool single_precision, int threads) {
  const CardInputs copies(inputs, program);
  CardEstimate estimate;
  std::set<int> outputs(program.cleared_results.begin(), program.cleared_results.end());
  for (const Stage& stage : program.stages) {
    StageEstimator estimator(stage, inputs, copies, card, single_precision);
    estimator.add(stage.steps, none, program.share.parts);
    estimate.seconds += estimator.total.seconds;
    estimate.launches += estimator.total.launches;
    for (const Node& node : stage.nodes) {
      if (node.type == Node::Type::result) outputs.insert(node.source);
    }
  }
  const double on_link =
      static_cast<double>(copies.bytes()) / std::min(link_rate, threads * thread_copy_rate) +
      program.result_bytes / download_rate;
  // Workers on one card take turns.
  estimate.seconds =
      card.sharers * (estimate.seconds + estimate.launches * launch_seconds + on_link) +
      (copies.copies() + count(outputs) + 2) * wait_seconds + arena_seconds +
      copies.making_seconds(threads);
  return estimate;
}

}  // namespace uvstats
