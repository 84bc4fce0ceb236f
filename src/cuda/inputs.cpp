#include "cuda/inputs.h"

namespace uvstats {

void transfer(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
              Monitor& monitor) {
  constexpr std::size_t piece = std::size_t{1} << 28;
  for (std::size_t done = 0; done < bytes; done += piece) {
    check(cudaMemcpy(static_cast<char*>(to) + done, static_cast<const char*>(from) + done,
                     std::min(piece, bytes - done), kind),
          "copy an array");
    monitor.poll();
  }
}

DeviceInputs::Spans DeviceInputs::spans_of(const Source& source) {
  const std::size_t entries = source.stored_entries();
  if (source.storage == Storage::bits) return {{source.words(), 8 * entries}, {}, {}};
  if (source.storage == Storage::integer) return {{source.data, 4 * entries}, {}, {}};
  if (source.storage == Storage::sparse) {
    const std::size_t starts = source.extents[1] + 1;
    return {{source.data, 4 * entries}, {source.values, 8 * entries}, {source.starts, 4 * starts}};
  }
  const std::size_t right = source.is_made() ? source.side(1).stored_entries() : 0;
  return {{source.data, 8 * entries}, {source.right, 8 * right}, {}};
}

double DeviceInputs::bytes_of(const std::vector<Source>& inputs) {
  std::map<const void*, std::size_t> sizes;
  for (const Source& source : inputs) {
    const Spans spans = spans_of(source);
    for (const Span& span : {spans.data, spans.other, spans.starts}) sizes[span.data] = span.bytes;
    for (const std::vector<int>& picks : source.picks) sizes[picks.data()] = 4 * picks.size();
  }
  double bytes = 0;
  for (const auto& [data, size] : sizes) bytes += data == nullptr ? 0 : static_cast<double>(size);
  return bytes;
}

const void* DeviceInputs::copy_of(const Span& span) {
  if (span.data == nullptr || span.bytes == 0) return nullptr;
  std::unique_ptr<DeviceBlock>& copy = copies_[span.data];
  if (!copy) {
    copy = std::make_unique<DeviceBlock>(span.bytes);
    transfer(copy->data(), span.data, span.bytes, cudaMemcpyHostToDevice, monitor_);
  }
  return copy->data();
}

DevicePlane DeviceInputs::describe(const Plane& plane, bool is_weight,
                                   std::vector<DeviceAxis>& axes) {
  DevicePlane described{
      {Storage::real, plane.buffer}, plane.offset, count(axes), 0, count(plane.masks), is_weight};
  if (plane.source != nullptr) {
    const Source& source = *plane.source;
    const Spans spans = spans_of(source);
    const Extent rows = source.extents.empty() ? 1 : source.extents[0];
    described.source = {source.storage,
                        copy_of(spans.data),
                        static_cast<const double*>(copy_of(spans.other)),
                        static_cast<const int*>(copy_of(spans.starts)),
                        source.storage == Storage::bits ? bit_row_words(rows) : rows,
                        source.extents.empty() ? 1 : source.extents.back(),
                        source.depth,
                        source.parameter,
                        source.unit,
                        source.missing};
    // A plain array needs only its offset.
    described.axes = source.is_array() && source.picks.empty() ? 0 : count(plane.axes);
    Extent stride = 1;
    for (int axis = 0; axis < described.axes; stride *= source.extents[axis++]) {
      const Span picks = source.picks.empty()
                             ? Span{}
                             : Span{source.picks[axis].data(), 4 * source.picks[axis].size()};
      axes.push_back({plane.axes[axis], static_cast<const int*>(copy_of(picks)), stride});
    }
  }
  for (const Line& mask : plane.masks) axes.push_back({mask});
  return described;
}

}  // namespace uvstats
