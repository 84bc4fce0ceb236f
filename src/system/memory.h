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

// A zeroed vector on large pages, which random access needs.
template <typename Entry>
std::vector<Entry> large_vector(Extent size) {
  std::vector<Entry> entries;
  entries.reserve(size);
  prefer_large_pages(entries.data(), size * sizeof(Entry));
  entries.resize(size);
  return entries;
}

}  // namespace uvstats
