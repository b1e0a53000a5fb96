#include "core/plane.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE_BYTES = PLANE_ALIGNMENT * sizeof(float),
    PAGE_BYTES = 4096,
    HUGE_PAGE_BYTES = 2 << 20,
    CACHE_WAY_BYTES = 64 << 10, // of a second-level cache
};

static char *align_up(char *address, size_t alignment)
{
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

// Kernels walk many planes in step. Starting each on a different cache line keeps them from
// competing for the same cache sets.
static size_t next_stagger_bytes(size_t limit)
{
    static atomic_uint planes_made;
    return (size_t)atomic_fetch_add(&planes_made, 1) * (5 * PAGE_BYTES + 5 * CACHE_LINE_BYTES) %
           limit;
}

// First touching a frame's memory page by page would cost more than resolving it. A last huge page
// that would be part empty is left out.
static void prefer_huge_pages(char *aligned, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    madvise(aligned, bytes - bytes % HUGE_PAGE_BYTES, MADV_HUGEPAGE);
#else
    (void)aligned;
    (void)bytes;
#endif
}

bool plane_resize(Plane *plane, int width, int height, Error *error)
{
    return (plane->origin && plane->width == width && plane->height == height) ||
           plane_resize_with_room(plane, width, height, 0, error);
}

// Little of the room is used, and a huge page would take all that it reaches of it.
static char *reserve_with_room(void **block, size_t *block_bytes, size_t bytes, size_t room_bytes,
                               Error *error)
{
    const bool is_huge = bytes >= HUGE_PAGE_BYTES;
    const size_t alignment = is_huge ? HUGE_PAGE_BYTES : PAGE_BYTES;
    const size_t stagger_limit = is_huge ? CACHE_WAY_BYTES : PAGE_BYTES;
    const size_t needed = alignment + stagger_limit + bytes + room_bytes;
    if (needed > *block_bytes) {
        free(*block);
        *block = allocate(needed, 1, error);
        *block_bytes = *block ? needed : 0;
        if (!*block)
            return NULL;
        if (is_huge)
            prefer_huge_pages(align_up(*block, alignment), bytes);
    }
    return align_up(*block, alignment) + next_stagger_bytes(stagger_limit);
}

char *plane_reserve_block(void **block, size_t *block_bytes, size_t bytes, Error *error)
{
    return reserve_with_room(block, block_bytes, bytes, 0, error);
}

bool plane_resize_with_room(Plane *plane, int width, int height, int room_rows, Error *error)
{
    const int stride = plane_stride(width);
    const size_t rows = (size_t)height + (size_t)2 * PLANE_MARGIN_Y,
                 row_bytes = (size_t)stride * sizeof(float);
    float *start = (float *)reserve_with_room(&plane->block, &plane->block_bytes, rows * row_bytes,
                                              (size_t)room_rows * row_bytes, error);
    if (!start) {
        *plane = (Plane){0};
        return false;
    }
    plane->origin = start + (ptrdiff_t)PLANE_MARGIN_Y * stride + PLANE_MARGIN_X;
    plane->width = width;
    plane->height = height;
    plane->stride = stride;
    return true;
}

void plane_free(Plane *plane)
{
    free(plane->block);
    *plane = (Plane){0};
}

static void fill(float *pixels, size_t count, float value)
{
    for (size_t i = 0; i < count; i++)
        pixels[i] = value;
}

static void repeat_row(const Plane *plane, int y, int direction)
{
    for (int i = 1; i <= PLANE_MARGIN_Y; i++)
        memcpy(plane_row(plane, y + i * direction) - PLANE_MARGIN_X,
               plane_row(plane, y) - PLANE_MARGIN_X, (size_t)plane->stride * sizeof(float));
}

void plane_extend_rows(const Plane *plane, int top, int bottom)
{
    plane_extend_rows_by(plane, top, bottom, plane->stride);
}

void plane_extend_rows_by(const Plane *plane, int top, int bottom, int columns)
{
    const int left = min_int(columns, PLANE_MARGIN_X);
    const int right = min_int(columns, plane->stride - PLANE_MARGIN_X - plane->width);
    for (int y = top; y < bottom; y++) {
        float *row = plane_row(plane, y);
        fill(row - left, (size_t)left, row[0]);
        fill(row + plane->width, (size_t)right, row[plane->width - 1]);
        if (y == 0)
            repeat_row(plane, y, -1);
        if (y == plane->height - 1)
            repeat_row(plane, y, +1);
    }
}

void plane_fill(const Plane *plane, float value)
{
    fill(plane_row(plane, -PLANE_MARGIN_Y) - PLANE_MARGIN_X,
         (size_t)(plane->height + 2 * PLANE_MARGIN_Y) * (size_t)plane->stride, value);
}
