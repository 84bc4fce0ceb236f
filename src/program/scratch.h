// The block sizes of the matrix product, and the memory that the kernels therefore hold beside a
// Program's buffers. The planner promises that memory, and the processor keeps within it.
#pragma once

#include "program/program.h"

namespace uvstats {

// A block of the left operand (rows by depth) stays in the second-level cache, and one of the right
// (columns by depth) in the third. Larger blocks are packed less often, but fall out of the cache.
constexpr Extent max_block_depth = 384;
constexpr Extent max_block_rows = 192;
constexpr Extent max_block_columns = 2112;

// Room for a block of the left operand and the tiles that it is packed from, or for a sweep's
// tiles.
constexpr double max_thread_scratch_bytes = 1.5e6;

// On one thread.
constexpr double max_scratch_bytes =
    8.0 * max_block_depth * max_block_columns + max_thread_scratch_bytes;

// The packed block of the right operand, which all threads read.
inline double shared_scratch_bytes(const Statement& statement) {
  if (!statement.roles.is_product()) return 0;
  return 8 * std::min<double>(max_block_depth, statement.extent_of(statement.roles.depth)) *
         std::min<double>(max_block_columns, statement.extent_of(statement.roles.column));
}

// A small statement needs no more than four copies of its largest plane.
inline double thread_scratch_bytes(const Statement& statement) {
  const double breadth = std::max(statement.extent_of(statement.roles.column),
                                  statement.extent_of(statement.roles.depth));
  return std::min(max_thread_scratch_bytes,
                  4 * 8 * statement.extent_of(statement.roles.row) * breadth);
}

}  // namespace uvstats
