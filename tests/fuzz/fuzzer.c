// libFuzzer's way in.
#include "fuzz/parser.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char *input = calloc(size + 1, 1);
    if (input)
        parser_check(memcpy(input, bytes, size), size);
    free(input);
    return 0;
}
