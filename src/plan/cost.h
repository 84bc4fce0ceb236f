// The cost model of statements, in the unit of core/cost_unit.h.
#pragma once

#include "program/program.h"

namespace uvstats {

// Roughly: reading one entry from memory, writing one to fresh memory, and starting a kernel.
constexpr double read_cost = 12;
constexpr double write_cost = 60;
constexpr double call_cost = 4e4;

// The roles to choose from. Those of a dominance sum work only if dominance_shape() accepts them.
std::vector<Roles> possible_roles(const Statement& statement, const std::vector<Node>& nodes);

// Chooses the roles under which the statement is cheapest, and sets its cost.
void assign_roles(Statement& statement, const std::vector<Node>& nodes);

}  // namespace uvstats
