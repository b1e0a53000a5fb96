// The steps towards native velocity that need the frame before: taking jitter out of the vectors,
// and deriving them from depth and the two cameras, or from its forward vectors. Background that
// has none may take the cameras' too, and vectors that lack a change of the lens get it.
#pragma once

#include "core/pool.h"
#include "io/read/forward_field.h"
#include "io/read/frame_info.h"

// What one frame leaves for the next. Zeroed, it means that there was none.
typedef struct {
    bool exists;
    Vec2 jitter_px;
    FrameCamera camera;
    ForwardField forward; // only of a frame that has no other vectors
} PreviousFrame;

// For a frame read with geometry, when its jitter is final.
bool previous_frame_set(PreviousFrame *previous, const Frame *frame, const FrameInfo *info,
                        Error *error);
void previous_frame_free(PreviousFrame *previous);

// Whether velocity_complete() looks at the frame before.
bool velocity_needs_previous(const FrameInfo *info);

// Call it once for each frame read with geometry, in order, when the frame's jitter is final. It
// then sets `previous` to this frame. Native frames cost nothing. The message does not name the
// file: the caller prefixes it.
bool velocity_complete(Pool *pool, Frame *frame, const FrameInfo *info, PreviousFrame *previous,
                       Error *error);
