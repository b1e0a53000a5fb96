// Loops for timing the networks, compiled once for each CPU tier.
#pragma once

#include "core/cpu.h"
#include "resolve/network/fixed_point.h"

typedef double PeakLoop(int rounds);                                 // returns its multiply-adds
typedef double NetworkLoop(const FixedNetwork *network, int rounds); // returns its pixels

DECLARE_TIERS(PeakLoop, multiply_and_add);
DECLARE_TIERS(NetworkLoop, run_network);
