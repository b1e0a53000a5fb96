#include "io/half_deflate.h"

#ifdef HAVE_ISAL
#include <endian.h>
#include <isa-l/igzip_lib.h>
#include <string.h>

// See RFC 1950 and RFC 1951.
enum {
    ZLIB_HEADER = 0x0178, // deflate, a 32 KiB window, the fastest level
    END_OF_BLOCK = 256,
    SHORTEST_LENGTH = 3,
    FARTHEST_DISTANCE = 32768,
};

enum {
    // Counting every literal would take as long as writing it. This divides no usual width.
    COUNTED_EVERY = 7,
    // In a smaller chunk, two sets of codes for every symbol cost more than they save.
    LEAST_CHUNK_BYTES = 32 << 10,
    MOST_CODE_BITS = 56, // that put() takes
    JOINED_LITERALS = 4, // more are less often short enough for it
};

// Low bytes that code in fewer bits than this are a smooth slope or a pattern. Those repeat at
// other distances too, and ISA-L's own search does better.
static const double LEAST_LITERAL_BITS = 6.5;

typedef struct {
    uint64_t bits; // the first is the lowest
    unsigned count;
} Code;

typedef struct {
    Code pending;
    uint8_t *next, *last; // where a word will be stored, and the last place where one can be
} BitWriter;

typedef struct {
    RepeatSearch search;
    Repeat *repeats;
    int repeat_count;
    struct isal_huff_histogram counts;
    struct isal_hufftables codes;
} Block;

static inline Code join(Code first, Code second)
{
    return (Code){first.bits | second.bits << first.count, first.count + second.count};
}

// Once there is no room, `next` stays at `last`.
static inline void put(BitWriter *writer, Code code)
{
    const Code all = join(writer->pending, code);
    const uint64_t word = htole64(all.bits);
    memcpy(writer->next, &word, sizeof word);
    uint8_t *next = writer->next + all.count / 8;
    writer->next = next < writer->last ? next : writer->last;
    writer->pending = (Code){all.bits >> (all.count & ~7U), all.count % 8};
}

// Lengths and distances are coded as a symbol for their leading bits, and then the rest as they
// are. `value` counts from the least, and each power of two has 2^`precision` symbols.
static int symbol_of(unsigned value, int precision, Code *rest)
{
    const int rest_count = max_int(31 - __builtin_clz(value | 1) - precision, 0);
    *rest = (Code){value & ((1U << rest_count) - 1), (unsigned)rest_count};
    return (rest_count << precision) + (int)(value >> rest_count);
}

static int length_symbol(int length)
{
    Code rest;
    return length == LONGEST_REPEAT
               ? ISAL_DEF_LIT_LEN_SYMBOLS - 1
               : END_OF_BLOCK + 1 + symbol_of((unsigned)(length - SHORTEST_LENGTH), 2, &rest);
}

static int distance_symbol(int distance, Code *rest)
{
    return symbol_of((unsigned)distance - 1, 1, rest);
}

static int literals_end(const Block *block, int repeat)
{
    return repeat < block->repeat_count ? block->repeats[repeat].start : block->search.end;
}

// ISA-L gives every symbol a code, so it does no harm to miss a rare one.
static void make_codes(Block *block)
{
    struct isal_huff_histogram *counts = &block->counts;
    for (int i = 0, at = block->search.start;; i++) {
        for (const int end = literals_end(block, i); at < end; at += COUNTED_EVERY)
            counts->lit_len_histogram[block->search.bytes[at]] += COUNTED_EVERY;
        if (i == block->repeat_count)
            break;
        const Repeat repeat = block->repeats[i];
        Code rest;
        counts->lit_len_histogram[length_symbol(repeat.length)]++;
        counts->dist_histogram[distance_symbol(block->search.distances[repeat.kind], &rest)]++;
        at += repeat.length;
    }
    isal_create_hufftables(&block->codes, counts);
}

static bool has_costly_literals(const Block *block)
{
    uint64_t count = 0, bits = 0;
    for (int byte = 0; byte < END_OF_BLOCK; byte++) {
        count += block->counts.lit_len_histogram[byte];
        bits += block->counts.lit_len_histogram[byte] * block->codes.lit_table_sizes[byte];
    }
    return (double)bits >= LEAST_LITERAL_BITS * (double)count;
}

static inline Code literal_code(const struct isal_hufftables *codes, int symbol)
{
    return (Code){codes->lit_table[symbol], codes->lit_table_sizes[symbol]};
}

static inline Code length_code(const struct isal_hufftables *codes, int length)
{
    const uint32_t packed = codes->len_table[length - SHORTEST_LENGTH];
    return (Code){packed >> 5, packed & 31};
}

static Code distance_code(const struct isal_hufftables *codes, int distance)
{
    _Static_assert(IGZIP_DECODE_OFFSET == 0, "dcodes must hold every distance symbol");
    Code rest;
    const int symbol = distance_symbol(distance, &rest);
    return join((Code){codes->dcodes[symbol], codes->dcodes_sizes[symbol]}, rest);
}

static inline void put_header(BitWriter *writer, const struct isal_hufftables *codes, bool is_last)
{
    const uint8_t *header = codes->deflate_hdr;
    const unsigned spare = codes->deflate_hdr_extra_bits;
    put(writer, (Code){(header[0] & ~1U) | is_last, 8});
    for (unsigned i = 1; i < codes->deflate_hdr_count; i++)
        put(writer, (Code){header[i], 8});
    put(writer, (Code){header[codes->deflate_hdr_count] & ((1U << spare) - 1), spare});
}

static inline void put_literals(BitWriter *writer, const struct isal_hufftables *codes,
                                const uint8_t *bytes, const uint8_t *end)
{
    while (end - bytes >= JOINED_LITERALS) {
        Code joined = {0};
        for (int i = JOINED_LITERALS - 1; i >= 0; i--)
            joined = join(literal_code(codes, bytes[i]), joined);
        if (__builtin_expect(joined.count <= MOST_CODE_BITS, true)) {
            put(writer, joined);
            bytes += JOINED_LITERALS;
        } else {
            put(writer, literal_code(codes, *bytes++));
        }
    }
    for (; bytes < end; bytes++)
        put(writer, literal_code(codes, *bytes));
}

// The writer goes by value, so that it can stay in registers.
static BitWriter put_block(BitWriter writer, const Block *block, bool is_last)
{
    const struct isal_hufftables *codes = &block->codes;
    const uint8_t *bytes = block->search.bytes;
    Code distances[REPEAT_KINDS];
    for (RepeatKind kind = 0; kind < REPEAT_KINDS; kind++)
        distances[kind] = distance_code(codes, block->search.distances[kind]);
    put_header(&writer, codes, is_last);
    for (int i = 0, at = block->search.start;; i++) {
        put_literals(&writer, codes, bytes + at, bytes + literals_end(block, i));
        if (i == block->repeat_count)
            break;
        const Repeat repeat = block->repeats[i];
        put(&writer, join(length_code(codes, repeat.length), distances[repeat.kind]));
        at = repeat.start + repeat.length;
    }
    put(&writer, literal_code(codes, END_OF_BLOCK));
    return writer;
}

// Near the start of the chunk, the farther kinds have nothing to repeat. So the search goes in
// sections, and takes up one more kind in each.
static void find_all_repeats(const RowKernels *kernels, Block *block)
{
    const RepeatSearch *whole = &block->search;
    RepeatSearch section = *whole;
    for (int known = 1; known <= REPEAT_KINDS; known++) {
        for (int kind = 0; kind < REPEAT_KINDS; kind++)
            section.distances[kind] = whole->distances[min_int(kind, known - 1)];
        section.start = max_int(whole->distances[known - 1] + REPEAT_READS_BEFORE, whole->start);
        section.end = known < REPEAT_KINDS
                          ? min_int(whole->distances[known] + REPEAT_READS_BEFORE, whole->end)
                          : whole->end;
        block->repeat_count += kernels->find_repeats(section, block->repeats + block->repeat_count);
    }
}

size_t half_deflate(const RowKernels *kernels, const Deflation *job, HalfRows rows, Repeat *repeats)
{
    if (job->level > ZIP_LEVEL_FASTEST || job->size < LEAST_CHUNK_BYTES ||
        job->size > INT32_MAX / 2 || job->capacity < sizeof(uint64_t))
        return 0;
    const int half = (int)job->size / 2;
    const int to_channel = rows.width <= FARTHEST_DISTANCE ? rows.width : 1;
    const int to_row = rows.row_length <= FARTHEST_DISTANCE ? rows.row_length : to_channel;
    BitWriter writer = {.next = job->stream,
                        .last = job->stream + job->capacity - sizeof(uint64_t)};
    put(&writer, (Code){ZLIB_HEADER, 16});
    // The low bytes of all the values come first, and then the high ones.
    for (int is_high = 0; is_high < 2; is_high++) {
        const int start = is_high * half;
        Block block = {
            .search = {job->bytes, start, start + half, {1, to_channel, to_row}, is_high},
            .repeats = repeats};
        find_all_repeats(kernels, &block);
        make_codes(&block);
        if (!is_high && !has_costly_literals(&block))
            return 0;
        writer = put_block(writer, &block, is_high);
    }
    put(&writer, (Code){0, (8 - writer.pending.count) % 8});
    put(&writer, (Code){__builtin_bswap32(zip_checksum(job->bytes, job->size)), 32});
    return writer.next < writer.last ? (size_t)(writer.next - job->stream) : 0;
}

#else

size_t half_deflate(const RowKernels *kernels, const Deflation *job, HalfRows rows, Repeat *repeats)
{
    (void)kernels, (void)job, (void)rows, (void)repeats;
    return 0;
}

#endif
