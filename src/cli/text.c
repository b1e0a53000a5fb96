#include "cli/text.h"

#include <stdlib.h>
#include <string.h>

bool text_open(Text *text, Error *error)
{
    *text = (Text){0};
    text->stream = open_memstream(&text->characters, &text->length);
    return text->stream || error_fail(error, "out of memory");
}

char *text_close(Text *text, Error *error)
{
    const bool whole = !ferror(text->stream);
    if (fclose(text->stream) == 0 && whole && text->characters)
        return text->characters;
    free(text->characters);
    error_set(error, STATUS_FAILED, "out of memory");
    return NULL;
}

// Levenshtein's table, a row at a time.
int edit_distance(const char *a, const char *b)
{
    enum { MAX_LENGTH = 63 };
    const int a_length = (int)strnlen(a, MAX_LENGTH);
    const int b_length = (int)strnlen(b, MAX_LENGTH);
    int row[MAX_LENGTH + 1];
    for (int j = 0; j <= MAX_LENGTH; j++)
        row[j] = j;
    for (int i = 1; i <= a_length; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= b_length; j++) {
            const int changed = diagonal + (a[i - 1] != b[j - 1]);
            diagonal = row[j];
            row[j] = min_int(changed, min_int(row[j], row[j - 1]) + 1);
        }
    }
    return row[b_length];
}
