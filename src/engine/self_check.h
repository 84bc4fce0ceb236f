// Tries a card on a small job before "auto" trusts it with the user's.
#pragma once

#include "engine/execute.h"

namespace uvstats {

// Throws a Refusal if its result is not the processor's. The verdict is kept for the process.
void check_card(const Card& card, const Executor& executor);

}  // namespace uvstats
