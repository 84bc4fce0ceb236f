#include "cpu/pool.h"

#include <cstdlib>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace uvstats {
namespace {

constexpr std::size_t large_page = std::size_t{1} << 21;

std::size_t alignment_for(std::size_t bytes) { return bytes >= large_page ? large_page : 64; }

// Large blocks bypass malloc, which may keep them from the system after they are freed.
#ifdef __linux__
bool is_mapped(std::size_t bytes) { return bytes >= large_page / 16; }

void* obtain(std::size_t bytes) {
  const std::size_t padded = bytes + alignment_for(bytes);
  if (!is_mapped(bytes)) return std::malloc(padded);
  void* start = mmap(nullptr, padded, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return start == MAP_FAILED ? nullptr : start;
}

void give_back(void* start, std::size_t bytes) {
  if (!is_mapped(bytes)) return std::free(start);
  munmap(start, bytes + alignment_for(bytes));
}
#else
void* obtain(std::size_t bytes) { return std::malloc(bytes + alignment_for(bytes)); }

void give_back(void* start, std::size_t /*bytes*/) { std::free(start); }
#endif

}  // namespace

void prefer_large_pages([[maybe_unused]] void* buffer, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  void* start = buffer;
  if (std::align(large_page, large_page, start, bytes) == nullptr) return;
  madvise(start, bytes / large_page * large_page, MADV_HUGEPAGE);
#endif
}

BufferPool::~BufferPool() {
  for (const auto& [buffer, block] : blocks_) give_back(block.start, block.bytes);
}

double* BufferPool::allocate(Extent entries) {
  const std::size_t bytes = entries * sizeof(double);
  const std::lock_guard<std::mutex> lock(mutex_);
  const auto same_size = unused_.find(bytes);
  if (same_size != unused_.end()) return unused_.extract(same_size).mapped();

  held_bytes_ += static_cast<double>(bytes);
  while (held_bytes_ > budget_bytes_ && !unused_.empty()) {
    const Block block = blocks_.extract(unused_.extract(unused_.begin()).mapped()).mapped();
    give_back(block.start, block.bytes);
    held_bytes_ -= static_cast<double>(block.bytes);
  }
  void* const start = obtain(bytes);
  if (start == nullptr) throw std::bad_alloc();
  void* aligned = start;
  std::size_t space = bytes + alignment_for(bytes);
  auto* const buffer =
      static_cast<double*>(std::align(alignment_for(bytes), bytes, aligned, space));
  blocks_[buffer] = {start, bytes};
  prefer_large_pages(buffer, bytes);
  return buffer;
}

void BufferPool::release(double* buffer) {
  const std::lock_guard<std::mutex> lock(mutex_);
  unused_.emplace(blocks_.at(buffer).bytes, buffer);
}

}  // namespace uvstats
