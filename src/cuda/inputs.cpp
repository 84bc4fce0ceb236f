#include "cuda/inputs.h"

#include "core/cost_unit.h"
#include "simd/tiles.h"

namespace uvstats {
namespace {

// What tells an input's first array from others. An input that is only planned for has no address.
const void* key_of(const Source& source) {
  const Storage storage = source.storage();
  return storage.reader.empty() || !source.has_numbers() ? &source : storage.arrays[0].data;
}

bool is_array_of_doubles(const Source& source) {
  const std::string_view reader = source.storage().reader;
  return reader.empty() || (reader == "reals" && source.picks().empty());
}

// Makes the entries in whole columns, about 8 MB at a time.
void make_entries(const Source& source, double* to, Context& context, const Team& team) {
  std::vector<Extent> extents = source.extents();
  Plane plane = matrix_plane(source, false);
  plane.axes.resize(extents.size());
  if (extents.size() == 1) extents.push_back(1);
  const Extent rows = extents[0];
  const Extent width = std::clamp<Extent>((1 << 20) / rows, 1, extents[1]);
  // The caller's function is best asked for much at once, and only the main thread may ask.
  const bool is_called = source.block_bytes() > 0;
  const Extent task_width = is_called ? width : divide_up(1 << 14, rows);
  std::vector<double> made(rows * width);
  for (Extent done = 0; done < static_cast<Extent>(entry_count(extents));) {
    const Extent left = done / rows % extents[1];
    const Extent columns = std::min(width, extents[1] - left);
    for (Extent axis = 2, rest = done / rows / extents[1]; axis < count(extents);
         rest /= extents[axis++])
      plane.axes[axis].origin = rest % extents[axis];
    team.run(divide_up(columns, task_width),
             source.entry_cost() * static_cast<double>(rows * columns),
             [&](Extent task, Workspace&) {
               const Extent first = task * task_width;
               const Rectangle area{0, left + first, static_cast<int>(rows),
                                    static_cast<int>(std::min(task_width, columns - first))};
               source.fill(plane, area, supported_kernels().front().tile, &made[first * rows]);
             });
    context.upload(to + done, made.data(), rows * columns * sizeof(double), team);
    done += rows * columns;
  }
}

// A mask that does not move is zero everywhere or nowhere. Tensors repeat the others.
std::vector<Line> masks_that_matter(const std::vector<Line>& masks) {
  std::vector<Line> kept;
  for (const Line& mask : masks) {
    const bool never_applies = mask.per_row == 0 && mask.per_column == 0 && mask.origin != 0;
    if (!never_applies && std::find(kept.begin(), kept.end(), mask) == kept.end())
      kept.push_back(mask);
  }
  return kept;
}

}  // namespace

CardInputs::CardInputs(const Sources& inputs) {
  for (const auto& input : inputs) add(*input, false);
}

CardInputs::CardInputs(const Sources& inputs, const Program& program) {
  for (const Stage& stage : program.stages) {
    std::vector<bool> is_added(stage.nodes.size());
    for (const Statement& statement : stage.statements) {
      for (const View& operand : statement.operands) {
        const Node& node = stage.nodes[operand.node];
        if (node.type != Node::Type::input || is_added[operand.node]) continue;
        is_added[operand.node] = true;
        add(*inputs[node.source], node.shape.size() == 2 && !node.distinct.empty());
      }
    }
  }
}

void CardInputs::add(const Source& source, bool omits_diagonal) {
  const auto add_copy = [&](const void* key, const Copy& copy) {
    const auto [entry, is_new] = numbers_.emplace(key, count(copies_));
    if (is_new) return copies_.push_back(copy);
    Copy& known = copies_[entry->second];
    known.bytes = std::max(known.bytes, copy.bytes);
    if (known.hollow == nullptr || copy.hollow == nullptr ||
        known.hollow->extents() != copy.hollow->extents())
      known.hollow = nullptr;
  };
  const Storage storage = source.storage();
  Copy first{storage.arrays[0].data, static_cast<Extent>(storage.arrays[0].bytes)};
  // No card holds more, and the sum of several stays within an Extent.
  constexpr double most_bytes = 0x1p50;
  if (storage.reader.empty())
    first = {nullptr, static_cast<Extent>(std::min(8 * entry_count(source.extents()), most_bytes)),
             &source};
  if (omits_diagonal && is_array_of_doubles(source)) first.hollow = &source;
  add_copy(key_of(source), first);
  for (const Storage::Array& array : {storage.arrays[1], storage.arrays[2]}) {
    if (array.data != nullptr) add_copy(array.data, {array.data, static_cast<Extent>(array.bytes)});
  }
  for (const std::vector<int>& picks : source.picks())
    add_copy(&picks, {picks.data(), static_cast<Extent>(picks.size() * sizeof(int))});
}

Extent CardInputs::bytes() const {
  Extent bytes = 0;
  for (const Copy& copy : copies_) bytes += aligned_bytes(copy.bytes);
  return bytes;
}

double CardInputs::making_seconds(int threads) const {
  double seconds = 0;
  for (const Copy& copy : copies_) {
    if (copy.maker == nullptr) continue;
    seconds += host_seconds(entry_count(copy.maker->extents()) * copy.maker->entry_cost(),
                            copy.maker->block_bytes() > 0 ? 1 : threads);
  }
  return seconds;
}

bool CardInputs::is_plain(const Source& source, const Node& node) const {
  return is_array_of_doubles(source) &&
         (node.distinct.empty() || copy_at(key_of(source)).hollow != nullptr);
}

void CardInputs::upload(Arena& arena, Context& context, Queue& queue, const Team& team) {
  for (Copy& copy : copies_) {
    copy.on_card = arena.allocate_lasting(copy.bytes);
    if (copy.bytes == 0) continue;
    auto* const doubles = static_cast<double*>(copy.on_card);
    if (copy.maker != nullptr) {
      make_entries(*copy.maker, doubles, context, team);
    } else {
      context.upload(copy.on_card, copy.data, copy.bytes, team);
    }
    if (copy.hollow == nullptr) continue;
    const std::vector<Extent>& extents = copy.hollow->extents();
    queue.clear({doubles, std::min(extents[0], extents[1]), extents[0] + 1});
  }
}

CardPlane CardInputs::resolve(const Plane& plane) const {
  if (plane.source == nullptr) return array_plane(plane.buffer, plane.offset);
  const Source& source = *plane.source;
  const Copy& first = copy_at(key_of(source));
  CardPlane resolved = array_plane(first.on_card, plane.offset);
  if (first.hollow == nullptr) resolved.masks = masks_that_matter(plane.masks);
  if (is_array_of_doubles(source)) return resolved;

  const Storage storage = source.storage();
  DeviceSource& copy = resolved.source;
  copy.reader = reader_named(storage.reader);
  for (const int array : {1, 2}) {
    const void* const data = storage.arrays[array].data;
    if (data != nullptr) copy.arrays[array] = copy_at(data).on_card;
  }
  std::copy(storage.constants.begin(), storage.constants.end(), copy.constants);
  resolved.entry_cost = source.entry_cost();
  if (source.strided_entries()) return resolved;

  const std::vector<Extent>& extents = source.extents();
  const Picks& picks = source.picks();
  copy.rows = extents.front();
  copy.columns = extents.back();
  resolved.offset = {};
  Extent stride = 1;
  for (int axis = 0; axis < count(plane.axes); stride *= extents[axis++]) {
    const Line& line = plane.axes[axis];
    if (reads_array(copy.reader) && line.per_row == 0 && line.per_column == 0) {
      resolved.offset.origin += stride * picks[axis][line.origin];
      continue;
    }
    const void* const picked = picks.empty() ? nullptr : copy_at(&picks[axis]).on_card;
    resolved.axes.push_back({line, static_cast<const int*>(picked), stride});
  }
  return resolved;
}

std::vector<CardPlane> CardInputs::resolve(const Planes& planes) const {
  std::vector<CardPlane> resolved;
  resolved.reserve(planes.tiles.size() + planes.weights.size());
  for (const Plane& tile : planes.tiles) resolved.push_back(resolve(tile));
  const auto along_columns = [](Line& line) { line = {line.origin, 0, line.per_row}; };
  for (const Plane& weight : planes.weights) {
    CardPlane& plane = resolved.emplace_back(resolve(weight));
    along_columns(plane.offset);
    for (DeviceAxis& axis : plane.axes) along_columns(axis.line);
    for (Line& mask : plane.masks) along_columns(mask);
  }
  return resolved;
}

}  // namespace uvstats
