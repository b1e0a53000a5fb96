// Streams hold their bytes, are the same on every tier, and are made only where they gain.
#include "io/half_deflate.h"
#include "support/check.h"

#include <string.h>

typedef struct {
    HalfRows rows;
    size_t size;
    uint8_t *bytes, *stream, *other;
    Repeat *repeats;
} Chunk;

static Error error;

// Sized exactly, so that a sanitizer sees any overrun. It starts as noise.
static Chunk make_chunk(int width, int channels, int height, Random *random)
{
    const size_t size = (size_t)2 * width * channels * height;
    const Chunk chunk = {{width, width * channels},
                         size,
                         test_malloc(size + REPEAT_READS_AFTER),
                         test_malloc(size),
                         test_malloc(size),
                         test_malloc(size / 2 / LEAST_REPEAT * sizeof(Repeat))};
    for (size_t i = 0; i < size + REPEAT_READS_AFTER; i++)
        chunk.bytes[i] = (uint8_t)random_bits(random);
    return chunk;
}

static void free_chunk(const Chunk *chunk)
{
    test_free(chunk->bytes);
    test_free(chunk->stream);
    test_free(chunk->other);
    test_free(chunk->repeats);
}

// Stretches of every kind, with noise between. The high bytes have codes both short and long.
static void add_repeats(const Chunk *chunk, int longest, Random *random)
{
    const size_t distances[] = {1, chunk->rows.width, chunk->rows.row_length};
    for (size_t i = chunk->size / 2; i < chunk->size; i++)
        if (random_below(random, 500) > 0)
            chunk->bytes[i] = (uint8_t)__builtin_ctz(random_bits(random) | 1U << 20);
    for (size_t at = 0; at < chunk->size; at += random_below(random, 20 + longest / 2)) {
        const size_t distance = distances[random_below(random, COUNT_OF(distances))];
        for (int left = random_below(random, longest); left > 0 && at < chunk->size; left--, at++)
            if (at >= distance)
                chunk->bytes[at] = chunk->bytes[at - distance];
    }
}

static size_t deflated(const Chunk *chunk, CpuTier tier, uint8_t *stream, size_t capacity)
{
    Deflation job = {chunk->bytes, chunk->size, .capacity = capacity, .level = ZIP_LEVEL_FASTEST};
    job.stream = stream;
    return half_deflate(row_kernels_for(tier), &job, chunk->rows, chunk->repeats);
}

static size_t check_stream(const Chunk *chunk)
{
    const size_t size = deflated(chunk, CPU_SCALAR, chunk->stream, chunk->size);
    Inflater inflater = {0};
    assert_true(size > 0);
    assert_true(zip_inflate(&inflater, chunk->other, chunk->size, chunk->stream, size, &error));
    assert_memory_equal(chunk->other, chunk->bytes, chunk->size);
    inflater_free(&inflater);
    for (CpuTier tier = 0; tier < CPU_TIER_COUNT; tier++) {
        // What follows the chunk now continues its rows, which must make no difference.
        for (size_t i = chunk->size; i < chunk->size + REPEAT_READS_AFTER; i++)
            chunk->bytes[i] = chunk->bytes[i - chunk->rows.row_length];
        if (cpu_supports(tier)) {
            assert_int_equal(deflated(chunk, tier, chunk->other, chunk->size), size);
            assert_memory_equal(chunk->other, chunk->stream, size);
        }
    }
    return size;
}

static void skip_without_isal(void)
{
#ifndef HAVE_ISAL
    skip();
#endif
}

static void every_shape_inflates_and_is_alike_on_every_tier(void **state)
{
    skip_without_isal();
    // The last three have rows or channels at deflate's farthest distance, and beyond it.
    const int shapes[][3] = {{1920, 4, 16}, {333, 3, 17}, {1, 1, 20001}, {3, 700, 9},  {5000, 4, 1},
                             {4099, 1, 5},  {8192, 4, 3}, {8193, 4, 3},  {32769, 2, 2}};
    Random random = {1};
    for (int i = 0; i < 3 * COUNT_OF(shapes); i++) {
        const int *shape = shapes[i / 3];
        const Chunk chunk = make_chunk(shape[0], shape[1], shape[2], &random);
        add_repeats(&chunk, (const int[]){12, 70, 600}[i % 3], &random);
        if (i % 2)
            memset(chunk.bytes + chunk.size - 30 - i, ZIP_BIAS, 30 + i);
        const size_t size = check_stream(&chunk);
        for (size_t room = size - 1; room > 0; room /= 3) {
            uint8_t *stream = test_malloc(room);
            assert_int_equal(deflated(&chunk, CPU_SCALAR, stream, room), 0);
            test_free(stream);
        }
        free_chunk(&chunk);
    }
}

static void each_kind_of_repeat_is_found(void **state)
{
    skip_without_isal();
    enum { NOISE_BYTES = 4000 };
    Random random = {2};
    const size_t distances[] = {1, 500, 2000};
    for (int kind = 0; kind < COUNT_OF(distances); kind++) {
        const Chunk chunk = make_chunk(500, 4, 16, &random);
        for (size_t i = NOISE_BYTES; i < chunk.size; i++)
            chunk.bytes[i] = chunk.bytes[i - distances[kind]];
        assert_at_most(check_stream(&chunk), NOISE_BYTES + chunk.size / 50.0);
        free_chunk(&chunk);
    }
}

static void what_would_not_gain_is_left_to_the_libraries(void **state)
{
    Random random = {3};
    const Chunk small = make_chunk(100, 4, 16, &random), large = make_chunk(500, 4, 16, &random);
    add_repeats(&small, 70, &random);
    assert_int_equal(deflated(&small, CPU_SCALAR, small.stream, small.size), 0);
    assert_int_equal(deflated(&large, CPU_SCALAR, large.stream, large.size), 0); // noise

    add_repeats(&large, 70, &random);
    const Deflation thorough = {large.bytes, large.size, large.stream, large.size, 2};
    assert_int_equal(
        half_deflate(row_kernels_for(CPU_SCALAR), &thorough, large.rows, large.repeats), 0);

    for (size_t i = 0; i < large.size; i++)
        large.bytes[i] = ZIP_BIAS + (i % 7 == 0) + (i % 3 == 0); // a slope
    assert_int_equal(deflated(&large, CPU_SCALAR, large.stream, large.size), 0);
    free_chunk(&small);
    free_chunk(&large);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shape_inflates_and_is_alike_on_every_tier),
        cmocka_unit_test(each_kind_of_repeat_is_found),
        cmocka_unit_test(what_would_not_gain_is_left_to_the_libraries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
