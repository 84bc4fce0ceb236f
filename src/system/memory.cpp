#include "system/memory.h"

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

// Blocks of 128 kB or more bypass malloc, which may keep them from the system after they are freed.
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

HostBlock::HostBlock(std::size_t bytes) : start_(obtain(bytes)), data_(start_), bytes_(bytes) {
  if (start_ == nullptr) throw std::bad_alloc();
  std::size_t space = bytes + alignment_for(bytes);
  prefer_large_pages(std::align(alignment_for(bytes), bytes, data_, space), bytes);
}

HostBlock::~HostBlock() { give_back(start_, bytes_); }

}  // namespace uvstats
