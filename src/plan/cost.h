// The cost model. Its unit is the time of one operation inside a large matrix product.
#pragma once

#include "program/program.h"

namespace uvstats {

// About one second on two cores.
constexpr double cost_per_second = 8e10;

constexpr double read_cost = 12;
constexpr double write_cost = 60;
constexpr double call_cost = 4e4;

// Bounds on what the kernels hold beside the Program's buffers: once, and for each thread.
double shared_scratch_bytes(const Statement& statement);
double thread_scratch_bytes(const Statement& statement);
constexpr double max_scratch_bytes = 8e6;

// Chooses the statement's roles and sets its cost.
void assign_roles(Statement& statement, const std::vector<Node>& nodes);

// The number of tuples of the statement's labels.
double volume(const Statement& statement);

// Additions and multiplications of one run.
double operations(const Statement& statement);

inline double extent_of(const Statement& statement, int label) {
  return label == none ? 1 : static_cast<double>(statement.ranges[label].extent);
}

}  // namespace uvstats
