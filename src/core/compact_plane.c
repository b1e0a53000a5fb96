#include "core/compact_plane.h"

#include <stdlib.h>
#include <string.h>

bool compact_plane_resize(CompactPlane *plane, int width, int height, int value_bytes, Error *error)
{
    if (plane->origin && plane->width == width && plane->height == height &&
        plane->value_bytes == value_bytes)
        return true;
    const int stride = plane_stride(width);
    const size_t row_bytes = (size_t)stride * (size_t)value_bytes;
    char *start = plane_reserve_block(&plane->block, &plane->block_bytes,
                                      row_bytes * ((size_t)height + 2 * PLANE_MARGIN_Y), error);
    plane->origin =
        start ? start + PLANE_MARGIN_Y * row_bytes + PLANE_MARGIN_X * value_bytes : NULL;
    plane->width = width;
    plane->height = height;
    plane->stride = stride;
    plane->value_bytes = value_bytes;
    return start != NULL;
}

void compact_plane_free(CompactPlane *plane)
{
    free(plane->block);
    *plane = (CompactPlane){0};
}

static void repeat_value(const CompactPlane *plane, ptrdiff_t from, ptrdiff_t to, int count)
{
    if (plane->value_bytes == 1)
        memset(bytes_at(plane, to), *bytes_at(plane, from), (size_t)count);
    else if (plane->value_bytes == HALF_BYTES)
        for (int i = 0; i < count; i++)
            *halves_at(plane, to + i) = *halves_at(plane, from);
    else
        for (int i = 0; i < count; i++)
            *integers_at(plane, to + i) = *integers_at(plane, from);
}

void compact_plane_extend_rows(const CompactPlane *plane, int top, int bottom)
{
    const ptrdiff_t row_bytes = (ptrdiff_t)plane->stride * plane->value_bytes;
    for (int y = top; y < bottom; y++) {
        const ptrdiff_t first = (ptrdiff_t)y * plane->stride, last = first + plane->width - 1;
        repeat_value(plane, first, first - PLANE_MARGIN_X, PLANE_MARGIN_X);
        repeat_value(plane, last, last + 1, plane->stride - PLANE_MARGIN_X - plane->width);
        char *row = plane->origin + (first - PLANE_MARGIN_X) * plane->value_bytes;
        for (int i = 1; i <= PLANE_MARGIN_Y && y == 0; i++)
            memcpy(row - i * row_bytes, row, (size_t)row_bytes);
        for (int i = 1; i <= PLANE_MARGIN_Y && y == plane->height - 1; i++)
            memcpy(row + i * row_bytes, row, (size_t)row_bytes);
    }
}
