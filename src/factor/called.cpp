// The kind "called": an array of any rank whose entries come from the caller's function, a block of
// up to `block_entries` at a time. The function checks its own values. A call takes far longer to
// start than a tile takes to read, so the latest few blocks are kept.
//
// `rows` may list the observations that the axes stand for, one axis after another and counted from
// one. `groups` has a number for each axis. An entry is zero, without a call, where two axes with
// one positive number stand for the same observation.
//
// It may have two `operands` with its own axes: the entries, and where those are in doubt. The
// function is then asked only for the doubtful ones.
#include <list>
#include <numeric>
#include <thread>

#include "core/cost_unit.h"
#include "factor/kinds.h"
#include "simd/tiles.h"

namespace uvstats {
namespace {

// Enough for one sweep to read a factor in several orientations.
constexpr int kept_blocks = 8;

// A sweep goes along bands of this many rows, so a higher block would be made twice.
constexpr Extent block_rows = 128;

class Called : public Source {
 public:
  explicit Called(const InputDescription& input)
      : Source(input.extents),
        call_(input.call),
        block_entries_(static_cast<Extent>(input.number("block_entries"))),
        bytes_per_entry_(input.number("bytes_per_entry")),
        entry_cost_(input.number("nanoseconds") * cost_per_nanosecond) {
    if (input.has("rows"))
      rows_ =
          input.integers("rows", std::accumulate(extents().begin(), extents().end(), Extent{0}));
    const int* const groups = input.integers("groups", count(extents()));
    for (int second = 0; second < count(extents()); ++second) {
      for (int first = 0; first < second; ++first) {
        if (groups[first] > 0 && groups[first] == groups[second])
          rivals_.push_back({first, second});
      }
    }
    for (const InputDescription& operand : input.operands)
      operands_.push_back(make_source(operand));
    if (!operands_.empty())
      entry_cost_ = operands_[0]->entry_cost() + operands_.at(1)->entry_cost();
  }

  // The address keeps it from being taken for another input.
  Storage storage() const override { return {"", {{{this, 0}}}}; }

  double entry_cost() const override { return entry_cost_; }
  std::optional<Sparsity> sparsity() const override { return std::nullopt; }
  bool may_be_stored() const override { return true; }

  double block_bytes() const override {
    return static_cast<double>(block_entries_) * (8 * kept_blocks + bytes_per_entry_);
  }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const override {
    if (std::this_thread::get_id() != main_thread_)
      throw InternalError("a worker has asked for a block of the caller's function");
    const std::vector<Extent> sides = block_sides(plane);
    for (int left = 0, columns = 0; left < area.columns; left += columns) {
      for (int top = 0, rows = 0; top < area.rows; top += rows) {
        const Rectangle corner{area.row + top, area.column + left, area.rows - top,
                               area.columns - left};
        const Piece piece = piece_from(plane, corner, sides, kernels);
        rows = piece.area.rows;
        columns = piece.area.columns;
        double* const to = buffer + Extent{left} * area.rows + top;
        if (rows == area.rows) {
          copy_rectangle(piece.entries, piece.offset, piece.area, kernels, to);
          continue;
        }
        for (int column = 0; column < columns; ++column) {
          copy_rectangle(piece.entries, piece.offset, {0, column, rows, 1}, kernels,
                         to + Extent{column} * area.rows);
        }
      }
    }
  }

  void gather(const TupleList& tuples, const TileKernels& /*kernels*/, double* out) const override {
    ask(tuples, std::vector<char>(tuples[0].size(), 1), out);
  }

  std::optional<BadEntry> find_not_finite(const EntryFilter& /*counts*/,
                                          const Inspector& /*inspector*/) const override {
    return std::nullopt;
  }

  // Nothing is known of the function.
  bool equals(const Source& other, const Inspector& /*inspector*/) const override {
    return &other == this;
  }
  bool is_transpose_of(const Source& /*other*/, const Inspector& /*inspector*/) const override {
    return false;
  }

 private:
  struct Block {
    Coordinates corner;
    std::vector<Extent> extents;
    std::vector<double> entries;
  };

  // The part of an area that lies in one block, with its first entry at row and column zero.
  struct Piece {
    const double* entries;
    Line offset;
    Rectangle area;
  };

  // Writes the entries that are `wanted` of those at the tuples.
  void ask(TupleList tuples, std::vector<char> wanted, double* out) const {
    for (Extent axis = 0, first = 0; rows_ != nullptr && axis < count(tuples);
         first += extents()[axis++]) {
      for (int& coordinate : tuples[axis]) coordinate = rows_[first + coordinate] - 1;
    }
    const int size = count(wanted);
    for (const auto& [first, second] : rivals_) {
      for (int at = 0; at < size; ++at) {
        if (tuples[first][at] == tuples[second][at]) out[at] = wanted[at] = 0;
      }
    }
    if (std::find(wanted.begin(), wanted.end(), 0) == wanted.end()) return call_(tuples, out);
    for (std::vector<int>& coordinates : tuples) {
      int kept = 0;
      for (int at = 0; at < size; kept += wanted[at++]) coordinates[kept] = coordinates[at];
      coordinates.resize(kept);
    }
    if (tuples[0].empty()) return;
    std::vector<double> values(tuples[0].size());
    call_(tuples, values.data());
    for (int at = 0, next = 0; at < size; ++at) {
      if (wanted[at] != 0) out[at] = values[next++];
    }
  }

  // The first axis changes fastest.
  static TupleList tuples_of(const Block& block) {
    TupleList tuples(block.corner.size());
    Extent repeats = 1;
    for (int axis = 0; axis < count(tuples); repeats *= block.extents[axis++]) {
      tuples[axis].resize(block.entries.size());
      for (auto to = tuples[axis].begin(); to != tuples[axis].end();) {
        for (Extent step = 0; step < block.extents[axis]; ++step)
          to = std::fill_n(to, repeats, static_cast<int>(block.corner[axis] + step));
      }
    }
    return tuples;
  }

  // A block is longer than one on two axes at most.
  static void fill_block(const Source& operand, const Block& block, const TileKernels& kernels,
                         double* out) {
    Plane plane;
    Rectangle area{0, 0, 1, 1};
    for (int axis = 0; axis < count(block.corner); ++axis) {
      const bool is_long = block.extents[axis] > 1;
      const bool is_down = is_long && area.rows == 1;
      plane.axes.push_back({block.corner[axis], is_down, is_long && !is_down});
      if (is_long) (is_down ? area.rows : area.columns) = static_cast<int>(block.extents[axis]);
    }
    operand.fill(plane, area, kernels, out);
  }

  // The extents of the blocks in which a plane is read. They are long along its columns.
  std::vector<Extent> block_sides(const Plane& plane) const {
    std::vector<Extent> sides(plane.axes.size(), 1);
    std::vector<int> down, across;
    for (int axis = 0; axis < count(sides); ++axis) {
      if (plane.axes[axis].per_row != 0) down.push_back(axis);
      if (plane.axes[axis].per_column != 0) across.push_back(axis);
    }
    // A diagonal is read entry by entry.
    if (down.size() > 1 || across.size() > 1) return sides;
    const Extent width = across.empty() ? 1 : extents()[across[0]];
    Extent height = 1;
    if (!down.empty()) {
      height = std::max(block_rows, block_entries_ / width / block_rows * block_rows);
      sides[down[0]] = height = std::min({height, block_entries_, extents()[down[0]]});
    }
    if (!across.empty()) sides[across[0]] = std::min(width, block_entries_ / height);
    return sides;
  }

  // The largest piece that starts at the area's corner.
  Piece piece_from(const Plane& plane, Rectangle area, const std::vector<Extent>& sides,
                   const TileKernels& kernels) const {
    Coordinates corner;
    std::vector<Extent> extents = this->extents();
    Line offset;
    Extent stride = 1;
    for (int axis = 0; axis < count(sides); stride *= extents[axis++]) {
      const Line& line = plane.axes[axis];
      const Extent within = line.at(area.row, area.column) % sides[axis];
      corner.push_back(line.at(area.row, area.column) - within);
      extents[axis] = std::min(sides[axis], extents[axis] - corner[axis]);
      const auto room = static_cast<int>(extents[axis] - within);
      if (line.per_row != 0) area.rows = std::min(area.rows, room);
      if (line.per_column != 0) area.columns = std::min(area.columns, room);
      offset = {offset.origin + stride * within, offset.per_row + stride * line.per_row,
                offset.per_column + stride * line.per_column};
    }
    return {
        block_at(corner, extents, kernels).entries.data(), offset, {0, 0, area.rows, area.columns}};
  }

  const Block& block_at(const Coordinates& corner, const std::vector<Extent>& extents,
                        const TileKernels& kernels) const {
    const auto known = std::find_if(blocks_.begin(), blocks_.end(), [&](const Block& block) {
      return block.corner == corner && block.extents == extents;
    });
    if (known != blocks_.end()) {
      blocks_.splice(blocks_.begin(), blocks_, known);
      return blocks_.front();
    }
    // The oldest block gives its memory. It leaves the list first, in case the call fails.
    Block block{corner, extents, {}};
    if (count(blocks_) == kept_blocks) {
      block.entries = std::move(blocks_.back().entries);
      blocks_.pop_back();
    }
    block.entries.resize(static_cast<std::size_t>(entry_count(extents)));
    std::vector<char> wanted(block.entries.size(), 1);
    if (!operands_.empty()) {
      fill_block(*operands_[1], block, kernels, block.entries.data());
      std::transform(block.entries.begin(), block.entries.end(), wanted.begin(),
                     [](double doubt) { return doubt != 0; });
      fill_block(*operands_[0], block, kernels, block.entries.data());
    }
    ask(tuples_of(block), std::move(wanted), block.entries.data());
    return blocks_.emplace_front(std::move(block));
  }

  TupleFunction call_;
  Extent block_entries_;
  // What the function itself needs for each entry of a block.
  double bytes_per_entry_;
  double entry_cost_;
  const int* rows_ = nullptr;
  // The pairs of axes that must differ.
  std::vector<std::array<int, 2>> rivals_;
  Sources operands_;
  std::thread::id main_thread_ = std::this_thread::get_id();
  // The one that was last read comes first.
  mutable std::list<Block> blocks_;
};

const KindEntry<Called> called_entry("called", "called");

}  // namespace
}  // namespace uvstats
