// Loops for timing the networks, compiled once for each CPU tier.
#pragma once

#include "core/cpu.h"
#include "resolve/network/fixed_point.h"

typedef struct {
    double (*peak)(int rounds);                                 // returns its multiply-adds
    double (*network)(const FixedNetwork *network, int rounds); // returns its pixels
} TimedLoops;

DECLARE_TIERS(const TimedLoops, timed_loops);
