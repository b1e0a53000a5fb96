// Plain C, which the compiler turns into each tier's vectors.
#include "core/simd.h"
#include "resolve/motion/pyramid.h"

// The binomial weights 1, 3, 3, 1 on each axis.
void TIERED(halve_band)(void *context, int top, int bottom, int thread)
{
    (void)thread;
    enum { RUN = 256 };
    const Plane *large = context, *small = large + 1;
    const ptrdiff_t stride = large->stride;
    float sums[2 * RUN + 2] = {0};
    for (int y = top; y < bottom; y++)
        for (int left = 0; left < small->width; left += RUN) {
            const int count = min_int(RUN, small->width - left);
            const float *from = plane_row(large, 2 * y) + 2 * left - 1;
            float *to = plane_row(small, y) + left;
            for (int x = 0; x < 2 * count; x += PLANE_ALIGNMENT) {
                prefetch(from + x + 3 * stride);
                prefetch(from + x + 4 * stride);
            }
            for (int x = 0; x < 2 * count + 2; x++)
                sums[x] =
                    from[x - stride] + from[x + 2 * stride] + 3 * (from[x] + from[x + stride]);
            for (int x = 0; x < count; x++)
                to[x] = (sums[2 * x] + sums[2 * x + 3] + 3 * (sums[2 * x + 1] + sums[2 * x + 2])) *
                        (1.0f / 64);
        }
    plane_extend_rows(small, top, bottom);
}
