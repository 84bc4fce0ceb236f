// Owns a Program's buffers, and reuses freed ones, since fresh memory costs more than a sweep.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "core/types.h"

namespace uvstats {

// A Block owns the bytes that it is made with, and gives their data() and bytes().
template <typename Block>
class BufferPool {
 public:
  // Freed buffers are kept only while all buffers together stay within `budget_bytes`.
  explicit BufferPool(double budget_bytes) : budget_bytes_(budget_bytes) {}

  double* allocate(Extent entries) {
    const std::size_t bytes = entries * sizeof(double);
    const std::lock_guard<std::mutex> lock(mutex_);
    const auto same_size = unused_.find(bytes);
    if (same_size != unused_.end()) return unused_.extract(same_size).mapped();

    held_bytes_ += static_cast<double>(bytes);
    for (; held_bytes_ > budget_bytes_ && !unused_.empty(); unused_.erase(unused_.begin())) {
      held_bytes_ -= static_cast<double>(unused_.begin()->first);
      blocks_.erase(unused_.begin()->second);
    }
    auto block = std::make_unique<Block>(bytes);
    auto* const buffer = static_cast<double*>(block->data());
    blocks_[buffer] = std::move(block);
    return buffer;
  }

  void release(double* buffer) {
    const std::lock_guard<std::mutex> lock(mutex_);
    unused_.emplace(blocks_.at(buffer)->bytes(), buffer);
  }

 private:
  std::mutex mutex_;
  std::unordered_map<double*, std::unique_ptr<Block>> blocks_;
  std::multimap<std::size_t, double*> unused_;
  double budget_bytes_;
  double held_bytes_ = 0;
};

}  // namespace uvstats
