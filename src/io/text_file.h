// Small text files, however an editor or a spreadsheet saved them.
//
// UTF-8, UTF-16 and UTF-32 are told apart by their byte-order mark or their zero bytes. The result
// is UTF-8 with \n for every kind of line end, no byte-order mark and no zero byte but the last.
// Bytes of a legacy code page pass through. Nothing here has state.
#pragma once

#include "core/error.h"

enum { TEXT_MOST_BYTES = 64 << 20 };

// Each returns a string for free(), or NULL and an error that does not name the file.
char *text_file_read(const char *path, Error *error); // a pipe will do
char *text_decode(const void *bytes, size_t size, Error *error);

// Cuts the next line out of the text, without its end, and moves the cursor on. NULL after the last.
char *text_next_line(char **cursor);
