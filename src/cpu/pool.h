// Owns a Program's buffers, and reuses freed ones, since fresh pages cost more than a sweep.
#pragma once

#include <map>
#include <mutex>
#include <unordered_map>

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
void prefer_large_pages(double* buffer, std::size_t bytes);

}  // namespace uvstats
