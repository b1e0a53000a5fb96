// Streams hold their bytes, stay within their room, and do not depend on the deflater that is used.
#include "io/output_params.h"
#include "io/zip_codec.h"
#include "support/check.h"

enum { LARGEST = 70000, ROOM = 2 * LARGEST };
static uint8_t bytes[LARGEST], stream[ROOM], other[ROOM];
static Error error;

// The third byte starts a phrase that comes again, which shows how ISA-L has filed that position.
static void make_bytes(int variety)
{
    Random random = {1};
    for (int i = 0; i < LARGEST; i++)
        bytes[i] =
            i % 97 < 16 && i > 97 ? bytes[2 + i % 97] : (uint8_t)random_below(&random, variety);
}

static size_t deflated(Deflater *deflater, Deflation job)
{
    size_t size = 0;
    assert_true(zip_deflate(deflater, &job, &size, &error));
    return size;
}

static void every_level_and_size_inflates_or_says_it_does_not_fit(void **state)
{
    const size_t sizes[] = {2, 4, 6, 22, 300, 4096, LARGEST};
    Deflater deflater = {0};
    Inflater inflater = {0};
    for (int level = ZIP_LEVEL_FASTEST; level <= ZIP_LEVEL_SMALLEST; level++) {
        for (int i = 0; i < 2 * COUNT_OF(sizes); i++) {
            const size_t size = sizes[i / 2];
            make_bytes(i % 2 ? 256 : 5);
            const size_t needed =
                deflated(&deflater, (Deflation){bytes, size, stream, ROOM, level});
            assert_true(zip_inflate(&inflater, other, size, stream, needed, &error));
            assert_memory_equal(other, bytes, size);
            for (size_t room = needed - 1; room > 0; room /= 2)
                assert_int_equal(deflated(&deflater, (Deflation){bytes, size, stream, room, level}),
                                 0);
        }
    }
    deflater_free(&deflater);
    inflater_free(&inflater);
}

static void deflaters_at_many_addresses_agree(void **state)
{
    static Deflater deflaters[1000];
    make_bytes(16);
    Deflation job = {bytes, 200, stream, ROOM, ZIP_LEVEL_FASTEST};
    const size_t size = deflated(&deflaters[0], job);
    job.stream = other;
    for (int i = 0; i < COUNT_OF(deflaters); i++) {
        assert_int_equal(deflated(&deflaters[i], job), size);
        assert_memory_equal(other, stream, size);
    }
    for (int i = 0; i < COUNT_OF(deflaters); i++)
        deflater_free(&deflaters[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_level_and_size_inflates_or_says_it_does_not_fit),
        cmocka_unit_test(deflaters_at_many_addresses_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
