// What must hold of a parser for any input. Each of this folder's parser files defines these two
// functions, and is linked once with seeded.c, for CTest, and once with fuzzer.c, for libFuzzer.
#pragma once

#include "support/check.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

// Whether the parser took the input, which has a zero after its `size` bytes. Aborts if a property
// does not hold.
bool parser_check(const char *input, size_t size);

// Writes an input that is often good and often nearly so.
void parser_make_input(Random *random, FILE *out);

#define REQUIRE(property, input) require((property), #property, (input))

static inline void require(bool holds, const char *property, const char *input)
{
    if (!holds) {
        fprintf(stderr, "%s does not hold for: %s\n", property, input);
        abort();
    }
}

#define ONE_OF(random, ...)                                                                        \
    ((const char *[]){__VA_ARGS__})[random_below((random), sizeof((const char *[]){__VA_ARGS__}) / \
                                                               sizeof(const char *))]
