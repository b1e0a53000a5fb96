// Frames in, anti-aliased images out, in whichever mode the parameters ask for.
#pragma once

#include "core/cpu.h"
#include "core/frame.h"
#include "core/pool.h"
#include "resolve/params.h"

// One shot's state. One thread at a time calls it; it spreads its own work over the pool.
typedef struct Resolver Resolver;

// Copies the parameters and borrows the pool. The CPU must support the tier.
Resolver *resolver_create(const ResolveParams *params, CpuTier tier, Pool *pool, Error *error);
// NULL is allowed.
void resolver_destroy(Resolver *resolver);

// Whether frames need depth and velocity, or only colour.
bool resolve_needs_geometry(const ResolveParams *params);

// The extras (core/frame.h) that are worth reading. A test whose extra a frame lacks is skipped.
unsigned resolve_wanted_extras(const ResolveParams *params);

// Takes the shot's next frame, which it does not keep, and fills `output`, resized to the frame's
// window. `output` is NULL for a frame that only builds up history. Fails only for lack of memory.
bool resolver_push(Resolver *resolver, const Frame *frame, Resolved *output, Error *error);
