// What this process may use of the machine.
#pragma once

#include <string>

namespace uvstats {

// Takes control-group and address-space limits into account. `root` is empty, except in tests,
// where it is a folder that stands in for the root of the file system.
double free_memory_bytes(const std::string& root);

// Makes malloc give freed pages back to the system, where it would otherwise keep them.
void return_freed_memory();

}  // namespace uvstats
