#include "cuda/inputs.h"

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

DevicePlane DeviceInputs::describe(const Plane& plane, bool is_weight,
                                   std::vector<DeviceAxis>& axes) {
  DevicePlane described{{reader_named("reals"), {plane.buffer}},
                        plane.offset,
                        count(axes),
                        0,
                        count(plane.masks),
                        is_weight};
  if (plane.source != nullptr) {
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
