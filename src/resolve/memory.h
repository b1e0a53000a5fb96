// What a resolve takes, for callers that run several at once.
#pragma once

#include "core/frame.h"
#include "resolve/params.h"

// An estimate on the high side, for a resolver and one output, with frames of this size that have
// every extra and this many further colour layers. Frames may vary in their windows or passes. It
// leaves out each thread's scratch.
size_t resolve_memory_bytes(const ResolveParams *params, Window window, int layer_count,
                            bool frames_vary);
// That scratch, where it is more than a few rows.
size_t resolve_thread_bytes(const ResolveParams *params, Window window, int layer_count);
