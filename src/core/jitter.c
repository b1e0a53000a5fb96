#include "core/jitter.h"

double radical_inverse(unsigned base, unsigned index)
{
    double mirrored = 0, scale = 1;
    for (; index; index /= base) {
        mirrored = mirrored * base + index % base;
        scale *= base;
    }
    return mirrored / scale;
}

Vec2 halton_point(unsigned index)
{
    return (Vec2){(float)radical_inverse(2, index), (float)radical_inverse(3, index)};
}

Vec2 sobol_point(unsigned index)
{
    // The second dimension's direction numbers are the rows of Pascal's triangle, modulo 2.
    uint32_t y = 0, direction = 1U << 31;
    for (unsigned bits = index; bits; bits >>= 1, direction ^= direction >> 1)
        if (bits & 1)
            y ^= direction;
    return (Vec2){(float)radical_inverse(2, index), (float)(y * 0x1p-32)};
}

Vec2 jitter_point(JitterSequence sequence, int64_t step, unsigned first_index)
{
    const int64_t phase = (step % sequence.phases + sequence.phases) % sequence.phases;
    const unsigned index = (unsigned)phase + first_index;
    return sequence.kind == JITTER_HALTON ? halton_point(index) : sobol_point(index);
}

static float centred(float value, bool wraps)
{
    if (!wraps)
        return value - 0.5f;
    return value < 0.5f ? value : value - 1;
}

Vec2 jitter_centred(Vec2 point, bool wraps)
{
    return (Vec2){centred(point.x, wraps), centred(point.y, wraps)};
}

Vec2 jitter_at(JitterSequence sequence, int64_t step)
{
    if (sequence.kind == JITTER_NONE)
        return (Vec2){0, 0};
    return jitter_centred(jitter_point(sequence, step, 1), false);
}
