// Checks the invariants of a Program, which the devices rely on without checking them again.
//
// - Reads follow writes. An array, set or state is read only after all that write it, and a sum
//   starts from zero. Every output is set.
// - Shapes agree. No label runs past the axis that it reads or writes, and each statement has the
//   form that its kernel needs.
// - Live buffers do not overlap. A buffer is used only between its allocation and its release, is
//   never allocated while it lives, and is not read by a step that writes it.
// - The peak of memory is what the Program promises.
#pragma once

#include "core/job.h"
#include "program/program.h"

namespace uvstats {

// Throws an InternalError that names the first broken invariant.
void validate(const Program& program, const Job& job);

}  // namespace uvstats
