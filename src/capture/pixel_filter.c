#include "capture/pixel_filter.h"

#include "core/jitter.h"

#include <math.h>

#define GAUSSIAN_SIGMA_PX 0.5f

const char *const pixel_filter_names[FILTER_COUNT + 1] = {"box", "tent", "gaussian", NULL};

// The inverse of the integral of a tent from -1 to 1.
static float tent_quantile(float share)
{
    return share < 0.5f ? sqrtf(2 * share) - 1 : 1 - sqrtf(2 - 2 * share);
}

static Vec2 warp(PixelFilter filter, Vec2 unit)
{
    if (filter == FILTER_TENT)
        return (Vec2){tent_quantile(unit.x), tent_quantile(unit.y)};
    if (filter == FILTER_GAUSSIAN) { // Box and Muller's transform
        const float radius = GAUSSIAN_SIGMA_PX * sqrtf(-2 * logf(unit.x));
        const float angle = 2 * (float)M_PI * unit.y;
        return (Vec2){radius * cosf(angle), radius * sinf(angle)};
    }
    return (Vec2){unit.x - 0.5f, unit.y - 0.5f};
}

void pixel_filter_offsets(PixelFilter filter, int count, Vec2 offsets_px[])
{
    // Sobol's points lie on the corners of a grid; these lie in the middle of its cells.
    int cells = 1;
    while (cells < count)
        cells *= 2;
    const float half_cell = 0.5f / (float)cells;

    Vec2 sum = {0, 0};
    for (int i = 0; i < count; i++) {
        const Vec2 corner = sobol_point((unsigned)i);
        offsets_px[i] = warp(filter, (Vec2){corner.x + half_cell, corner.y + half_cell});
        sum = (Vec2){sum.x + offsets_px[i].x, sum.y + offsets_px[i].y};
    }
    for (int i = 0; i < count; i++) {
        offsets_px[i].x -= sum.x / (float)count;
        offsets_px[i].y -= sum.y / (float)count;
    }
}
