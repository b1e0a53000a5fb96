// A string that grows as it is printed to.
#pragma once

#include "core/error.h"

#include <stdio.h>

// Stays in place from text_open() to text_close().
typedef struct {
    FILE *stream;
    char *characters;
    size_t length;
} Text;

bool text_open(Text *text, Error *error);

// What was printed, for free(); NULL for lack of memory.
char *text_close(Text *text, Error *error);
