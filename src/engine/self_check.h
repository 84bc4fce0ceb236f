// Tries a card on a small job before "auto" trusts it with the user's.
#pragma once

#include "engine/execute.h"

namespace uvstats {

// Compares its results with the processor's, once in a process.
void check_card(const Card& card, const Executor& executor);

bool has_a_card_failed_its_check();

}  // namespace uvstats
