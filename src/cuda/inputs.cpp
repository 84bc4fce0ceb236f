#include "cuda/inputs.h"

#include "cpu/tiles.h"

namespace uvstats {

void transfer(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
              Monitor& monitor) {
  // 256 MB take a few hundredths of a second.
  constexpr std::size_t piece = std::size_t{1} << 28;
  for (std::size_t done = 0; done < bytes; done += piece) {
    check(cudaMemcpy(static_cast<char*>(to) + done, static_cast<const char*>(from) + done,
                     std::min(piece, bytes - done), kind),
          "copy an array");
    monitor.poll();
  }
}

const void* DeviceInputs::copy_of(const Storage::Array& array) {
  if (array.data == nullptr || array.bytes == 0) return nullptr;
  std::unique_ptr<DeviceBlock>& copy = copies_[array.data];
  if (!copy) {
    copy = std::make_unique<DeviceBlock>(array.bytes);
    transfer(copy->data(), array.data, array.bytes, cudaMemcpyHostToDevice, monitor_);
  }
  return copy->data();
}

const void* DeviceInputs::entries_of(const Source& source) {
  std::unique_ptr<DeviceBlock>& copy = copies_[&source];
  if (copy) return copy->data();
  const std::vector<Extent>& extents = source.extents();
  const auto entries = static_cast<Extent>(entry_count(extents));
  copy = std::make_unique<DeviceBlock>(entries * sizeof(double));
  // Whole columns are made, about 8 MB at a time.
  const Extent rows = extents[0];
  const Extent width = std::clamp<Extent>((1 << 20) / rows, 1, extents[1]);
  std::vector<double> columns(rows * width);
  Plane plane = matrix_plane(source, false);
  plane.axes.resize(extents.size());
  for (Extent done = 0; done < entries;) {
    const Extent left = done / rows % extents[1];
    for (Extent axis = 2, rest = done / rows / extents[1]; axis < count(extents);
         rest /= extents[axis++])
      plane.axes[axis].origin = rest % extents[axis];
    const Rectangle area{0, left, static_cast<int>(rows),
                         static_cast<int>(std::min(width, extents[1] - left))};
    source.fill(plane, area, kernels_, columns.data());
    transfer(static_cast<double*>(copy->data()) + done, columns.data(),
             rows * area.columns * sizeof(double), cudaMemcpyHostToDevice, monitor_);
    done += rows * area.columns;
  }
  return copy->data();
}

DevicePlane DeviceInputs::describe(const Plane& plane, bool is_weight,
                                   std::vector<DeviceAxis>& axes) {
  DevicePlane described{{reader_named("reals"), {plane.buffer}},
                        plane.offset,
                        count(axes),
                        0,
                        count(plane.masks),
                        is_weight};
  if (plane.source != nullptr && plane.source->storage().reader.empty()) {
    described.source.arrays[0] = entries_of(*plane.source);
  } else if (plane.source != nullptr) {
    const Source& source = *plane.source;
    const Storage storage = source.storage();
    const std::vector<Extent>& extents = source.extents();
    described.source.reader = reader_named(storage.reader);
    std::transform(storage.arrays.begin(), storage.arrays.end(), described.source.arrays,
                   [&](const Storage::Array& array) { return copy_of(array); });
    std::copy(storage.constants.begin(), storage.constants.end(), described.source.constants);
    if (!extents.empty()) described.source.rows = extents.front();
    if (!extents.empty()) described.source.columns = extents.back();
    // A plain array needs only its offset.
    described.axes = source.strided_entries() ? 0 : count(plane.axes);
    Extent stride = 1;
    for (int axis = 0; axis < described.axes; stride *= extents[axis++]) {
      const Picks& picks = source.picks();
      const void* const picked =
          picks.empty() ? nullptr : copy_of({picks[axis].data(), picks[axis].size() * sizeof(int)});
      axes.push_back({plane.axes[axis], static_cast<const int*>(picked), stride});
    }
  }
  for (const Line& mask : plane.masks) axes.push_back({mask});
  return described;
}

}  // namespace uvstats
