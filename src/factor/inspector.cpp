#include "factor/inspector.h"

#include <atomic>
#include <cmath>
#include <cstring>

namespace uvstats {
namespace {

// One task's part of a scan: long enough to repay its start, and short enough to stop soon after a
// difference is found.
constexpr Extent block_entries = 1 << 16;

// Numbers are tested this many at once by a vector loop, and singly only if that finds a bad one. A
// missing diagonal then costs little.
constexpr Extent run_entries = 256;

// Reading one entry, in the unit of core/cost_unit.h.
constexpr double scan_cost = 20;

bool are_all_finite(const StoredNumbers& numbers, Extent begin, Extent end,
                    const TileKernels& kernels) {
  if (numbers.integers == nullptr) return kernels.all_finite(numbers.reals + begin, end - begin);
  const int* const stop = numbers.integers + end;
  return std::find(numbers.integers + begin, stop, missing_integer) == stop;
}

}  // namespace

bool Inspector::holds_for_all(Extent tasks, double entries,
                              const std::function<bool(Extent, Workspace&)>& holds) const {
  // Most comparisons fail in the first task, so that runs before any thread is woken.
  std::atomic<bool> all = tasks == 0 || holds(0, team_.workspace());
  if (!all || tasks <= 1) return all;
  team_.run(tasks - 1, scan_cost * entries, [&](Extent task, Workspace& workspace) {
    if (all && !holds(task + 1, workspace)) all = false;
  });
  return all;
}

std::optional<BadEntry> Inspector::find_not_finite(
    const StoredNumbers& numbers, Extent size,
    const std::function<Coordinates(Extent)>& coordinates_of, const EntryFilter& counts) const {
  const auto scan = [&](Extent first, Extent last) -> std::optional<BadEntry> {
    for (Extent begin = first; begin < last; begin += run_entries) {
      const Extent end = std::min(last, begin + run_entries);
      if (are_all_finite(numbers, begin, end, kernels_)) continue;
      for (Extent at = begin; at < end; ++at) {
        if (std::isfinite(numbers[at])) continue;
        const BadEntry bad{coordinates_of(at), numbers[at]};
        if (counts(bad.coordinates)) return bad;
      }
    }
    return std::nullopt;
  };
  // The threads stop at any bad entry. The first one is then found by a scan in order.
  const bool is_clean = holds_for_all(
      divide_up(size, block_entries), static_cast<double>(size), [&](Extent task, Workspace&) {
        return !scan(task * block_entries, std::min(size, (task + 1) * block_entries));
      });
  return is_clean ? std::nullopt : scan(0, size);
}

bool Inspector::have_same_bytes(const Storage::Array& one, const Storage::Array& other) const {
  if (one == other) return true;
  if (one.bytes != other.bytes || one.data == nullptr || other.data == nullptr) return false;
  constexpr Extent block_bytes = block_entries * sizeof(double);
  const auto bytes = static_cast<Extent>(one.bytes);
  return holds_for_all(divide_up(bytes, block_bytes), static_cast<double>(bytes) / sizeof(double),
                       [&](Extent task, Workspace&) {
                         const Extent begin = task * block_bytes;
                         return std::memcmp(static_cast<const char*>(one.data) + begin,
                                            static_cast<const char*>(other.data) + begin,
                                            std::min(block_bytes, bytes - begin)) == 0;
                       });
}

bool Inspector::are_equal(const Source& one, const Source& other) const {
  return one.extents() == other.extents() && one.picks() == other.picks() &&
         one.equals(other, *this);
}

bool Inspector::are_transposes(const Source& one, const Source& other) const {
  const auto are_reversed = [](const auto& a, const auto& b) {
    return std::equal(a.begin(), a.end(), b.rbegin(), b.rend());
  };
  return one.extents().size() == 2 && are_reversed(one.extents(), other.extents()) &&
         are_reversed(one.picks(), other.picks()) && one.is_transpose_of(other, *this);
}

}  // namespace uvstats
