// Arithmetic on windows.
#pragma once

#include "core/frame.h"

// All zero if they do not meet.
static inline Window window_overlap(Window a, Window b)
{
    const int x = max_int(a.x, b.x), y = max_int(a.y, b.y);
    const int width = min_int(a.x + a.width, b.x + b.width) - x;
    const int height = min_int(a.y + a.height, b.y + b.height) - y;
    return width > 0 && height > 0 ? (Window){x, y, width, height} : (Window){0};
}

// The same pixels, counted from the corner of `origin`.
static inline Window window_relative_to(Window window, Window origin)
{
    return (Window){window.x - origin.x, window.y - origin.y, window.width, window.height};
}
