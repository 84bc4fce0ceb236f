#include "arithmetic/search.h"

#include <cmath>
#include <map>
#include <mutex>

#include "arithmetic/bounds.h"

namespace uvstats {
namespace {

// The most combinations of classes whose bounds are worked out, at some microseconds each.
constexpr double max_class_combinations = 1 << 14;

// Rows are computed in stretches up to this long. One that starts this soon after another joins it.
constexpr int max_stretch = 4096;
constexpr int min_gap = 128;

// A task computes about this many entries.
constexpr double task_entries = 1 << 18;

// The numbers of a vector operand on this axis, if it is one.
std::optional<StoredNumbers> vector_on(const Operand& operand, int axis) {
  if (operand.axes != std::vector<int>{axis}) return std::nullopt;
  return operand.source->strided_entries();
}

// The classes of one axis. The first holds the coordinates at which all vectors are finite.
class AxisClasses {
 public:
  AxisClasses(const Code& code, int axis, Extent extent, int max_classes,
              const TileKernels& kernels)
      : extent_(extent) {
    for (int at = 0; at < count(code.operands); ++at) {
      if (const auto numbers = vector_on(code.operands[at], axis))
        vectors_.emplace_back(at, *numbers);
    }
    values_.emplace_back(vectors_.size());
    bool is_all_finite = true;
    for (int at = 0; at < count(vectors_); ++at) {
      values_[0][at] = values_among(vectors_[at].second, extent, kernels);
      is_all_finite = is_all_finite && values_[0][at].is_all_finite();
    }
    if (!is_all_finite) divide(max_classes);
  }

  int size() const { return count(values_); }
  Extent members(int number) const { return members_.empty() ? extent_ : count(members_[number]); }
  Extent member(int number, Extent at) const {
    return members_.empty() ? at : members_[number][at];
  }

  // Sets the values that the axis's vectors take in a class.
  void describe(int number, std::vector<ValueSet>& operands) const {
    for (int at = 0; at < count(vectors_); ++at) operands[vectors_[at].first] = values_[number][at];
  }

 private:
  // Once there are `max_classes`, the last takes all further patterns.
  void divide(int max_classes) {
    std::string pattern(vectors_.size(), 'f');
    std::map<std::string, int> class_of{{pattern, 0}};
    values_.assign(1, std::vector<ValueSet>(vectors_.size()));
    members_.resize(1);
    for (Extent coordinate = 0; coordinate < extent_; ++coordinate) {
      for (int at = 0; at < count(vectors_); ++at) {
        const double value = vectors_[at].second[coordinate];
        pattern[at] =
            std::isfinite(value) ? 'f' : (std::isnan(value) ? 'n' : (value < 0 ? '-' : '+'));
      }
      const int number =
          class_of.try_emplace(pattern, std::min(size(), max_classes - 1)).first->second;
      if (number == size()) {
        values_.emplace_back(vectors_.size());
        members_.emplace_back();
      }
      members_[number].push_back(static_cast<int>(coordinate));
      for (int at = 0; at < count(vectors_); ++at)
        values_[number][at].add(vectors_[at].second[coordinate]);
    }
  }

  Extent extent_;
  // Each with its number among the operands.
  std::vector<std::pair<int, StoredNumbers>> vectors_;
  // By class, and then by vector.
  std::vector<std::vector<ValueSet>> values_;
  // Empty if there is one class of all coordinates.
  std::vector<std::vector<int>> members_;
};

class Search {
 public:
  Search(const Source& factor, const Code& code, const EntryFilter& counts,
         const Inspector& inspector)
      : factor_(factor), code_(code), counts_(counts), inspector_(inspector) {
    const int rank = count(factor.extents());
    const int max_classes =
        std::max(2, static_cast<int>(std::pow(max_class_combinations, 1.0 / rank)));
    for (int axis = 0; axis < rank; ++axis)
      axes_.emplace_back(code, axis, factor.extents()[axis], max_classes, inspector.kernels());
    for (const Operand& operand : code.operands) {
      const bool has_classes =
          operand.axes.size() == 1 && vector_on(operand, operand.axes[0]) && operand.axes[0] < rank;
      operands_.push_back(has_classes ? ValueSet{} : operand.source->bounds(inspector.kernels()));
    }
  }

  // The classes with missing values go first. What they find then cuts the other searches short.
  std::optional<BadEntry> run() {
    Extent combinations = 1;
    for (int axis = 1; axis < count(axes_); ++axis) combinations *= axes_[axis].size();
    while (combinations-- > 0) {
      std::vector<int> classes{none};
      for (Extent axis = 1, rest = combinations; axis < count(axes_); rest /= axes_[axis++].size())
        classes.push_back(static_cast<int>(rest % axes_[axis].size()));
      search(classes, doubtful_rows(classes));
    }
    return first_;
  }

 private:
  // The stretches of the first axis in which an entry may not be finite, given the others' classes.
  std::vector<Rectangle> doubtful_rows(const std::vector<int>& classes) const {
    std::vector<ValueSet> operands = operands_;
    for (int axis = 1; axis < count(axes_); ++axis) axes_[axis].describe(classes[axis], operands);
    std::vector<bool> is_doubtful;
    for (int number = 0; number < axes_[0].size(); ++number) {
      axes_[0].describe(number, operands);
      if (possible_values(code_, operands, inspector_.kernels()).is_all_finite()) continue;
      is_doubtful.resize(factor_.extents()[0]);
      for (Extent at = 0; at < axes_[0].members(number); ++at)
        is_doubtful[axes_[0].member(number, at)] = true;
    }
    std::vector<Rectangle> stretches;
    for (Extent row = 0; row < count(is_doubtful); ++row) {
      if (!is_doubtful[row]) continue;
      const Extent length = stretches.empty() ? max_stretch : row - stretches.back().row;
      if (length < max_stretch && length < stretches.back().rows + min_gap) {
        stretches.back().rows = static_cast<int>(length + 1);
      } else {
        stretches.push_back({row, 0, 1, 1});
      }
    }
    return stretches;
  }

  // A column is one choice of coordinates on all axes but the first.
  void search(const std::vector<int>& classes, const std::vector<Rectangle>& stretches) {
    double rows = 0;
    for (const Rectangle& stretch : stretches) rows += stretch.rows + min_gap;
    double columns = stretches.empty() ? 0 : 1;
    for (int axis = 1; axis < count(axes_); ++axis)
      columns *= static_cast<double>(axes_[axis].members(classes[axis]));
    // No search of more would ever end.
    const auto last = static_cast<Extent>(std::min(columns, 0x1p62));
    const auto per_task = static_cast<Extent>(std::ceil(task_entries / std::max(rows, 1.0)));
    // Tasks start in rounds, since those after a find would still take time to skip.
    constexpr Extent round_tasks = 1024;
    bool may_find = true;
    for (Extent done = 0; done < last && may_find; done += round_tasks * per_task) {
      const Extent tasks = std::min(round_tasks, divide_up(last - done, per_task));
      std::atomic<bool> is_open = true;
      inspector_.holds_for_all(
          tasks, static_cast<double>(tasks) * task_entries, [&](Extent task, Workspace& workspace) {
            const Extent end = std::min(last, done + (task + 1) * per_task);
            for (Extent column = done + task * per_task; column < end; ++column) {
              if (search_column(coordinates_of(classes, column), stretches, workspace)) continue;
              is_open = false;
              break;
            }
            return true;
          });
      may_find = is_open;
    }
  }

  Coordinates coordinates_of(const std::vector<int>& classes, Extent column) const {
    Coordinates coordinates{0};
    for (int axis = 1; axis < count(axes_); ++axis) {
      const Extent members = axes_[axis].members(classes[axis]);
      coordinates.push_back(axes_[axis].member(classes[axis], column % members));
      column /= members;
    }
    return coordinates;
  }

  // Returns whether a later column could still hold the first bad entry.
  bool search_column(Coordinates at, const std::vector<Rectangle>& stretches,
                     Workspace& workspace) {
    if (!offer({at, 0})) return false;
    Plane plane;
    for (const Extent coordinate : at) plane.axes.push_back({coordinate, plane.axes.empty(), 0});
    double* const entries = workspace.tiles.reserve(max_stretch);
    for (const Rectangle& stretch : stretches) {
      factor_.fill(plane, stretch, inspector_.kernels(), entries);
      if (inspector_.kernels().all_finite(entries, stretch.rows)) continue;
      for (int row = 0; row < stretch.rows; ++row) {
        at[0] = stretch.row + row;
        if (std::isfinite(entries[row]) || !counts_(at)) continue;
        offer({at, entries[row]});
        return false;
      }
    }
    return true;
  }

  // Returns whether the entry lies before the first bad one so far. If so and it is bad, it is
  // kept.
  bool offer(const BadEntry& entry) {
    const std::lock_guard<std::mutex> lock(mutex_);
    const Coordinates& at = entry.coordinates;
    if (first_ &&
        !std::lexicographical_compare(at.rbegin(), at.rend(), first_->coordinates.rbegin(),
                                      first_->coordinates.rend()))
      return false;
    if (!std::isfinite(entry.value)) first_ = entry;
    return true;
  }

  const Source& factor_;
  const Code& code_;
  const EntryFilter& counts_;
  const Inspector& inspector_;
  std::vector<AxisClasses> axes_;
  std::vector<ValueSet> operands_;
  std::mutex mutex_;
  std::optional<BadEntry> first_;
};

}  // namespace

std::optional<BadEntry> search_not_finite(const Source& factor, const Code& code,
                                          const EntryFilter& counts, const Inspector& inspector) {
  return Search(factor, code, counts, factor.block_bytes() > 0 ? inspector.alone() : inspector)
      .run();
}

}  // namespace uvstats
