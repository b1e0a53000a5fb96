// taa-resolve: turns the command line into a job, and the job's events into talk.
#include "cli/help.h"
#include "cli/input_advice.h"
#include "cli/inspect.h"
#include "cli/program.h"
#include "cli/resolve_options.h"

#include <stdlib.h>

#define PROGRAM "taa-resolve"
#define USAGE PROGRAM " [options] INPUT -o OUTPUT"

static bool print_help(Error *error)
{
    fputs("Usage: " USAGE "\n"
          "\n"
          "Anti-aliases a sequence of jittered EXR frames that hold colour, depth and\n"
          "velocity. INPUT and OUTPUT mark the frame number with %04d, ####, @@@@ or $F4:\n"
          "\n"
          "  " PROGRAM " render/shot.%04d.exr -o resolved/shot.%04d.exr\n"
          "  " PROGRAM " --inspect render/shot.%04d.exr\n",
          stdout);
    const Settings defaults = {.job = job_defaults()};
    if (!help_print(&resolve_options, &defaults, stdout, error) ||
        !advice_print_sources(stdout, error))
        return false;
    fputs("\nExits with 0 on success, 1 on a failure at run time and 2 on misuse.\n"
          "See taa-resolve(1) for examples, taa-frames(5) for what a frame holds, and\n"
          "taa-algorithm(7) for what to do about ghosts, blur and flicker.\n",
          stdout);
    return true;
}

static bool print_version(void)
{
    puts(PROGRAM " " TAA_VERSION);
    return true;
}

static bool check_input(const CommandLine *line, Error *error)
{
    if (line->operand_count == 0)
        return error_misuse(error, "no input was given. Usage: %s; see --help", USAGE);
    if (line->operand_count > 1)
        return error_misuse(error,
                            "'%s' is a second input, after '%s'; name a sequence with one "
                            "pattern, such as shot.%%04d.exr, and the output with -o",
                            line->operands[1], line->operands[0]);
    return true;
}

static bool check_output(const Job *job, Error *error)
{
    if (!job->output)
        return error_misuse(error, "no output was given; add one, such as -o out.%%04d.exr");
    return true;
}

static bool check_tier(CpuTier tier, Error *error)
{
    return cpu_supports(tier) ||
           error_misuse(error,
                        "--cpu %s cannot run on this CPU, whose best is %s; leave the option out, "
                        "since every tier gives the same pixels",
                        cpu_tier_names[tier], cpu_tier_names[cpu_best_tier()]);
}

static void on_started(void *console, int total)
{
    (void)total;
    console_start(console);
}

static void on_frame_done(void *console, const JobProgress *progress)
{
    console_progress(console, progress->frame, progress->path != NULL, progress->done,
                     progress->total);
}

static void on_message(void *console, JobMessageKind kind, const char *text)
{
    if (kind == JOB_WARNING)
        console_warn(console, text);
    else
        console_note(console, text);
}

static void on_misfit(void *console, const InputParams *used, const InputParams *better)
{
    advice_warn_of_misfit(console, used, better);
}

// Paths stay out of the output, which may travel further than they should.
static char *record_settings(const Settings *settings, Error *error)
{
    Settings pathless = *settings;
    pathless.job.input.jitter.path = "FILE";
    return options_record(&resolve_options, &pathless, error);
}

static bool resolve_shot(Settings *settings, const JobListener *listener, Error *error)
{
    char *recorded = record_settings(settings, error);
    if (!recorded)
        return false;
    Job *job = &settings->job;
    job->output_params.exposure = job->resolve.exposure;
    job->settings = recorded;
    job->version = TAA_VERSION;
    const bool ok = job_run(job, listener, error);
    free(recorded);
    return ok;
}

static bool obey(const CommandLine *line, Console *console, Error *error)
{
    Settings settings = {.job = job_defaults()};
    if (!command_line_apply(line, &resolve_options, &settings, error))
        return false;
    if (settings.help)
        return print_help(error);
    if (settings.version)
        return print_version();

    Job *job = &settings.job;
    if (!check_input(line, error) ||
        !(settings.inspect ? inspect_check_options(line, error) : check_output(job, error)) ||
        !command_line_check_scopes(line, &settings, error) || !check_tier(job->tier, error))
        return false;
    job->input.colour = line->operands[0];
    console->quiet = settings.quiet;
    const JobListener listener = {on_started, on_frame_done, on_message, on_misfit, console};
    return settings.inspect ? inspect_run(job, &listener, console, error)
                            : resolve_shot(&settings, &listener, error);
}

int main(int argc, char *argv[])
{
    return program_main(PROGRAM, &resolve_options, obey, argc, argv);
}
