#include "core/text.h"

#include <stdlib.h>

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
