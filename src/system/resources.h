// What this process may use of the machine.
#pragma once

namespace uvstats {

// Takes the affinity mask and control-group quotas into account.
int usable_cores();

// Takes control-group and address-space limits into account.
double free_memory_bytes();

// Makes malloc give freed pages back to the system, where it would otherwise keep them.
void return_freed_memory();

}  // namespace uvstats
