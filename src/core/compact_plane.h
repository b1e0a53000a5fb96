// A plane of half floats or of integers. It has the stride and the margins of a Plane of its size,
// so one offset addresses the same pixel of both.
#pragma once

#include "core/plane.h"

// A zeroed CompactPlane is empty and valid. It owns its memory.
typedef struct {
    char *origin;
    int width, height, stride; // in values
    int value_bytes;
    void *block;
    size_t block_bytes;
} CompactPlane;

enum { HALF_BYTES = 2 };

// Allocates only when the plane must grow. The values are then arbitrary.
bool compact_plane_resize(CompactPlane *plane, int width, int height, int value_bytes,
                          Error *error);
void compact_plane_free(CompactPlane *plane);

// `offset` counts values from the origin.
static inline uint16_t *halves_at(const CompactPlane *plane, ptrdiff_t offset)
{
    return (uint16_t *)plane->origin + offset;
}

static inline uint8_t *bytes_at(const CompactPlane *plane, ptrdiff_t offset)
{
    return (uint8_t *)plane->origin + offset;
}

static inline int32_t *integers_at(const CompactPlane *plane, ptrdiff_t offset)
{
    return (int32_t *)plane->origin + offset;
}

// As plane_extend_rows(), for values of up to four bytes.
void compact_plane_extend_rows(const CompactPlane *plane, int top, int bottom);
