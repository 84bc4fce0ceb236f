#include "system/resources.h"

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>
#include <vector>

#if defined(_WIN32)
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>
#else
#include <sys/resource.h>
#include <unistd.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace uvstats {
namespace {

#ifdef __linux__
constexpr double unlimited = std::numeric_limits<double>::infinity();

// The number after the word `key`, or with no key the file's first.
double read_number(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; word != key && file >> word;) continue;
  double number = 0;
  return file >> number && number >= 0 ? number : otherwise;
}

// The folders of this process's memory control group and of all above it, in the layouts of both
// versions.
std::vector<std::string> group_folders(const std::string& root) {
  std::vector<std::string> folders;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t names_start = line.find(':') + 1;
    const std::size_t names_end = line.find(':', names_start);
    if (names_end == std::string::npos) continue;
    const std::string names = line.substr(names_start, names_end - names_start);
    if (!names.empty() && ("," + names + ",").find(",memory,") == std::string::npos) continue;
    const std::string mount = root + "/sys/fs/cgroup" + (names.empty() ? "" : "/memory");
    for (std::string path = line.substr(names_end + 1);; path.erase(path.rfind('/'))) {
      folders.push_back(mount + path + "/");
      if (path.find('/') == std::string::npos) break;
    }
  }
  return folders;
}

// The paths of a group's files, and what its version puts before the keys of its statistics.
struct MemoryGroup {
  std::string limit, usage, statistics, key_prefix;
};

std::vector<MemoryGroup> limited_memory_groups(const std::string& root) {
  std::vector<MemoryGroup> groups;
  for (const std::string& folder : group_folders(root)) {
    const std::string statistics = folder + "memory.stat";
    for (const MemoryGroup& group :
         {MemoryGroup{folder + "memory.max", folder + "memory.current", statistics, ""},
          MemoryGroup{folder + "memory.limit_in_bytes", folder + "memory.usage_in_bytes",
                      statistics, "total_"}}) {
      // Version 1 states the lack of a limit as a number near 2^63.
      if (read_number(group.limit, "", unlimited) < 1e18) groups.push_back(group);
    }
  }
  return groups;
}

// `bytes`, or less if a group has less room. A group's usage counts its page cache, all of which
// the kernel frees on demand, recently used or not.
double within_groups(double bytes, const std::vector<MemoryGroup>& groups) {
  for (const MemoryGroup& group : groups) {
    double room = read_number(group.limit, "", unlimited) - read_number(group.usage, "", 0);
    if (room >= bytes) continue;
    for (const char* cache : {"active_file", "inactive_file"})
      room += read_number(group.statistics, group.key_prefix + cache, 0);
    bytes = std::min(bytes, room);
  }
  return bytes;
}
#endif

}  // namespace

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

double free_memory_bytes([[maybe_unused]] const std::string& root) {
#if defined(_WIN32)
  MEMORYSTATUSEX status;
  status.dwLength = sizeof status;
  GlobalMemoryStatusEx(&status);
  return static_cast<double>(status.ullAvailPhys);
#else
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  // Where the system does not say what is free, take half of what there is.
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page / 2;
#ifdef __linux__
  bytes = 1024 * read_number(root + "/proc/meminfo", "MemAvailable:", bytes / 1024);
  static const std::vector<MemoryGroup> own_groups = limited_memory_groups("");
  bytes = root.empty() ? within_groups(bytes, own_groups)
                       : within_groups(bytes, limited_memory_groups(root));
  rlimit space{};
  if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(
        bytes, static_cast<double>(space.rlim_cur) - page * read_number("/proc/self/statm", "", 0));
  }
#endif
  return std::max(bytes, 0.0);
#endif
}

}  // namespace uvstats
