#include "io/jitter_file.h"

#include "io/text_file.h"

#include <ctype.h>
#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FRAME_NUMBER = 999999999 };

typedef struct {
    int frame; // or, in a list without numbers, the count of entries before it
    JitterEntry entry;
} Record;

struct JitterFile {
    char *name;
    Record *records; // in rising order of frame, once the file is read
    int count, capacity;
    bool is_numbered;
    bool has_depth_order, depth_is_reversed;
};

static bool add_record(JitterFile *file, double frame, double x, double y, bool starts_shot,
                       Error *error)
{
    if (frame != floor(frame) || fabs(frame) > MOST_FRAME_NUMBER)
        return error_fail(error, "%.10g is not a frame number", frame);
    if (fabs(x) > JITTER_FILE_MOST_PX || fabs(y) > JITTER_FILE_MOST_PX)
        return error_fail(error,
                          "a jitter of %g, %g is more than %d pixels; check the columns, and "
                          "that decimals have a point",
                          x, y, JITTER_FILE_MOST_PX);
    if (file->count == file->capacity) {
        const int capacity = max_int(2 * file->capacity, 256);
        Record *grown = realloc(file->records, (size_t)capacity * sizeof *grown);
        if (!grown)
            return error_fail(error, "out of memory");
        file->records = grown;
        file->capacity = capacity;
    }
    file->records[file->count++] = (Record){(int)frame, {{(float)x, (float)y}, starts_shot}};
    return true;
}

// Tables.

typedef enum { COLUMN_FRAME, COLUMN_X, COLUMN_Y, COLUMN_OTHER } ColumnKind;

typedef struct {
    int count;            // 0 until a header or the first row has set it
    int at[COLUMN_OTHER]; // -1 for one that is absent
    bool is_from_header;
} Columns;

static bool is_one_of(const char *word, const char *const *words)
{
    while (*words && strcasecmp(word, *words) != 0)
        words++;
    return *words != NULL;
}

// Goes by a name's letters, without those that add nothing: "Jitter X (px)" and "dx" are both x.
static ColumnKind column_kind(const char *name)
{
    static const char *const fillers[] = {"jitter", "offset", "shift",  "pixels",
                                          "pixel",  "px",     "number", "index"};
    static const char *const names[COLUMN_OTHER][5] = {
        {"frame", "frameno", "framenum", "frameid"}, {"x", "jx", "dx"}, {"y", "jy", "dy"}};
    char letters[16] = "";
    for (size_t length = 0; *name && length < sizeof letters - 1;) {
        size_t skipped = isalpha((unsigned char)*name) ? 0 : 1;
        for (int i = 0; !skipped && i < COUNT_OF(fillers); i++)
            if (strncasecmp(name, fillers[i], strlen(fillers[i])) == 0)
                skipped = strlen(fillers[i]);
        if (skipped)
            name += skipped;
        else
            letters[length++] = *name++;
    }
    ColumnKind kind = COLUMN_FRAME;
    while (kind < COLUMN_OTHER && !is_one_of(letters, names[kind]))
        kind++;
    return kind;
}

// A header names x and y once each. One in a comment names nothing unknown, or it is prose.
static bool read_header(const TextRow *row, bool is_comment, Columns *columns)
{
    Columns found = {row->count, {-1, -1, -1}, true};
    for (int i = 0; i < row->count; i++) {
        const ColumnKind kind = column_kind(row->cells[i]);
        if (kind == COLUMN_OTHER ? is_comment : found.at[kind] >= 0)
            return false;
        if (kind != COLUMN_OTHER)
            found.at[kind] = i;
    }
    if (found.at[COLUMN_X] < 0 || found.at[COLUMN_Y] < 0)
        return false;
    // As without a header, the first of three is the frame. A nameless one only counts the rows.
    if (row->count == 3 && found.at[COLUMN_X] > 0 && found.at[COLUMN_Y] > 0 && *row->cells[0])
        found.at[COLUMN_FRAME] = 0;
    *columns = found;
    return true;
}

// A title, units, or a header in words that are not known. What may be a damaged row is not, since
// to skip it would give every frame its neighbour's jitter.
static bool is_prose(const TextRow *row)
{
    static const char *const gaps[] = {"nan",  "inf",  "infinity", "na", "n/a",
                                       "null", "none", "?",        "",   NULL};
    bool has_word = false;
    for (int i = 0; i < row->count; i++) {
        const char *cell = row->cells[i];
        if (strpbrk(cell, "0123456789#"))
            return false;
        has_word |= !is_one_of(cell + strspn(cell, "+-"), gaps);
    }
    return has_word;
}

static bool read_number(const char *cell, double *number, Error *error)
{
    char *end = NULL;
    *number = strtod(cell, &end);
    if (!*cell)
        return error_fail(error, "a value is missing");
    if (*end || cell[strspn(cell, "+-.0123456789eE")])
        return error_fail(error,
                          "'%.40s' is not a number; write decimals with a point, not a comma, and "
                          "start comments with #",
                          cell);
    return true;
}

static bool infer_columns(const TextRow *row, Columns *columns, Error *error)
{
    int first = 0; // a spreadsheet's table need not start in its first column
    while (first < row->count - 1 && !*row->cells[first])
        first++;
    const int count = row->count - first;
    if (count != 2 && count != 3)
        return error_fail(error,
                          "it has %d value%s, not 'x y' or 'frame x y'; write decimals with a "
                          "point, and name any other columns in a header row",
                          count, count == 1 ? "" : "s");
    *columns =
        (Columns){row->count, {count == 3 ? first : -1, row->count - 2, row->count - 1}, false};
    return true;
}

static bool read_row(JitterFile *file, const TextRow *row, Columns *columns, Error *error)
{
    Columns used = *columns;
    if (!used.count && !infer_columns(row, &used, error))
        return false;
    if (row->count > used.count)
        return error_fail(error,
                          "it has %d values where the lines above have %d; write decimals with a "
                          "point, not a comma",
                          row->count, used.count);
    double values[COLUMN_OTHER] = {[COLUMN_FRAME] = file->count};
    for (ColumnKind kind = COLUMN_FRAME; kind < COLUMN_OTHER; kind++) {
        const int at = used.at[kind];
        if (at >= 0 && !read_number(at < row->count ? row->cells[at] : "", &values[kind], error))
            return false;
    }
    if (!add_record(file, values[COLUMN_FRAME], values[COLUMN_X], values[COLUMN_Y], false, error))
        return false;
    file->is_numbered = used.at[COLUMN_FRAME] >= 0;
    *columns = used;
    return true;
}

// Tries a copy, since a line that is not a header is split another way.
static bool is_header(const char *line, bool is_comment, Columns *columns)
{
    char copy[4096];
    TextRow row;
    return (size_t)snprintf(copy, sizeof copy, "%s", line) < sizeof copy &&
           text_split_row(copy, true, &row) && read_header(&row, is_comment, columns);
}

static bool read_line(JitterFile *file, char *line, Columns *columns, Error *error)
{
    const char *comment = text_cut_comment(line);
    if (!file->count && is_header(line, false, columns))
        return true;
    TextRow row;
    if (!text_split_row(line, columns->is_from_header, &row))
        return error_fail(error, "it has more than %d columns", TEXT_MOST_CELLS);
    if (!row.count && comment && !columns->count)
        is_header(comment, true, columns);
    if (!row.count || (!file->count && is_prose(&row)))
        return true;
    return read_row(file, &row, columns, error);
}

// Whatever stands above a header is a title, so a fault there is held until the rows begin.
static bool read_table(JitterFile *file, char *text, Error *error)
{
    Columns columns = {0};
    bool has_fault = false;
    Error fault;
    char *line = NULL;
    for (int number = 1; (line = text_next_line(&text)); number++) {
        const bool had_columns = columns.count > 0;
        if (!read_line(file, line, &columns, &fault) && !has_fault) {
            has_fault = true;
            error_set(error, fault.status, "line %d: %s", number, fault.message);
        }
        if (!had_columns && columns.is_from_header)
            has_fault = false;
        if (has_fault && columns.count)
            break;
    }
    return !has_fault;
}

// Sidecars.

static bool read_sidecar_frame(JitterFile *file, const json_t *item, Error *error)
{
    const json_t *frame = json_object_get(item, "Frame"), *cut = json_object_get(item, "CameraCut");
    const json_t *jitter = json_object_get(item, "Jitter");
    const json_t *x = json_object_get(jitter, "X"), *y = json_object_get(jitter, "Y");
    if (!json_is_number(x) || !json_is_number(y))
        return error_fail(error, "it needs \"Jitter\": {\"X\": number, \"Y\": number}");
    if (cut && !json_is_boolean(cut))
        return error_fail(error, "\"CameraCut\" must be true or false");
    if (!file->count)
        file->is_numbered = frame != NULL;
    if (file->is_numbered ? !json_is_number(frame) : frame != NULL)
        return error_fail(error, "\"Frame\" must be a number in every entry, or be in none");
    return add_record(file, frame ? json_number_value(frame) : file->count, json_number_value(x),
                      json_number_value(y), json_is_true(cut), error);
}

static bool read_sidecar(JitterFile *file, const char *text, Error *error)
{
    json_error_t fault;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &fault);
    if (!root)
        return error_fail(error, "line %d: it is not valid JSON: %s", fault.line, fault.text);
    const json_t *reverse_z = json_object_get(root, "ReverseZ");
    file->has_depth_order = json_is_boolean(reverse_z);
    file->depth_is_reversed = json_is_true(reverse_z);

    const json_t *frames = json_object_get(root, "Frames");
    bool ok =
        json_is_array(frames) ||
        error_fail(error, "a JSON sidecar needs \"Frames\", a list with each frame's \"Jitter\"");
    for (size_t i = 0; ok && i < json_array_size(frames); i++) {
        ok = read_sidecar_frame(file, json_array_get(frames, i), error);
        if (!ok)
            error_prefix(error, "entry %zu of \"Frames\"", i + 1);
    }
    json_decref(root);
    return ok;
}

// Either form.

static int compare_frames(const void *first, const void *second)
{
    const Record *a = first, *b = second;
    return (a->frame > b->frame) - (a->frame < b->frame);
}

// A frame that was rendered twice may be listed twice, if the two agree.
static bool sort_records(JitterFile *file, Error *error)
{
    if (!file->count)
        return error_fail(error,
                          "it lists no jitter; give it a line a frame, 'x y' or 'frame x y'");
    qsort(file->records, (size_t)file->count, sizeof *file->records, compare_frames);
    for (int i = 1; i < file->count; i++) {
        const JitterEntry a = file->records[i - 1].entry, b = file->records[i].entry;
        const bool agree = a.jitter_px.x == b.jitter_px.x && a.jitter_px.y == b.jitter_px.y &&
                           a.starts_shot == b.starts_shot;
        if (file->records[i - 1].frame == file->records[i].frame && !agree)
            return error_fail(error, "it lists frame %d twice, with different values; remove one",
                              file->records[i].frame);
    }
    return true;
}

static bool read_text(JitterFile *file, const char *name, char *text, Error *error)
{
    file->name = strdup(name);
    if (!file->name)
        return error_fail(error, "out of memory");
    const char first = text[strspn(text, " \t\n")];
    const bool is_json = first == '{' || first == '[' || strstr(text, "\n{");
    const bool ok = is_json ? read_sidecar(file, text, error) : read_table(file, text, error);
    return ok && sort_records(file, error);
}

// Frees the text, which is NULL if there was an error in getting it.
static JitterFile *from_text(const char *name, char *text, Error *error)
{
    JitterFile *file = text ? allocate(1, sizeof *file, error) : NULL;
    const bool ok = file && read_text(file, name, text, error);
    free(text);
    if (ok)
        return file;
    error_prefix(error, "jitter file %s", name);
    jitter_file_free(file);
    return NULL;
}

JitterFile *jitter_file_read(const char *path, Error *error)
{
    return from_text(path, text_file_read(path, error), error);
}

JitterFile *jitter_file_parse(const char *name, const void *bytes, size_t size, Error *error)
{
    return from_text(name, text_decode(bytes, size, error), error);
}

void jitter_file_free(JitterFile *file)
{
    if (!file)
        return;
    free(file->name);
    free(file->records);
    free(file);
}

bool jitter_file_lookup(const JitterFile *file, int frame, int first_frame, JitterEntry *entry,
                        Error *error)
{
    const int64_t origin = file->is_numbered ? 0 : first_frame;
    const Record key = {.frame = (int)(frame - origin)};
    const Record *found = NULL;
    if (key.frame == frame - origin)
        found = bsearch(&key, file->records, (size_t)file->count, sizeof key, compare_frames);
    if (!found)
        return error_fail(error,
                          "jitter file %s: it lacks frame %d (its first is %" PRId64
                          " and its last %" PRId64 "); add that frame, or renumber the list",
                          file->name, frame, origin + file->records[0].frame,
                          origin + file->records[file->count - 1].frame);
    *entry = found->entry;
    return true;
}

bool jitter_file_depth_order(const JitterFile *file, bool *is_reversed)
{
    if (file->has_depth_order)
        *is_reversed = file->depth_is_reversed;
    return file->has_depth_order;
}
