// Loops for timing the networks, compiled once for each CPU tier.
#pragma once

#include "core/cpu.h"
#include "resolve/network/byte_network.h"
#include "resolve/network/fixed_point.h"

// A peak returns its multiply-adds, and a network its pixels.
typedef struct {
    double (*peak)(int rounds), (*byte_peak)(int rounds);
    double (*network)(const FixedNetwork *network, int rounds);
    double (*byte_network)(const ByteNetwork *network, int rounds);
} TimedLoops;

DECLARE_TIERS(const TimedLoops, timed_loops);
