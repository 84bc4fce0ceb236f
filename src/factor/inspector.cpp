#include "factor/inspector.h"

#include <atomic>
#include <cmath>
#include <cstring>

#include "core/job.h"
#include "cpu/tiles.h"

namespace uvstats {
namespace {

constexpr Extent block_entries = 1 << 16;
constexpr double scan_cost = 20;

std::vector<Extent> coordinates_of(const Source& source, Extent offset) {
  if (source.storage == Storage::dist) {
    Extent column = 0;
    for (; offset >= source.extents[0] - column - 1; ++column) {
      offset -= source.extents[0] - column - 1;
    }
    return {column + 1 + offset, column};
  }
  if (source.storage == Storage::sparse) {
    return {source.integers()[offset],
            std::upper_bound(source.starts, source.starts + source.extents[1], offset) -
                source.starts - 1};
  }
  std::vector<Extent> coordinates;
  for (const Extent extent : source.extents) {
    coordinates.push_back(offset % extent);
    offset /= extent;
  }
  return coordinates;
}

bool counts(const Reading& reading, const std::vector<Extent>& coordinates) {
  for (int axis = 0; axis < count(coordinates); ++axis) {
    if (coordinates[axis] != coordinates[reading.labels.find(reading.labels[axis])]) return false;
  }
  for (int pair = 0; pair < count(reading.distinct); pair += 2) {
    if (coordinates[reading.distinct[pair]] == coordinates[reading.distinct[pair + 1]])
      return false;
  }
  return true;
}

bool are_all_finite(const Source& source, Extent begin, Extent end, const TileKernels& kernels) {
  if (source.storage != Storage::integer) {
    return kernels.all_finite(
        (source.storage == Storage::sparse ? source.values : source.reals()) + begin, end - begin);
  }
  const int* const stop = source.integers() + end;
  return std::find(source.integers() + begin, stop, missing_integer) == stop;
}

bool are_sparse_transposes(const Source& one, const Source& other) {
  if (one.stored_entries() != other.stored_entries()) return false;
  // Going through one's columns in order meets the entries of each of the other's in order.
  std::vector<int> next(other.starts, other.starts + other.extents[1]);
  for (Extent column = 0; column < one.extents[1]; ++column) {
    for (int at = one.starts[column]; at < one.starts[column + 1]; ++at) {
      const int row = one.integers()[at];
      const int mirrored = next[row]++;
      if (mirrored == other.starts[row + 1] || other.integers()[mirrored] != column ||
          other.stored_entry(mirrored) != one.stored_entry(at))
        return false;
    }
  }
  return true;
}

bool are_sparse_equal(const Source& one, const Source& other) {
  const Extent size = one.stored_entries();
  const auto same = [](const auto* a, const auto* b, Extent length) {
    return a == b || (a != nullptr && b != nullptr && std::equal(a, a + length, b));
  };
  return same(one.starts, other.starts, one.extents[1] + 1) &&
         same(one.integers(), other.integers(), size) && same(one.values, other.values, size);
}

// Whether `holds` is true of every task. The first goes alone, since most comparisons end there.
bool holds_for_all(const Team& team, Extent tasks, double cost,
                   const std::function<bool(Extent, Workspace&)>& holds) {
  std::atomic<bool> all = tasks == 0 || holds(0, team.workspace());
  if (!all || tasks <= 1) return all;
  team.run(tasks - 1, cost, [&](Extent task, Workspace& workspace) {
    if (all && !holds(task + 1, workspace)) all = false;
  });
  return all;
}

}  // namespace

std::optional<BadEntry> Inspector::find_not_finite(const Source& source,
                                                   const std::vector<Reading>& readings) const {
  // Made entries come from matrices that were checked when the factor was.
  if (source.is_made() || source.storage == Storage::bits) return std::nullopt;
  if (source.storage == Storage::sparse && source.values == nullptr) return std::nullopt;
  constexpr Extent run = 256;
  const Extent size = source.stored_entries();
  const auto scan = [&](Extent begin, Extent end) -> std::optional<BadEntry> {
    if (are_all_finite(source, begin, end, kernels_)) return std::nullopt;
    for (Extent at = begin; at < end; ++at) {
      if (std::isfinite(source.stored_entry(at))) continue;
      const std::vector<Extent> coordinates = coordinates_of(source, at);
      for (const Reading& reading : readings) {
        if (!counts(reading, coordinates)) continue;
        return BadEntry{reading.input, coordinates, source.stored_entry(at)};
      }
    }
    return std::nullopt;
  };
  // Any bad entry ends the parallel scan; the first is then found by a scan in order.
  const bool is_clean =
      holds_for_all(team_, divide_up(size, block_entries), scan_cost * static_cast<double>(size),
                    [&](Extent task, Workspace&) {
                      const Extent end = std::min(size, (task + 1) * block_entries);
                      for (Extent begin = task * block_entries; begin < end; begin += run) {
                        if (scan(begin, std::min(end, begin + run))) return false;
                      }
                      return true;
                    });
  for (Extent begin = 0; !is_clean && begin < size; begin += run) {
    if (std::optional<BadEntry> bad = scan(begin, std::min(size, begin + run))) return bad;
  }
  return std::nullopt;
}

bool Inspector::are_equal(const Source& one, const Source& other) const {
  if (one.storage != other.storage || one.extents != other.extents) return false;
  if (one.picks != other.picks || one.parameter != other.parameter || one.unit != other.unit)
    return false;
  if (one.is_made())
    return are_equal(one.side(0), other.side(0)) && are_equal(one.side(1), other.side(1));
  if (one.storage == Storage::sparse) return are_sparse_equal(one, other);
  if (one.data == other.data || one.storage == Storage::bits) return one.data == other.data;
  const Extent size = one.stored_entries();
  const Extent entry_bytes = one.storage == Storage::integer ? sizeof(int) : sizeof(double);
  return holds_for_all(team_, divide_up(size, block_entries), scan_cost * static_cast<double>(size),
                       [&](Extent task, Workspace&) {
                         const Extent begin = task * block_entries;
                         return std::memcmp(
                                    static_cast<const char*>(one.data) + begin * entry_bytes,
                                    static_cast<const char*>(other.data) + begin * entry_bytes,
                                    std::min(block_entries, size - begin) * entry_bytes) == 0;
                       });
}

bool Inspector::are_transposes(const Source& one, const Source& other) const {
  if (one.extents.size() != 2 || one.picks.size() != other.picks.size()) return false;
  if (other.extents != std::vector<Extent>{one.extents[1], one.extents[0]}) return false;
  if (!one.picks.empty()) {
    return one.picks[0] == other.picks[1] && one.picks[1] == other.picks[0] &&
           are_transposes(one.whole(), other.whole());
  }
  if (one.storage == Storage::dist || one.known_symmetric) return are_equal(one, other);
  if (one.storage == Storage::sparse && other.storage == Storage::sparse)
    return are_sparse_transposes(one, other);
  if (one.is_made()) {
    return one.storage == other.storage && one.parameter == other.parameter &&
           one.unit == other.unit && are_equal(one.side(0), other.side(1)) &&
           are_equal(one.side(1), other.side(0));
  }
  if (!one.is_array() || !other.is_array()) return false;
  constexpr Extent block = 64;
  const Extent rows = one.extents[0];
  const Extent columns = one.extents[1];
  const Plane straight = matrix_plane(one, false);
  const Plane turned = matrix_plane(other, true);
  const auto agree = [&](const Rectangle& area, double* buffer) {
    const Tile first = load_tile(straight, area, kernels_, buffer);
    const Tile second = load_tile(turned, area, kernels_, buffer + block * block);
    for (int column = 0; column < area.columns; ++column) {
      if (std::memcmp(first.data + column * first.stride, second.data + column * second.stride,
                      area.rows * sizeof(double)) != 0) {
        return false;
      }
    }
    return true;
  };
  return holds_for_all(
      team_, divide_up(columns, block), scan_cost * entry_count(one.extents),
      [&](Extent task, Workspace& workspace) {
        double* const buffer = workspace.tiles.reserve(2 * block * block);
        const Extent left = task * block;
        // A matrix is its own transpose if its lower triangle says so.
        for (Extent top = one.data == other.data ? left : 0; top < rows; top += block) {
          const Rectangle area{top, left, static_cast<int>(std::min(block, rows - top)),
                               static_cast<int>(std::min(block, columns - left))};
          if (!agree(area, buffer)) return false;
        }
        return true;
      });
}

}  // namespace uvstats
