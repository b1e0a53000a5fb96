// Checks a parser on the same inputs each time. Given a folder, it leaves some of them there, for a
// fuzzer to start from.
#include "core/common.h"
#include "fuzz/parser.h"

enum { INPUT_COUNT = 10000, SAVED_COUNT = 500 };

static void save(const char *folder, int number, const char *input, size_t size)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/seed-%d", folder, number);
    FILE *file = fopen(path, "wb");
    REQUIRE(file && fwrite(input, 1, size, file) == size && fclose(file) == 0, path);
}

int main(int argc, char *argv[])
{
    Random random = {1};
    int accepted = 0;
    for (int i = 0; i < INPUT_COUNT; i++) {
        char *input = NULL;
        size_t size = 0;
        FILE *out = open_memstream(&input, &size);
        REQUIRE(out != NULL, "memory");
        parser_make_input(&random, out);
        fclose(out);
        if (size && random_below(&random, 4) == 0)
            input[random_below(&random, (int)size)] = (char)random_bits(&random);
        accepted += parser_check(input, size);
        if (argc > 1 && i < SAVED_COUNT)
            save(argv[1], i, input, size);
        free(input);
    }
    // Inputs that nearly all go one way would leave the other way's properties untried.
    printf("%d of %d inputs were accepted\n", accepted, INPUT_COUNT);
    return min_int(accepted, INPUT_COUNT - accepted) < INPUT_COUNT / 20;
}
