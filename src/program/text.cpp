#include "program/text.h"

#include <cstdio>
#include <set>

namespace uvstats {
namespace {

using std::to_string;
using Text = std::string;

// Numbers count from one, as they do in R.
Text named(const char* prefix, int number) { return prefix + to_string(number + 1); }

Text label_text(int label) {
  return label < 26 ? Text(1, static_cast<char>('a' + label)) : named("i", label);
}

Text number_text(double number) {
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.15g", number);
  return digits;
}

template <typename Items, typename Spell>
Text joined(const Items& items, const char* separator, const Spell& spell) {
  Text text;
  for (const auto& item : items) text += (text.empty() ? "" : separator) + spell(item);
  return text;
}

// The factors with stars between them. A coefficient of one is left out.
Text product_text(double coefficient, const Text& factors) {
  if (factors.empty()) return number_text(coefficient);
  return coefficient == 1 ? factors : number_text(coefficient) + " * " + factors;
}

Text node_name(const Stage& stage, int number) {
  const Node& node = stage.nodes[number];
  if (node.type == Node::Type::intermediate) return named("t", number);
  return named(node.type == Node::Type::input ? "in" : "out", node.source);
}

Text view_text(const Stage& stage, const View& view) {
  Text inside = joined(view.labels, ",", label_text);
  const Labels& distinct = stage.nodes[view.node].distinct;
  for (int pair = 0; pair < count(distinct); pair += 2) {
    inside += "; " + label_text(view.labels[distinct[pair]]) +
              "!=" + label_text(view.labels[distinct[pair + 1]]);
  }
  return node_name(stage, view.node) + (inside.empty() ? "" : "[" + inside + "]");
}

Text bound_text(int bound) { return bound == none ? "" : " below " + label_text(bound); }

Text domain_text(const Domain& domain) {
  Text text = domain.set == none ? "< " + to_string(domain.extent) : named("in set", domain.set);
  if (domain.set == none && domain.support != none) text = named("in message", domain.support);
  text += bound_text(domain.bound);
  for (const int vector : domain.vectors) text += named(", times v", vector);
  for (const int message : domain.messages) text += named(", times message", message);
  return text;
}

class ProgramWriter {
 public:
  explicit ProgramWriter(int max_lines) : max_lines_(max_lines) {}

  std::vector<Text> write(const Program& program) {
    if (program.share.parts > 1)
      add(0, named("share ", program.share.part) + " of " + to_string(program.share.parts));
    for (const int output : program.cleared_results) add(0, named("out", output) + " = 0");
    if (program.recursion) write(*program.recursion);
    if (program.moments) write(*program.moments);
    for (int stage = 0; stage < count(program.stages); ++stage) {
      add(0, named("stage ", stage));
      write(program.stages[stage], program.stages[stage].steps, 1);
    }
    if (program.joins && !program.joins->terms.empty()) write(*program.joins);
    if (is_full()) lines_.back() = "...";
    return std::move(lines_);
  }

 private:
  bool is_full() const { return count(lines_) > max_lines_; }

  void add(int depth, const Text& line) {
    if (!is_full()) lines_.push_back(Text(2 * static_cast<std::size_t>(depth), ' ') + line);
  }

  void write(const Stage& stage, const std::vector<Step>& steps, int depth) {
    const auto name = [&](int node) { return node_name(stage, node); };
    for (const Step& step : steps) {
      if (is_full()) return;
      for (const int node : step.allocate) {
        const Text shape = joined(stage.nodes[node].shape, " x ",
                                  [](const Range& range) { return to_string(range.extent); });
        const bool is_cleared = std::count(step.clear.begin(), step.clear.end(), node) > 0;
        add(depth, "new " + name(node) + (shape.empty() ? "" : "[" + shape + "]") +
                       (is_cleared ? " = 0" : ""));
      }
      add(depth, step_title(stage, step));
      for (const int statement : step.statements)
        add(depth + 1, statement_text(stage, stage.statements[statement]));
      write(stage, step.body, depth + 1);
      if (!step.release.empty()) add(depth, "free " + joined(step.release, ", ", name));
    }
  }

  static Text step_title(const Stage& stage, const Step& step) {
    if (step.type != Step::Type::loop) return step.name();
    const Loop& loop = stage.loops[step.loop];
    return named("loop", step.loop) + " over " + to_string(loop.extent) + " values, " +
           to_string(loop.width) + " at a time" +
           (step.iterations_per_task > 0 ? ", in tasks" : "");
  }

  void write(const Recursion& recursion) {
    add(0,
        "recursion over " + to_string(recursion.observations) + " observations, from state1 = 1");
    for (int bundle = 0; bundle < count(recursion.bundles); ++bundle) {
      add(1, named("bundle", bundle) + " = " +
                 joined(recursion.bundles[bundle], " * ",
                        [](const Recursion::Reader& reader) { return named("in", reader.input); }));
    }
    for (const Recursion::Update& update : recursion.updates) {
      if (is_full()) return;
      add(1, named("state", update.to) + named(" += state", update.from) +
                 named(" * bundle", update.other));
    }
    for (const Recursion::Readout& readout : recursion.readouts) {
      double weight = 1;
      for (const double multiplier : readout.multipliers) weight *= multiplier;
      add(0, named("out", readout.result) +
                 " += " + product_text(weight, named("state", readout.state)));
    }
    for (const Recursion::Gradient& gradient : recursion.gradients) {
      add(0, named("out", gradient.output) + named(" = the derivative of out", gradient.result) +
                 " by each observation's weight");
    }
  }

  static Text moment_name(int pass, int weight) {
    return named("moment", pass) + named(".", weight);
  }

  void write(const Moments& moments) {
    for (int number = 0; number < count(moments.passes); ++number) {
      const MomentPass& pass = moments.passes[number];
      add(0, "pass over " + to_string(pass.rows) + " observations");
      for (int weight = 0; weight < count(pass.weights); ++weight) {
        std::vector<Text> factors;
        for (const int factor : pass.weights[weight])
          factors.push_back(row_factor_text(pass.factors[factor]));
        for (int axis = 0; axis < count(pass.axes); ++axis)
          factors.push_back(named("in", pass.sides[axis]) + "[i,]^" +
                            to_string(pass.axes[axis].degree));
        add(1, moment_name(number, weight) +
                   " += " + joined(factors, " * ", [](const Text& factor) { return factor; }));
      }
    }
    for (const MomentBatch& batch : moments.batches) write(batch);
    for (const Moments::Gradient& gradient : moments.gradients) {
      add(0, named("out", gradient.output) + named(" = the derivative of out", gradient.result) +
                 named(" by in", gradient.marker));
    }
  }

  static Text row_factor_text(const MomentPass::RowFactor& factor) {
    const auto axis_text = [](int axis) { return axis == none ? "i" : named("cell", axis); };
    return named("in", factor.input) + "[" + joined(factor.result_axes, ",", axis_text) + "]";
  }

  void write(const MomentBatch& batch) {
    const auto name = [&](int number) -> Text {
      const MomentBatch::Array& array = batch.arrays[number];
      if (number == 0) return "1";
      return array.pass == none ? named("t", number - 1) : moment_name(array.pass, array.weight);
    };
    add(0, "contractions");
    for (const MomentStep& step : batch.steps) {
      if (is_full()) return;
      const auto array_text = [&](int array, int MomentStep::Label::*role) {
        std::vector<Text> axes(batch.arrays[array].axes.size());
        for (int label = 0; label < count(step.labels); ++label) {
          if (step.labels[label].*role != none) axes[step.labels[label].*role] += label_text(label);
        }
        const Text inside = joined(axes, ",", [](const Text& axis) { return axis; });
        return name(array) + (inside.empty() ? "" : "[" + inside + "]");
      };
      Text text = array_text(step.target, &MomentStep::Label::target) +
                  " += " + array_text(step.left, &MomentStep::Label::left);
      if (step.right != 0) text += " * " + array_text(step.right, &MomentStep::Label::right);
      Text ranges;
      for (int label = 0; label < count(step.labels); ++label) {
        if (step.labels[label].counts_orders) text += " * orders(" + label_text(label) + ")";
        ranges += (label == 0 ? "  for " : ", ") + label_text(label) + " of degree " +
                  to_string(step.labels[label].monomials.degree);
      }
      add(1, text + ranges);
    }
    for (const auto& [array, coefficient] : batch.readouts)
      add(1, named("out", batch.result) + " += " + product_text(coefficient, name(array)));
  }

  void write(const Joins& joins) {
    add(0, "joins");
    for (const JoinTerm& term : joins.terms) {
      if (is_full()) return;
      std::vector<Text> factors;
      for (const JoinSum& sum : term.components) {
        const Text text = sum_text(joins, sum);
        factors.push_back(sum.size() > 1 ? "(" + text + ")" : text);
      }
      if (term.emitter != none) factors.push_back(sum_text(joins, {{1, term.emitter}}));
      if (term.vector != none) {
        write_vector(joins, term.vector);
        factors.push_back(named("v", term.vector));
      }
      add(1, named("out", term.result) + " += " +
                 product_text(term.weight,
                              joined(factors, " * ", [](const Text& factor) { return factor; })));
    }
  }

  // It first writes the joins that it names.
  Text sum_text(const Joins& joins, const JoinSum& sum) {
    return joined(sum, " + ", [&](const std::pair<double, int>& part) {
      write_join(joins, part.second);
      return product_text(part.first, named("join", part.second));
    });
  }

  // Each of these writes a definition once, before its first use.
  void write_join(const Joins& joins, int number) {
    if (is_full() || !written_.insert(named("join", number)).second) return;
    const Join& join = joins.joins[number];
    join.nest.root.for_each_operand([&](int matrix) { write_matrix(joins, matrix); },
                                    [&](int vector) { write_vector(joins, vector); });
    const Text outputs = joined(join.outputs, ",", label_text);
    add(1, named("join", number) + (outputs.empty() ? "" : "[" + outputs + "]"));
    write(join.nest.root, 2);
    if (!join.in_neighbourhood) return;
    add(2, "or, on bit rows of a small neighbourhood");
    write(join.in_neighbourhood->root, 3);
  }

  void write_vector(const Joins& joins, int number) {
    if (!written_.insert(named("v", number)).second) return;
    const JoinVector& vector = joins.vectors[number];
    add(1, named("v", number) + " = " +
               (vector.input == none ? sum_text(joins, vector.sum) : named("in", vector.input)));
  }

  void write_table(const Joins& joins, int number) {
    if (!written_.insert(named("table", number)).second) return;
    const JoinTable& table = joins.tables[number];
    write_matrix(joins, table.places);
    add(1, named("table", number) + " = " + sum_text(joins, table.sum) +
               named("  where m", table.places) + " is not 0" +
               (table.is_mirrored ? ", mirrored" : ""));
  }

  void write_matrix(const Joins& joins, int number) {
    if (!written_.insert(named("m", number)).second) return;
    const JoinMatrix& matrix = joins.matrices[number];
    const auto part_text = [&](const JoinMatrix::Part& part) {
      const Text axes = Text(part.by_columns == (part.table == none) ? "[b,a" : "[a,b") +
                        (part.without_diagonal ? "; a!=b]" : "]");
      if (part.table == none) return named("in", part.input) + axes;
      write_table(joins, part.table);
      const Text text = named("table", part.table) + axes;
      return part.as_pattern ? "(" + text + " != 0)" : text;
    };
    add(1, named("m", number) + "[a,b] = " + joined(matrix.parts, " * ", part_text) +
               (matrix.bits ? "  as bit rows" : "  as lists"));
  }

  void write(const Level& level, int depth) {
    const Text variable = label_text(level.variable);
    add(depth, (level.writes ? "for each " : "sum over ") + variable + " " +
                   domain_text(level.domain) +
                   (level.symmetry == 1 ? "" : ", times " + number_text(level.symmetry)) +
                   (level.power == 1 ? "" : ", to the power " + to_string(level.power)));
    for (const Narrowing& narrowing : level.narrowings) {
      add(depth + 1, named("set", narrowing.set) + " = " +
                         (narrowing.source == none ? "" : named("set", narrowing.source) + " * ") +
                         named("m", narrowing.matrix) + "[" + variable + ",]" +
                         bound_text(narrowing.bound));
    }
    for (const Push& push : level.pushes) {
      add(depth + 1, named("message", push.message) + " = " +
                         (push.within == none ? "" : named("set", push.within) + " * ") +
                         named("m", push.matrix) + "[row,]" + bound_text(push.bound) +
                         "  for row " + domain_text(push.from));
    }
    for (const Level& child : level.children) write(child, depth + 1);
  }

  int max_lines_;
  std::vector<Text> lines_;
  std::set<Text> written_;
};

}  // namespace

std::string statement_text(const Stage& stage, const Statement& statement) {
  const Text value = product_text(
      statement.coefficient,
      joined(statement.operands, " * ", [&](const View& view) { return view_text(stage, view); }));
  Text text = view_text(stage, statement.target) + (statement.overwrites ? " = " : " += ") +
              (statement.absolute ? "abs(" + value + ")" : value);
  for (int label = 0; label < count(statement.ranges); ++label) {
    const Range& range = statement.ranges[label];
    text += (label == 0 ? "  for " : ", ") + label_text(label) +
            (range.loop == none ? " < " + to_string(range.extent) : named(" in loop", range.loop));
  }
  return text;
}

std::vector<std::string> program_lines(const Program& program, int max_lines) {
  return ProgramWriter(max_lines).write(program);
}

}  // namespace uvstats
