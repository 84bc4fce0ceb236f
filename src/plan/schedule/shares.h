// Divides a job's terms among the workers that share it.
#pragma once

#include "plan/order/choices.h"

namespace uvstats {

// Drops the terms that other shares run. Every share keeps the sliced terms, and runs its part of
// their loops. The other terms are cut into consecutive runs of about equal cost: neighbours in the
// order have most intermediates in common, so little work is repeated.
//
// Returns `division` with this division added to the hash; see Program.
std::uint64_t keep_own_share(Choices& choices, Share share, std::uint64_t division);

}  // namespace uvstats
