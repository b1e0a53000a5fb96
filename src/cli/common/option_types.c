// The kinds of value that every program has.
#include "cli/common/option.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Numbers. The C library also takes blanks, hexadecimal, "nan" and "inf", so the characters are
// checked first. No program calls setlocale(), so the decimal mark is always a point.

static bool is_made_of(const char *text, const char *characters)
{
    return *text && !text[strspn(text, characters)];
}

bool parse_int(const char *text, int min, int max, int *value)
{
    char *end = NULL;
    const long long number = strtoll(text, &end, 10);
    if (!is_made_of(text, "+-0123456789") || *end || number < min || number > max)
        return false;
    *value = (int)number;
    return true;
}

static bool parse_float(const char *text, float min, float max, float *value)
{
    char *end = NULL;
    errno = 0;
    const float number = strtof(text, &end);
    if (!is_made_of(text, "+-.0123456789eE") || *end || errno || number < min || number > max)
        return false;
    *value = number == 0 ? 0 : number; // never -0
    return true;
}

static bool int_parse(const Option *option, const char *text, void *field)
{
    return parse_int(text, (int)option->min, (int)option->max, field);
}

static void int_print(const Option *option, const void *field, FILE *out)
{
    if (*(const int *)field >= option->min) // or it is not set
        fprintf(out, "%d", *(const int *)field);
}

static void int_describe(const Option *option, FILE *out)
{
    fprintf(out, "a whole number from %.0f to %.0f", option->min, option->max);
}

static bool float_parse(const Option *option, const char *text, void *field)
{
    return parse_float(text, (float)option->min, (float)option->max, field);
}

// With no more digits than it takes to read back the same float.
static void float_print(const Option *option, const void *field, FILE *out)
{
    (void)option;
    const float value = *(const float *)field;
    if (isnan(value))
        return;
    char text[32];
    for (int digits = FLT_DIG; digits <= FLT_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtof(text, NULL) == value)
            break;
    }
    fputs(text, out);
}

static void float_describe(const Option *option, FILE *out)
{
    fprintf(out, "a number from %g to %g", option->min, option->max);
}

const OptionType option_int = {
    .placeholder = "N", .parse = int_parse, .print = int_print, .describe = int_describe};
const OptionType option_float = {
    .placeholder = "X", .parse = float_parse, .print = float_print, .describe = float_describe};

// Names from a list.

static int find_choice(const Option *option, const char *name, size_t length)
{
    for (int i = 0; option->choices[i]; i++)
        if (spells_word(name, length, option->choices[i]))
            return i;
    return -1;
}

void print_alternative(const char *name, bool is_first, bool is_last, FILE *out)
{
    if (!is_first)
        fputs(is_last ? " or " : ", ", out);
    fputs(name, out);
}

static bool choice_parse(const Option *option, const char *text, void *field)
{
    const int index = find_choice(option, text, strlen(text));
    if (index >= 0)
        *(int *)field = index;
    return index >= 0;
}

// A value outside the list stands for "not chosen".
static void choice_print(const Option *option, const void *field, FILE *out)
{
    for (int i = 0; option->choices[i]; i++)
        if (i == *(const int *)field)
            fputs(option->choices[i], out);
}

static void choice_describe(const Option *option, FILE *out)
{
    for (int i = 0; option->choices[i]; i++)
        print_alternative(option->choices[i], i == 0, !option->choices[i + 1], out);
}

static bool set_parse(const Option *option, const char *text, void *field)
{
    unsigned bits = 0;
    for (bool more = strcmp(text, "none") != 0; more;) {
        const size_t length = strcspn(text, ",");
        const int index = find_choice(option, text, length);
        if (index < 0)
            return false;
        bits |= 1U << index;
        more = text[length] == ',';
        text += length + 1;
    }
    *(unsigned *)field = bits;
    return true;
}

static void set_print(const Option *option, const void *field, FILE *out)
{
    const unsigned bits = *(const unsigned *)field;
    if (!bits)
        fputs("none", out);
    const char *separator = "";
    for (int i = 0; option->choices[i]; i++) {
        if (bits & 1U << i) {
            fprintf(out, "%s%s", separator, option->choices[i]);
            separator = ",";
        }
    }
}

static void set_describe(const Option *option, FILE *out)
{
    fputs("none, or a comma list of ", out);
    choice_describe(option, out);
}

// Only checks the name: options_set() applies the preset, since that takes the whole table.
static bool preset_parse(const Option *option, const char *text, void *field)
{
    (void)field;
    return option_find_preset(option, text) != NULL;
}

// A preset leaves no trace but the options that it set.
static void preset_print(const Option *option, const void *field, FILE *out)
{
    (void)option, (void)field, (void)out;
}

static void preset_describe(const Option *option, FILE *out)
{
    for (int i = 0; option->presets[i].name; i++)
        print_alternative(option->presets[i].name, i == 0, !option->presets[i + 1].name, out);
}

const OptionType option_choice = {.placeholder = "NAME",
                                  .parse = choice_parse,
                                  .print = choice_print,
                                  .describe = choice_describe};
const OptionType option_set = {
    .placeholder = "LIST", .parse = set_parse, .print = set_print, .describe = set_describe};
const OptionType option_preset = {.placeholder = "NAME",
                                  .parse = preset_parse,
                                  .print = preset_print,
                                  .describe = preset_describe};

// Booleans and text.

static bool bool_parse(const Option *option, const char *text, void *field)
{
    (void)option;
    const bool on = strcmp(text, "on") == 0;
    if (!on && strcmp(text, "off") != 0)
        return false;
    *(bool *)field = on;
    return true;
}

static void bool_print(const Option *option, const void *field, FILE *out)
{
    (void)option;
    fputs(*(const bool *)field ? "on" : "off", out);
}

static void bool_describe(const Option *option, FILE *out)
{
    (void)option;
    fputs("on or off", out);
}

static bool text_parse(const Option *option, const char *text, void *field)
{
    (void)option;
    if (*text)
        *(const char **)field = text;
    return *text != '\0';
}

static void text_print(const Option *option, const void *field, FILE *out)
{
    (void)option;
    const char *text = *(const char *const *)field;
    fputs(text ? text : "", out);
}

static bool text_borrows(const char *text)
{
    (void)text;
    return true;
}

const OptionType option_switch = {
    .parse = bool_parse, .print = bool_print, .describe = bool_describe};
const OptionType option_toggle = {
    .parse = bool_parse, .print = bool_print, .describe = bool_describe, .is_negatable = true};
const OptionType option_text = {
    .placeholder = "TEXT", .parse = text_parse, .print = text_print, .borrows = text_borrows};
