#include "cli/idle_stages.h"

#include <string.h>

enum {
    RECTIFIES = 1 << 0,
    CLIPS_VARIANCE = 1 << 1,
    REJECTS_SOFTLY = 1 << 2,
    SHARPENS = 1 << 3,
    USES_FXAA = 1 << 4,
    TESTS_SHIFT = 5, // the REJECT_ bits follow
};

#define FIELD(member) offsetof(ResolveParams, member), sizeof resolve_defaults.member

static const struct {
    const char *option;
    size_t offset, size;
    unsigned stage;
    const char *switch_on;
} tunings[] = {
    {"gamma", FIELD(gamma), CLIPS_VARIANCE, "--rectify variance"},
    {"neighborhood", FIELD(neighborhood), RECTIFIES, "--rectify"},
    {"space", FIELD(space), RECTIFIES, "--rectify"},
    {"reject-blend", FIELD(reject_blend), REJECTS_SOFTLY, "--rejection soft"},
    {"reject-depth-tolerance", FIELD(reject_depth_tolerance), REJECT_DEPTH << TESTS_SHIFT,
     "--reject depth"},
    {"reject-velocity-tolerance", FIELD(reject_velocity_tolerance), REJECT_VELOCITY << TESTS_SHIFT,
     "--reject velocity"},
    {"reject-normal-tolerance", FIELD(reject_normal_tolerance), REJECT_NORMAL << TESTS_SHIFT,
     "--reject normal"},
    {"reject-colour-tolerance", FIELD(reject_colour_tolerance), REJECT_COLOUR << TESTS_SHIFT,
     "--reject colour"},
    {"reject-shading-tolerance", FIELD(reject_shading_tolerance), REJECT_SHADING << TESTS_SHIFT,
     "--reject shading"},
    {"sharpener", FIELD(sharpener), SHARPENS, "--sharpen"},
    {"fxaa-threshold", FIELD(fxaa.threshold), USES_FXAA, "--fxaa"},
    {"fxaa-threshold-min", FIELD(fxaa.threshold_min), USES_FXAA, "--fxaa"},
    {"fxaa-subpixel", FIELD(fxaa.subpixel), USES_FXAA, "--fxaa"},
};

static unsigned stages_of(const ResolveParams *params)
{
    return (params->rectify != RECTIFY_NONE ? RECTIFIES : 0) |
           (params->rectify == RECTIFY_VARIANCE ? CLIPS_VARIANCE : 0) |
           (params->rejection == REJECTION_SOFT ? REJECTS_SOFTLY : 0) |
           (params->sharpen > 0 ? SHARPENS : 0) |
           (params->fxaa_fallback || params->mode == MODE_FXAA ? USES_FXAA : 0) |
           params->reject << TESTS_SHIFT;
}

static bool is_named(const CommandLine *line, const Sweep *sweep, const char *name)
{
    for (int i = 0; i < sweep->axis_count; i++)
        if (strcmp(sweep->axes[i].option->name, name) == 0)
            return true;
    Error unused;
    return command_line_gives(line, options_find(&resolve_options, name, &unused));
}

void warn_of_idle_stages(const CommandLine *line, const Combinations *all, Console *console)
{
    for (int i = 0; i < COUNT_OF(tunings); i++) {
        bool is_changed = false, is_on = false;
        for (int job = 0; job < all->count; job++) {
            const ResolveParams *params = &all->jobs[job].resolve;
            is_on |= (stages_of(params) & tunings[i].stage) != 0;
            is_changed |=
                memcmp((const char *)params + tunings[i].offset,
                       (const char *)&resolve_defaults + tunings[i].offset, tunings[i].size) != 0;
        }
        if (!is_changed || is_on || !is_named(line, &all->sweep, tunings[i].option))
            continue;
        char text[128];
        snprintf(text, sizeof text, "--%s changes no pixel without %s", tunings[i].option,
                 tunings[i].switch_on);
        console_warn(console, text);
    }
}
