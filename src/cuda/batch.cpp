#include "cuda/batch.h"

namespace uvstats {
namespace {

bool is_transposed(const Line& offset) { return offset.per_row > 1 && offset.per_column == 1; }

}  // namespace

Reduction reduction_of(const Target& target, const Area& area) {
  if (target.offset.per_row == 0 && area.rows > 1) return Reduction::total;
  return target.offset.per_column == 0 && area.columns > 1 ? Reduction::row_sums
                                                           : Reduction::entrywise;
}

bool Batch::add(const CardItem& item) {
  if (count(items_) == max_pass_items || factors_ + count(item.factors) > max_pass_factors)
    return false;
  const bool is_entrywise = reduction_of(item.target, area_) == Reduction::entrywise;
  if (!items_.empty() && is_entrywise != has(Reduction::entrywise)) return false;
  // Under other offsets, two threads could write one entry.
  for (const CardItem& other : items_) {
    if (other.target.buffer == item.target.buffer && !(other.target.offset == item.target.offset))
      return false;
  }
  std::vector<int> read = read_;
  for (const int plane : item.factors) {
    if (std::find(read.begin(), read.end(), plane) == read.end())
      read.insert(planes_[plane].is_plain() ? read.begin() : read.end(), plane);
  }
  int general = 0;
  int axes = 0;
  for (const int plane : read) {
    general += !planes_[plane].is_plain();
    axes += count(planes_[plane].axes) + count(planes_[plane].masks);
  }
  if (count(read) > max_pass_planes || general > max_general_planes || axes > max_pass_axes)
    return false;
  read_ = std::move(read);
  factors_ += count(item.factors);
  items_.push_back(item);
  return true;
}

bool Batch::has(Reduction reduction) const {
  return std::any_of(items_.begin(), items_.end(), [&](const CardItem& item) {
    return reduction_of(item.target, area_) == reduction;
  });
}

// A general plane with axes may be: a `dist` is, above its diagonal.
bool Batch::has_transposed() const {
  return std::any_of(read_.begin(), read_.end(),
                     [&](int plane) {
                       return is_transposed(planes_[plane].offset) || !planes_[plane].axes.empty();
                     }) ||
         std::any_of(items_.begin(), items_.end(),
                     [](const CardItem& item) { return is_transposed(item.target.offset); });
}

double Batch::entry_seconds(const Card& card) const {
  double seconds = (factors_ + count(items_)) * factor_seconds(card);
  if (has(Reduction::entrywise)) seconds += memory_seconds(card, sizeof(double) * count(items_));
  for (const int number : read_) {
    const CardPlane& plane = planes_[number];
    const bool is_vector =
        plane.axes.empty() && (plane.offset.per_row == 0 || plane.offset.per_column == 0);
    seconds += is_vector ? factor_seconds(card) : uvstats::entry_seconds(card, plane.entry_cost);
  }
  return seconds;
}

Pass Batch::pass_on(const Area& part) const {
  const auto from_corner = [&](Line line) {
    line.origin = line.at(part.row, part.column);
    return line;
  };
  Pass pass;
  pass.rows = part.rows;
  pass.columns = part.columns;
  pass.has_sums = !has(Reduction::entrywise);
  int axes = 0;
  for (const int number : read_) {
    const CardPlane& plane = planes_[number];
    const Line offset = from_corner(plane.offset);
    if (plane.is_plain()) {
      pass.plain[pass.plain_count++] = {plane.reals() + offset.origin, offset.per_row,
                                        offset.per_column};
      continue;
    }
    pass.general[pass.general_count++] = {plane.source, offset, static_cast<std::uint8_t>(axes),
                                          static_cast<std::uint8_t>(plane.axes.size()),
                                          static_cast<std::uint8_t>(plane.masks.size())};
    for (const DeviceAxis& axis : plane.axes)
      pass.axes[axes++] = {from_corner(axis.line), axis.picks, axis.stride};
    for (const Line& mask : plane.masks) pass.axes[axes++] = {from_corner(mask)};
  }
  int factors = 0;
  for (const CardItem& item : items_) {
    const Target& target = item.target;
    pass.items[pass.item_count++] = {target.buffer + target.offset.at(part.row, part.column),
                                     target.offset.per_row,
                                     target.offset.per_column,
                                     target.coefficient,
                                     static_cast<std::uint8_t>(factors),
                                     static_cast<std::uint8_t>(item.factors.size()),
                                     reduction_of(target, area_),
                                     target.overwrites,
                                     item.absolute};
    for (const int plane : item.factors)
      pass.factors[factors++] = std::find(read_.begin(), read_.end(), plane) - read_.begin();
  }
  return pass;
}

}  // namespace uvstats
