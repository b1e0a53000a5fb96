// A camera that shakes or starts to turn changes every velocity at once. That uncovers nothing, so
// the tests that compare a surface's velocity with the remembered one allow for it.
#pragma once

#include "resolve/history.h"

// The median change of velocity since the history's frame, over a sparse grid of pixels.
Vec2 camera_shake_px(const Frame *frame, const History *previous);
