#include "system/resources.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>
#include <string>
#include <thread>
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
#ifdef __linux__
#include <sched.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace uvstats {
namespace {

int hardware_threads() {
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

#ifdef __linux__
constexpr double unlimited = std::numeric_limits<double>::infinity();

// The number after the word `key`, or with no key the file's first.
double read_number(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; word != key && file >> word;) continue;
  double number = 0;
  return file >> number && number >= 0 ? number : otherwise;
}

// The folders of this process's control group and of all above it, in both versions' layouts.
std::vector<std::string> group_folders(const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t names_start = line.find(':') + 1;
    const std::size_t names_end = line.find(':', names_start);
    if (names_end == std::string::npos) continue;
    const std::string names = line.substr(names_start, names_end - names_start);
    if (!names.empty() && ("," + names + ",").find("," + controller + ",") == std::string::npos) {
      continue;
    }
    const std::string root = "/sys/fs/cgroup" + (names.empty() ? "" : "/" + controller);
    for (std::string path = line.substr(names_end + 1);; path.erase(path.rfind('/'))) {
      folders.push_back(root + path + "/");
      if (path.find('/') == std::string::npos) break;
    }
  }
  return folders;
}

double core_quota() {
  double cores = unlimited;
  for (const std::string& folder : group_folders("cpu")) {
    double quota = read_number(folder + "cpu.cfs_quota_us", "", unlimited);
    double period = read_number(folder + "cpu.cfs_period_us", "", 1);
    cores = std::min(cores, quota / period);
    if (std::ifstream(folder + "cpu.max") >> quota >> period)
      cores = std::min(cores, quota / period);
  }
  return cores;
}

struct MemoryGroup {
  std::string limit, usage, statistics, cache_key;
};

std::vector<MemoryGroup> limited_memory_groups() {
  std::vector<MemoryGroup> groups;
  for (const std::string& folder : group_folders("memory")) {
    const std::string statistics = folder + "memory.stat";
    for (const MemoryGroup& group :
         {MemoryGroup{folder + "memory.max", folder + "memory.current", statistics,
                      "inactive_file"},
          MemoryGroup{folder + "memory.limit_in_bytes", folder + "memory.usage_in_bytes",
                      statistics, "total_inactive_file"}}) {
      if (read_number(group.limit, "", unlimited) < 1e18) groups.push_back(group);
    }
  }
  return groups;
}
#endif

}  // namespace

int usable_cores() {
#ifdef __linux__
  static const double quota = core_quota();
  cpu_set_t allowed;
  const int cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                        : hardware_threads();
  return static_cast<int>(std::max(1.0, std::min<double>(cores, std::ceil(quota))));
#else
  return hardware_threads();
#endif
}

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

double free_memory_bytes() {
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
  bytes = 1024 * read_number("/proc/meminfo", "MemAvailable:", bytes / 1024);
  static const std::vector<MemoryGroup> groups = limited_memory_groups();
  for (const MemoryGroup& group : groups) {
    const double room = read_number(group.limit, "", unlimited) - read_number(group.usage, "", 0);
    if (room >= bytes) continue;
    bytes = std::min(bytes, room + read_number(group.statistics, group.cache_key, 0));
  }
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
