#include "resolve/shake.h"

#include <math.h>
#include <stdlib.h>

enum { GRID_SIDE = 15 };

static int compare_floats(const void *a, const void *b)
{
    const float first = *(const float *)a, second = *(const float *)b;
    return (first > second) - (first < second);
}

static float median(float *values, int count)
{
    qsort(values, (size_t)count, sizeof *values, compare_floats);
    return count ? values[count / 2] : 0;
}

Vec2 camera_shake_px(const Frame *frame, const History *previous)
{
    if (!previous || !history_keeps(previous, MEMO_VELOCITY_X))
        return (Vec2){0, 0};
    const Window now = frame->colour.window, then = previous->window;
    float changes_px[2][GRID_SIDE * GRID_SIDE];
    int count = 0;
    for (int i = 0; i < GRID_SIDE * GRID_SIDE; i++) {
        const int x = (2 * (i % GRID_SIDE) + 1) * now.width / (2 * GRID_SIDE);
        const int y = (2 * (i / GRID_SIDE) + 1) * now.height / (2 * GRID_SIDE);
        const Vec2 velocity_px = {plane_row(&frame->velocity_px[0], y)[x],
                                  plane_row(&frame->velocity_px[1], y)[x]};
        const int then_x = x + (now.x - then.x) - (int)lroundf(velocity_px.x);
        const int then_y = y + (now.y - then.y) - (int)lroundf(velocity_px.y);
        if (then_x < 0 || then_x >= then.width || then_y < 0 || then_y >= then.height)
            continue;
        changes_px[0][count] =
            velocity_px.x - plane_row(&previous->memo[MEMO_VELOCITY_X], then_y)[then_x];
        changes_px[1][count++] =
            velocity_px.y - plane_row(&previous->memo[MEMO_VELOCITY_Y], then_y)[then_x];
    }
    return (Vec2){median(changes_px[0], count), median(changes_px[1], count)};
}
