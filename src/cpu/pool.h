// Owns a Program's buffers, and reuses freed ones, since fresh pages cost more than a sweep.
#pragma once

#include <map>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "core/types.h"

namespace uvstats {

class BufferPool {
 public:
  // Freed buffers are kept only while all buffers together stay within `budget_bytes`.
  explicit BufferPool(double budget_bytes) : budget_bytes_(budget_bytes) {}
  ~BufferPool();
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;

  double* allocate(Extent entries);
  void release(double* buffer);

 private:
  struct Block {
    void* start = nullptr;
    std::size_t bytes = 0;
  };

  std::mutex mutex_;
  std::unordered_map<double*, Block> blocks_;
  std::multimap<std::size_t, double*> unused_;
  double budget_bytes_;
  double held_bytes_ = 0;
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
