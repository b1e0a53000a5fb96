#include "pipeline/dry_run.h"

#include "io/atomic_file.h"

static void print_line(FILE *out, const char *action, int frame, const Path *path)
{
    if (!path->text[0])
        return;
    fprintf(out, "%s %d ", action, frame);
    for (const char *letter = path->text; *letter; letter++) {
        if (*letter == '\\' || *letter == '\n')
            fputc('\\', out);
        fputc(*letter == '\n' ? 'n' : *letter, out);
    }
    fputc('\n', out);
}

static void print_file(FILE *out, const char *action, int frame, const Pattern *pattern)
{
    const Path path = pattern_path(pattern, frame);
    print_line(out, action, frame, &path);
}

static bool check_outputs(const Plan *plan, const PlannedOutput *outputs, int output_count,
                          Error *error)
{
    for (const PlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++)
        for (int i = 0; step->written && i < output_count; i++) {
            const Path path = pattern_path(outputs[i].pattern, step->frame);
            if (!atomic_file_check(path.text, error))
                return false;
        }
    return true;
}

bool dry_run_print(const Shot *shot, const PlannedOutput *outputs, int output_count,
                   const Continuation *continuation, FILE *out, Error *error)
{
    const Plan *plan = &shot->plan;
    if (!check_outputs(plan, outputs, output_count, error))
        return false;
    if (continuation)
        print_line(out, "load", continuation->loaded_frame, &continuation->load_path);
    for (const PlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++) {
        for (const Sequence *files = shot->files; files < shot->files + FILES_COUNT; files++)
            if (files->count > 0)
                print_file(out, "read", step->frame, &files->pattern);
        for (int i = 0; step->written && i < output_count; i++)
            print_file(out, "write", step->frame, outputs[i].pattern);
    }
    if (continuation)
        print_line(out, "save", continuation->saved_frame, &continuation->save_path);
    return true;
}
