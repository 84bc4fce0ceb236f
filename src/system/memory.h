// Large arrays in the host's memory.
#pragma once

#include <vector>

#include "core/types.h"

namespace uvstats {

// Aligned memory, not cleared, that goes back to the system as soon as it is freed.
class HostBlock {
 public:
  explicit HostBlock(std::size_t bytes);
  ~HostBlock();
  HostBlock(const HostBlock&) = delete;
  HostBlock& operator=(const HostBlock&) = delete;

  void* data() const { return data_; }
  std::size_t bytes() const { return bytes_; }

 private:
  void* start_;
  void* data_;
  std::size_t bytes_;
};

// Asks the system for large pages, which take far fewer faults to fill.
void prefer_large_pages(void* buffer, std::size_t bytes);

// As resize(), but onto large pages, which random access needs.
template <typename Entry>
void resize_large(std::vector<Entry>& entries, Extent size) {
  if (entries.capacity() < static_cast<std::size_t>(size)) {
    entries.reserve(size);
    prefer_large_pages(entries.data(), size * sizeof(Entry));
  }
  entries.resize(size);
}

// A zeroed vector on such pages.
template <typename Entry>
std::vector<Entry> large_vector(Extent size) {
  std::vector<Entry> entries;
  resize_large(entries, size);
  return entries;
}

}  // namespace uvstats
