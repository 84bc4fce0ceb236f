#include "cpu/recursion.h"

#include <utility>

#include "core/double_double.h"

namespace uvstats {
namespace {

using Update = Recursion::Update;

// A lane takes at least this many observations, and at least this many times as long as the merge
// that follows it. Longer stretches need fewer merges, but leave lanes and threads idle.
constexpr Extent min_stretch = 2048;
constexpr Extent stretch_per_merge = 300;

// The updates between two polls for an interrupt, where the recursion runs on one thread.
constexpr Extent updates_per_poll = 100000;

// Reads the value of each bundle at one observation, for one cell of the result.
class CellReader {
 public:
  CellReader(const Recursion& recursion, const Sources& inputs, Extent cell) {
    for (int bundle = 0; bundle < count(recursion.bundles); ++bundle) {
      for (const Recursion::Reader& reader : recursion.bundles[bundle]) {
        Column column{promised(inputs[reader.input]->strided_entries()), reader.sample, 0,
                      reader.stride, bundle};
        Extent rest = cell;
        for (int axis = 0; axis < count(recursion.cell_shape); ++axis) {
          column.origin += rest % recursion.cell_shape[axis] * reader.cell_strides[axis];
          rest /= recursion.cell_shape[axis];
        }
        columns_.push_back(column);
      }
    }
  }

  // Writes the bundles of `size` observations from `first` on, with these strides between
  // observations and between bundles. `values` must hold zeros, which stay outside a bundle's
  // sample.
  template <typename Number>
  void read(Extent first, Extent size, Number* values, Extent step, int stride) const {
    int previous = none;
    for (const Column& column : columns_) {
      const Extent start = first - column.sample.first;
      const Extent end = std::min(size, column.sample.size - start);
      const StoredNumbers entries = column.entries;
      const bool multiplies = std::exchange(previous, column.bundle) == column.bundle;
      Number* const own = values + column.bundle * stride;
      for (Extent at = std::max<Extent>(0, -start); at < end; ++at) {
        const Number entry = entries[column.origin + (start + at) * column.stride];
        own[at * step] = multiplies ? own[at * step] * entry : entry;
      }
    }
  }

  template <typename Number>
  void read(Extent observation, std::vector<Number>& values) const {
    std::fill(values.begin(), values.end(), 0);
    read(observation, 1, values.data(), 0, 1);
  }

 private:
  struct Column {
    StoredNumbers entries;
    Recursion::Sample sample;
    Extent origin;
    Extent stride;
    int bundle;
  };

  std::vector<Column> columns_;
};

template <typename Number>
class RecursionRunner {
 public:
  using States = std::vector<Number>;

  RecursionRunner(const Recursion& recursion, const Sources& inputs,
                  const std::vector<Output>& outputs, const Team& team)
      : recursion_(recursion),
        inputs_(inputs),
        outputs_(outputs),
        team_(team),
        cells_(static_cast<Extent>(entry_count(recursion.cell_shape))),
        values_(recursion.bundles.size()) {
    for (const Recursion::Readout& readout : recursion.readouts) {
      Number weight = 1;
      for (const double multiplier : readout.multipliers) weight = weight * multiplier;
      weights_.push_back(weight);
    }
  }

  void run_in_order() {
    for (Extent cell = 0; cell < cells_; ++cell) {
      States states = initial_states();
      advance(CellReader(recursion_, inputs_, cell), 0, recursion_.observations, states);
      read_out(states, cell);
    }
  }

  // The derivatives need the states before each observation, in reverse order. To save memory, only
  // those at the start of each of root n stretches are kept, and the others are made again.
  void run_with_gradient() {
    const CellReader reader(recursion_, inputs_, 0);
    const Extent total = recursion_.observations;
    const auto length = static_cast<Extent>(std::sqrt(total)) + 1;
    std::vector<States> kept{initial_states()};
    for (Extent begin = 0; begin < total; begin += length) {
      kept.push_back(kept.back());
      advance(reader, begin, std::min(total, begin + length), kept.back());
    }
    read_out(kept.back(), 0);

    std::vector<States> adjoints;
    adjoints.reserve(recursion_.gradients.size());
    for (const Recursion::Gradient& gradient : recursion_.gradients)
      adjoints.push_back(last_adjoint(gradient.result));
    std::vector<States> before(length);
    for (Extent begin = (total - 1) / length * length; begin >= 0; begin -= length) {
      const Extent size = std::min(length, total - begin);
      before[0] = kept[begin / length];
      for (Extent at = 1; at < size; ++at) {
        before[at] = before[at - 1];
        advance(reader, begin + at - 1, begin + at, before[at]);
      }
      for (Extent at = size; at-- > 0;) {
        reader.read(begin + at, values_);
        for (int number = 0; number < count(adjoints); ++number) {
          const Recursion::Gradient& gradient = recursion_.gradients[number];
          const Number derivative = step_back(before[at], adjoints[number]);
          const Extent place = begin + at - gradient.sample.first;
          if (place >= 0 && place < gradient.sample.size)
            outputs_[gradient.output].buffer[place] = static_cast<double>(derivative);
        }
      }
    }
  }

  // Each vector lane takes one stretch of the observations in one cell.
  void run_in_lanes(const TileKernels& kernels) {
    const Extent total = recursion_.observations;
    const Extent merge_steps = count(recursion_.merges) / count(recursion_.updates);
    const Extent length = std::min(total, std::max(min_stretch, stretch_per_merge * merge_steps));
    const Extent stretches = divide_up(total, length);
    const auto lanes_of = [&](Extent task) {
      return static_cast<int>(
          std::min<Extent>(recursion_lanes, cells_ * stretches - task * recursion_lanes));
    };
    const auto fill = [&](Extent task, Workspace& workspace, double* states) {
      // Each lane reads this many observations in a row, which share their cache lines.
      constexpr Extent batch = 16;
      const Extent step = count(recursion_.bundles) * recursion_lanes;
      double* const values = workspace.tiles.reserve(batch * step);
      std::vector<CellReader> readers;
      readers.reserve(recursion_lanes);
      for (int lane = 0; lane < lanes_of(task); ++lane) {
        readers.emplace_back(recursion_, inputs_, (task * recursion_lanes + lane) / stretches);
      }
      std::fill_n(states, recursion_lanes, 1.0);
      for (Extent done = 0; done < length; done += batch) {
        const Extent size = std::min(batch, length - done);
        std::fill_n(values, size * step, 0.0);
        for (int lane = 0; lane < count(readers); ++lane) {
          const Extent first = (task * recursion_lanes + lane) % stretches * length + done;
          readers[lane].read(first, size, values + lane, step, recursion_lanes);
        }
        for (Extent at = 0; at < size; ++at)
          kernels.recur(recursion_.updates, values + at * step, states);
      }
    };
    States joined(recursion_.states);
    States earlier(recursion_.states);
    const auto merge = [&](Extent task, const double* states) {
      for (int lane = 0; lane < lanes_of(task); ++lane) {
        const Extent piece = task * recursion_lanes + lane;
        const auto own = [&](int state) { return states[state * recursion_lanes + lane]; };
        if (stretches == 1) {
          for (const Recursion::Readout& readout : recursion_.readouts)
            joined[readout.state] = own(readout.state);
        } else {
          earlier = piece % stretches == 0 ? initial_states() : joined;
          std::fill(joined.begin(), joined.end(), 0);
          for (const Update& way : recursion_.merges)
            joined[way.to] += earlier[way.from] * own(way.other);
        }
        if ((piece + 1) % stretches == 0) read_out(joined, piece / stretches);
      }
    };
    team_.reduce(divide_up(cells_ * stretches, recursion_lanes), recursion_.cost(),
                 recursion_.states * recursion_lanes, fill, merge);
  }

 private:
  States initial_states() const {
    States states(recursion_.states, 0);
    states[0] = 1;
    return states;
  }

  void advance(const CellReader& reader, Extent begin, Extent end, States& states) {
    const Extent length = 1 + updates_per_poll / count(recursion_.updates);
    const double share =
        static_cast<double>(end - begin) / static_cast<double>(cells_ * recursion_.observations);
    team_.alone().run(divide_up(end - begin, length), share * recursion_.cost(),
                      [&](Extent task, Workspace&) {
                        for (Extent at = begin + task * length;
                             at < std::min(end, begin + (task + 1) * length); ++at) {
                          reader.read(at, values_);
                          for (const Update& update : recursion_.updates) {
                            states[update.to] += states[update.from] * values_[update.other];
                          }
                        }
                      });
  }

  // The derivatives of a result by the states after the last observation.
  States last_adjoint(int result) const {
    States adjoint(recursion_.states, 0);
    for (int at = 0; at < count(weights_); ++at) {
      const Recursion::Readout& readout = recursion_.readouts[at];
      if (readout.result == result) adjoint[readout.state] += weights_[at];
    }
    return adjoint;
  }

  // Moves the adjoint to before the observation in `values_`, and returns the derivative by that
  // observation's weight.
  Number step_back(const States& before, States& adjoint) const {
    Number derivative = 0;
    for (auto update = recursion_.updates.rbegin(); update != recursion_.updates.rend(); ++update) {
      const Number flow = adjoint[update->to] * values_[update->other];
      derivative += flow * before[update->from];
      adjoint[update->from] += flow;
    }
    return derivative;
  }

  void read_out(const States& states, Extent cell) {
    // The gradients are the last outputs.
    totals_.assign(outputs_.size() - recursion_.gradients.size(), 0);
    for (int at = 0; at < count(weights_); ++at) {
      const Recursion::Readout& readout = recursion_.readouts[at];
      const Number value = weights_[at] * states[readout.state];
      totals_[readout.result] += value;
      if (recursion_.first_magnitude == none) continue;
      totals_[recursion_.first_magnitude + readout.result] += std::abs(static_cast<double>(value));
    }
    for (int output = 0; output < count(totals_); ++output)
      outputs_[output].buffer[cell] = static_cast<double>(totals_[output]);
  }

  const Recursion& recursion_;
  const Sources& inputs_;
  const std::vector<Output>& outputs_;
  const Team& team_;
  Extent cells_;
  States values_;
  States weights_;
  States totals_;
};

template <typename Number>
void run_serially(RecursionRunner<Number> runner, const Recursion& recursion) {
  recursion.gradients.empty() ? runner.run_in_order() : runner.run_with_gradient();
}

}  // namespace

void run_recursion(const Recursion& recursion, const Sources& inputs,
                   const std::vector<Output>& outputs, const TileKernels& kernels,
                   const Team& team) {
  if (recursion.in_double_double)
    return run_serially<DoubleDouble>({recursion, inputs, outputs, team}, recursion);
  if (!recursion.runs_in_lanes())
    return run_serially<double>({recursion, inputs, outputs, team}, recursion);
  RecursionRunner<double>(recursion, inputs, outputs, team).run_in_lanes(kernels);
}

}  // namespace uvstats
