#include "cpu/recursion.h"

#include "core/double_double.h"

namespace uvstats {
namespace {

using Update = Recursion::Update;

// The values of the kinds in one cell of the result.
class CellReader {
 public:
  CellReader(const Recursion& recursion, const std::vector<Source>& inputs, Extent cell) {
    for (int kind = 0; kind < count(recursion.kinds); ++kind) {
      for (const Recursion::Reader& reader : recursion.kinds[kind]) {
        Column column{&inputs[reader.input], 0, reader.stride, kind};
        Extent rest = cell;
        for (int axis = 0; axis < count(recursion.cell_shape); ++axis) {
          column.origin += rest % recursion.cell_shape[axis] * reader.cell_strides[axis];
          rest /= recursion.cell_shape[axis];
        }
        columns_.push_back(column);
      }
    }
  }

  template <typename Number>
  void read(Extent observation, Number* values, int stride = 1) const {
    int previous = none;
    for (const Column& column : columns_) {
      const Number entry = column.source->stored_entry(column.origin + observation * column.stride);
      Number& value = values[column.kind * stride];
      value = column.kind == previous ? value * entry : entry;
      previous = column.kind;
    }
  }

 private:
  struct Column {
    const Source* source;
    Extent origin;
    Extent stride;
    int kind;
  };

  std::vector<Column> columns_;
};

template <typename Number>
class Recurrer {
 public:
  using States = std::vector<Number>;

  Recurrer(const Recursion& recursion, const std::vector<Source>& inputs,
           const std::vector<Output>& outputs, const Team& team)
      : recursion_(recursion),
        inputs_(inputs),
        outputs_(outputs),
        team_(team),
        cells_(static_cast<Extent>(entry_count(recursion.cell_shape))),
        values_(recursion.kinds.size()) {
    for (const Recursion::Readout& readout : recursion.readouts) {
      Number weight = 1;
      for (const double multiplier : readout.multipliers) weight = weight * multiplier;
      weights_.push_back(weight);
    }
  }

  void run_in_order() {
    for (Extent cell = 0; cell < cells_; ++cell) {
      States states = empty_sample();
      advance(CellReader(recursion_, inputs_, cell), 0, recursion_.observations, states);
      read_out(states, cell);
    }
  }

  // The derivative by each observation's weight. The states are kept at every root-n-th
  // observation, and made again between those on the way back.
  void run_with_gradient() {
    const CellReader reader(recursion_, inputs_, 0);
    const Extent total = recursion_.observations;
    const auto length = static_cast<Extent>(std::sqrt(total)) + 1;
    std::vector<States> kept{empty_sample()};
    for (Extent begin = 0; begin < total; begin += length) {
      kept.push_back(kept.back());
      advance(reader, begin, std::min(total, begin + length), kept.back());
    }
    read_out(kept.back(), 0);

    States adjoint(recursion_.states, 0);
    for (int at = 0; at < count(weights_); ++at)
      adjoint[recursion_.readouts[at].state] += weights_[at];
    std::vector<States> before(length);
    for (Extent begin = (total - 1) / length * length; begin >= 0; begin -= length) {
      const Extent size = std::min(length, total - begin);
      before[0] = kept[begin / length];
      for (Extent at = 1; at < size; ++at) {
        before[at] = before[at - 1];
        advance(reader, begin + at - 1, begin + at, before[at]);
      }
      for (Extent at = size; at-- > 0;) {
        reader.read(begin + at, values_.data());
        Number derivative = 0;
        for (auto update = recursion_.updates.rbegin(); update != recursion_.updates.rend();
             ++update) {
          const Number flow = adjoint[update->to] * values_[update->other];
          derivative += flow * before[at][update->from];
          adjoint[update->from] += flow;
        }
        outputs_[recursion_.gradient].buffer[begin + at] = static_cast<double>(derivative);
      }
    }
  }

  // Each vector lane takes one stretch of the observations in one cell.
  void run_in_lanes(const TileKernels& kernels) {
    const Extent total = recursion_.observations;
    const Extent merge_steps = count(recursion_.merges) / count(recursion_.updates);
    const Extent length = std::min(total, std::max<Extent>(2048, 300 * merge_steps));
    const Extent stretches = divide_up(total, length);
    const auto lanes_of = [&](Extent task) {
      return static_cast<int>(
          std::min<Extent>(recursion_lanes, cells_ * stretches - task * recursion_lanes));
    };
    const auto fill = [&](Extent task, Workspace& workspace, double* states) {
      constexpr Extent batch = 16;
      const Extent step = count(recursion_.kinds) * recursion_lanes;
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
          for (Extent at = 0; at < std::min(size, total - first); ++at) {
            readers[lane].read(first + at, values + at * step + lane, recursion_lanes);
          }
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
          earlier = piece % stretches == 0 ? empty_sample() : joined;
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
  States empty_sample() const {
    States states(recursion_.states, 0);
    states[0] = 1;
    return states;
  }

  void advance(const CellReader& reader, Extent begin, Extent end, States& states) {
    const Extent length = 1 + 100000 / count(recursion_.updates);
    const double share =
        static_cast<double>(end - begin) / static_cast<double>(cells_ * recursion_.observations);
    team_.alone().run(divide_up(end - begin, length), share * recursion_.cost(),
                      [&](Extent task, Workspace&) {
                        for (Extent at = begin + task * length;
                             at < std::min(end, begin + (task + 1) * length); ++at) {
                          reader.read(at, values_.data());
                          for (const Update& update : recursion_.updates) {
                            states[update.to] += states[update.from] * values_[update.other];
                          }
                        }
                      });
  }

  void read_out(const States& states, Extent cell) {
    totals_.assign(outputs_.size(), 0);
    for (int at = 0; at < count(weights_); ++at) {
      const Recursion::Readout& readout = recursion_.readouts[at];
      const Number value = weights_[at] * states[readout.state];
      totals_[readout.result] += value;
      if (recursion_.first_magnitude == none) continue;
      totals_[recursion_.first_magnitude + readout.result] += std::abs(static_cast<double>(value));
    }
    for (int output = 0; output < count(outputs_); ++output) {
      if (output != recursion_.gradient)
        outputs_[output].buffer[cell] = static_cast<double>(totals_[output]);
    }
  }

  const Recursion& recursion_;
  const std::vector<Source>& inputs_;
  const std::vector<Output>& outputs_;
  const Team& team_;
  Extent cells_;
  States values_;
  States weights_;
  States totals_;
};

template <typename Number>
void run_serially(Recurrer<Number> recurrer, const Recursion& recursion) {
  recursion.gradient == none ? recurrer.run_in_order() : recurrer.run_with_gradient();
}

}  // namespace

void run_recursion(const Recursion& recursion, const std::vector<Source>& inputs,
                   const std::vector<Output>& outputs, const TileKernels& kernels,
                   const Team& team) {
  if (recursion.wide) return run_serially<Wide>({recursion, inputs, outputs, team}, recursion);
  if (!recursion.runs_in_lanes())
    return run_serially<double>({recursion, inputs, outputs, team}, recursion);
  Recurrer<double>(recursion, inputs, outputs, team).run_in_lanes(kernels);
}

}  // namespace uvstats
