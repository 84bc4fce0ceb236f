#include "factor/sampling.h"

#include "simd/kernels.h"

namespace uvstats {

// The steps are irrational shares of the axes, so they fall into no period of the data.
TupleList scattered_places(const std::vector<Extent>& extents, int size) {
  TupleList places(extents.size(), std::vector<int>(size));
  for (int axis = 0; axis < count(extents); ++axis) {
    const double step = std::sqrt(2 + 3.0 * (axis + 1) / 7);
    for (int at = 0; at < size; ++at) {
      const double share = (at + 1) * step - std::floor((at + 1) * step);
      places[axis][at] = static_cast<int>(share * static_cast<double>(extents[axis]));
    }
  }
  return places;
}

std::vector<double> some_entries_of(const Source& source, int size) {
  const std::vector<Extent> extents = source.picked_extents();
  if (entry_count(extents) == 0) return {0};
  TupleList places = scattered_places(extents, size);
  int kept = 0;
  for (int at = 0; at < size; ++at) {
    if (places.size() > 1 && places[0][at] == places[1][at]) continue;
    for (std::vector<int>& axis : places) axis[kept] = axis[at];
    ++kept;
  }
  // An axis of length one leaves no place off the diagonal.
  for (std::vector<int>& axis : places) axis.resize(std::max(kept, 1));
  std::vector<double> entries(places.empty() ? 1 : places[0].size());
  source.gather(places, supported_kernels()[0].tile, entries.data());
  const auto is_gap = [](double entry) { return !std::isfinite(entry); };
  entries.erase(std::remove_if(entries.begin(), entries.end(), is_gap), entries.end());
  return entries.empty() ? std::vector<double>{0} : entries;
}

double usual_size(const Source& source) {
  // A comparison may be zero at all places that are looked at, and yet not at those that matter.
  if (const std::optional<Comparison> comparison = source.comparison()) {
    const auto [least, most] =
        std::minmax({comparison->values[0], comparison->values[1], comparison->values[2]});
    if (!comparison->times_gap) return std::max(-least, most);
  }
  // Entries that take long to compute are sums of many terms, and vary less.
  const bool is_costly = source.entry_cost() > 200 && source.block_bytes() == 0;
  std::vector<double> sizes = some_entries_of(source, is_costly ? 9 : usual_sample_size);
  for (double& size : sizes) size = std::abs(size);
  if (source.comparison()) sizes.erase(std::remove(sizes.begin(), sizes.end(), 0.0), sizes.end());
  if (sizes.empty()) return 0;
  const auto middle = sizes.begin() + (count(sizes) - 1) / 2;
  std::nth_element(sizes.begin(), middle, sizes.end());
  return *middle;
}

}  // namespace uvstats
