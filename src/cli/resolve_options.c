#include "cli/resolve_options.h"

#include "cli/common/sequence_types.h"
#include "cli/common/size_types.h"
#include "cli/resolve_types.h"

#include <math.h>

Settings settings_defaults(void)
{
    return (Settings){
        .job = job_defaults(), .batch = batch_defaults(), .min_psnr_db = NAN, .format = TABLE_AUTO};
}

// The runs in which options act.

static bool keeps_history(const void *settings)
{
    return ((const Settings *)settings)->job.resolve.mode == MODE_HISTORY;
}

static bool is_offline(const void *settings)
{
    return ((const Settings *)settings)->job.resolve.mode == MODE_OFFLINE;
}

static bool is_temporal(const void *settings)
{
    return keeps_history(settings) || is_offline(settings);
}

static bool follows_sequence(const void *settings)
{
    return is_temporal(settings) &&
           jitter_choice_is_cyclic(&((const Settings *)settings)->job.input.jitter);
}

static bool has_depth_planes(const void *settings)
{
    const SourceParams *source = &((const Settings *)settings)->job.input.source;
    const DepthEncoding encoding =
        conventions_complete(&source->conventions, source->source).depth_encoding;
    return is_temporal(settings) && (encoding == DEPTH_DEVICE || encoding == DEPTH_REVERSED);
}

// Saved settings may serve for any format.
static bool may_write(const Settings *settings, ImageFormat format)
{
    return settings->job.output ? output_may_be(settings->job.output, format)
                                : settings->save_settings != NULL;
}

static bool writes_exr(const void *settings)
{
    return may_write(settings, FORMAT_EXR);
}

static bool writes_png(const void *settings)
{
    return may_write(settings, FORMAT_PNG);
}

static bool writes_movie(const void *settings)
{
    return may_write(settings, FORMAT_MP4) || may_write(settings, FORMAT_MOV);
}

static bool writes_for_display(const void *settings)
{
    return writes_png(settings) || writes_movie(settings);
}

static bool tone_maps(const void *settings)
{
    return writes_for_display(settings) &&
           !view_is_named(&((const Settings *)settings)->job.view_names);
}

static bool deflates(const void *settings)
{
    const Compression compression = ((const Settings *)settings)->job.output_params.compression;
    return writes_png(settings) || (writes_exr(settings) && (compression == COMPRESSION_ZIP ||
                                                             compression == COMPRESSION_ZIPS));
}

static bool is_scored(const void *settings)
{
    return ((const Settings *)settings)->batch.reference != NULL;
}

// Scores are those of the EXR that is written, or that would be.
static bool has_pixel_type(const void *settings)
{
    return writes_exr(settings) || (is_scored(settings) && !writes_for_display(settings));
}

static bool is_swept(const void *settings)
{
    return ((const Settings *)settings)->sweep != NULL;
}

static bool prints_table(const void *settings)
{
    return is_scored(settings) || is_swept(settings);
}

static bool keeps_one_history(const void *settings)
{
    return keeps_history(settings) && !is_swept(settings);
}

// Movies, scores and reports need every frame.
static bool only_writes(const void *settings)
{
    const Settings *own = settings;
    return own->job.output && !path_is_movie(own->job.output) && !is_scored(settings) &&
           !own->batch.report;
}

static bool is_temporal_in_exr(const void *settings)
{
    return is_temporal(settings) && writes_exr(settings);
}

static const OptionScope with_history = {keeps_history, "--mode history"};
static const OptionScope with_offline = {is_offline, "--mode offline"};
static const OptionScope with_temporal = {is_temporal, "--mode history or offline"};
static const OptionScope with_sequence = {
    follows_sequence, "--mode history or offline, and --jitter halton:N or sobol:N"};
static const OptionScope with_depth_planes = {
    has_depth_planes, "--mode history or offline, and --depth-encoding device or reversed"};
static const OptionScope with_exr = {writes_exr, "EXR output"};
static const OptionScope with_temporal_exr = {is_temporal_in_exr,
                                              "--mode history or offline, and EXR output"};
static const OptionScope with_png = {writes_png, "PNG output"};
static const OptionScope with_movie = {writes_movie, "movie output"};
static const OptionScope with_display = {writes_for_display, "PNG output or a movie"};
static const OptionScope with_tone_map = {tone_maps, "PNG output or a movie, and no --ocio option"};
static const OptionScope with_deflate = {deflates, "PNG output, or --compression zip or zips"};
static const OptionScope with_pixel_type = {has_pixel_type, "EXR output"};
static const OptionScope with_reference = {is_scored, "--reference"};
static const OptionScope with_sweep = {is_swept, "--sweep"};
static const OptionScope with_table = {prints_table, "--reference or --sweep"};
static const OptionScope with_one_history = {keeps_one_history, "--mode history, and no --sweep"};
static const OptionScope with_only_output = {
    only_writes, "EXR or PNG --output, and neither --reference nor --report"};

// The textbook resolves, with every refinement off whatever the defaults are.
#define TEXTBOOK                                                                                   \
    "--sample raw --filter-widening 0 --history-scale 1 --reject none --reactive-scale 0 "         \
    "--accumulate fixed --blend 0.1 --resample-blend 0 --flat-tolerance 0 --sharpen 0 --no-fxaa "

static const Preset presets[] = {
    {"default", ""},
    {"fast", "--history-scale 1 --history-filter catmull-rom-5 --spatial-filter 0"},
    {"basic", TEXTBOOK "--dilate none --history-filter bilinear --rectify clamp --neighborhood 5 "
                       "--rectify-space rgb --hdr-weighting none"},
    {"ycocg", TEXTBOOK "--dilate none --history-filter bilinear --rectify clamp --neighborhood 9 "
                       "--rectify-space ycocg --hdr-weighting luma"},
    {"variance", TEXTBOOK "--dilate nearest --history-filter catmull-rom --rectify variance "
                          "--variance-width 1 --neighborhood 9 --rectify-space ycocg "
                          "--hdr-weighting luma"},
    {NULL, NULL},
};

// The columns of the table. A field of the wrong size for its type does not compile.
#define SAME_SIZE(member, c_type) (sizeof(((Settings *)0)->member) == sizeof(c_type))
#define OFFSET(member, c_type)                                                                     \
    (offsetof(Settings, member) + 0 * sizeof(char[SAME_SIZE(member, c_type) ? 1 : -1]))
#define TYPED(kind, c_type, member) .type = &(kind), .offset = OFFSET(member, c_type)
#define SWITCH(member) TYPED(option_switch, bool, member)
#define INT(member, from, to) TYPED(option_int, int, member), .min = (from), .max = (to)
#define FLOAT(member, from, to) TYPED(option_float, float, member), .min = (from), .max = (to)
#define CHOICE(member, names) TYPED(option_choice, int, member), .choices = (names)
#define SET(member, names) TYPED(option_set, unsigned, member), .choices = (names)
#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL}) // in the order of the field's enum
#define SHAPES_PIXELS .shapes_pixels = true
#define SHAPES_HISTORY .shapes_pixels = true, .scope = &with_history
#define SHAPES_OFFLINE .shapes_pixels = true, .scope = &with_offline
#define SHAPES_TEMPORAL .shapes_pixels = true, .scope = &with_temporal
#define SPARES_HISTORY .spares_history = true
#define TEXT(member, stands_for)                                                                   \
    TYPED(option_text, const char *, member), .placeholder = (stands_for)
#define FACTORS(member, limit) TYPED(option_factors, Vec2, member), .min = -(limit), .max = (limit)
#define TRISTATE(member) TYPED(option_tristate, Toggle, member)
#define OF_INPUT .describes_input = true, .shapes_pixels = true
#define OF_GEOMETRY OF_INPUT, .scope = &with_temporal
#define PASS_FILES .describes_input = true, .scope = &with_temporal // a path is never recorded
#define OF_VIEW SHAPES_PIXELS, .scope = &with_display, SPARES_HISTORY
#define SOURCE(member) job.input.source.member
#define CONVENTION(member) job.input.source.conventions.member

// clang-format off
static const Option options[] = {
    {.group = "What to do",
     .name = "input", .short_name = 'i', TEXT(input, "PATTERN"), .is_operand = true,
     .help = "Another way to give INPUT."},
    {.name = "output", .short_name = 'o', TEXT(job.output, "PATTERN"),
     .summary = "The EXR or PNG files, or the .mp4 or .mov, to write.",
     .help = "The EXR or PNG files, or the .mp4 or .mov movie, to write. Folders are made."},
    {.name = "frames", .short_name = 'f', TYPED(option_range, FrameRange, job.input.frames),
     .summary = "The frames to write, such as 1001-1100.",
     .help = "The frames to write, if not all in the folder."},
    {.name = "inspect", SWITCH(inspect),
     .summary = "Print the options that fit the input's conventions.",
     .help = "Report what the input holds, and print the options that fit it. Writes no frames."},
    {.name = "mode", CHOICE(job.resolve.mode, NAMES("history", "offline", "fxaa")), SHAPES_PIXELS,
     .summary = "history (the default), offline (cleaner) or fxaa.",
     .help = "Use past frames, frames on both sides (cleaner and slower), or each frame alone."},
    {.name = "preset", .type = &option_preset, .presets = presets, .scope = &with_history,
     .summary = "default, fast, basic, ycocg or variance.",
     .help = "A named set of options, listed below."},
    {.name = "upscale", TYPED(option_output_factors, OutputSize, job.output_size),
     .min = 1, .max = MAX_UPSCALE, SHAPES_TEMPORAL,
     .help = "Make the output this many times wider and higher than the input."},
    {.name = "output-size", TYPED(option_output_size, OutputSize, job.output_size), SHAPES_TEMPORAL,
     .help = "Upscale the display window to this size."},
    {.name = "exposure", FLOAT(job.resolve.exposure, 1e-6, 1e6), SHAPES_PIXELS,
     .help = "The factor that brings white to about 1. It scales PNG and movies, and guides "
             "FXAA, --sharpen, --hdr-weighting and --reject colour."},

    {.group = "Finding the passes",
     .name = "source", CHOICE(SOURCE(source), source_names), OF_INPUT,
     .summary = "The program that saved the frames, such as blender.",
     .help = "The program that saved the frames; see below."},
    {.name = "colour-channels", TEXT(SOURCE(channels[PASS_COLOUR]), "NAMES"), OF_INPUT,
     .help = "The colour's layer, part or channels."},
    {.name = "depth-channel", TEXT(SOURCE(channels[PASS_DEPTH]), "CHANNEL"), OF_GEOMETRY,
     .help = "The depth's layer, part or channel."},
    {.name = "velocity-channels", TEXT(SOURCE(channels[PASS_VELOCITY]), "NAMES"), OF_GEOMETRY,
     .help = "The motion vectors' layer, part or channels."},
    {.name = "normal-channels", TEXT(SOURCE(channels[PASS_NORMAL]), "NAMES"), OF_GEOMETRY,
     .help = "The normal's layer, part or channels."},
    {.name = "albedo-channels", TEXT(SOURCE(channels[PASS_ALBEDO]), "NAMES"), OF_GEOMETRY,
     .help = "The albedo's layer, part or channels."},
    {.name = "id-channel", TEXT(SOURCE(channels[PASS_ID]), "CHANNEL"), OF_GEOMETRY,
     .help = "The object id's layer, part or channel."},
    {.name = "reactive-channel", TEXT(SOURCE(channels[PASS_REACTIVE]), "CHANNEL"), OF_GEOMETRY,
     .help = "The reactive mask's layer, part or channel."},
    {.name = "view", TEXT(SOURCE(view), "VIEW"), OF_INPUT,
     .help = "The view of a stereo file, if not its default one."},
    {.name = "depth-input", TEXT(job.input.depth, "PATTERN"), PASS_FILES,
     .help = "The files that hold the depth, if not the input."},
    {.name = "velocity-input", TEXT(job.input.velocity, "PATTERN"), PASS_FILES,
     .help = "The files that hold the motion vectors, likewise."},

    {.group = "Motion vectors and depth, where they differ from the source's",
     .name = "velocity-units", CHOICE(CONVENTION(velocity_units), velocity_units_names), OF_GEOMETRY,
     .help = "The unit of the stored vectors."},
    {.name = "velocity-scale", FACTORS(CONVENTION(velocity_scale), 1e9), OF_GEOMETRY,
     .help = "Factors that give this frame's position minus the last, x right and y down."},
    {.name = "velocity-swap", TRISTATE(CONVENTION(velocity_swap)), OF_GEOMETRY,
     .help = "The first channel holds y."},
    {.name = "velocity-bias", FLOAT(CONVENTION(velocity_bias), -1e6, 1e6), OF_GEOMETRY,
     .help = "The stored value that means no motion."},
    {.name = "velocity-jittered", TRISTATE(CONVENTION(velocity_jittered)), OF_GEOMETRY,
     .help = "The vectors include jitter."},
    {.name = "depth-encoding", CHOICE(CONVENTION(depth_encoding), depth_encoding_names), OF_GEOMETRY,
     .help = "How depth is stored."},
    {.name = "depth-near", FLOAT(CONVENTION(depth_near), 1e-9, 1e12),
     OF_INPUT, .scope = &with_depth_planes,
     .help = "A depth buffer's near plane."},
    {.name = "depth-far", FLOAT(CONVENTION(depth_far), 1e-9, 1e12),
     OF_INPUT, .scope = &with_depth_planes,
     .help = "Its far plane."},

    {.group = "The shot",
     .name = "jitter", TYPED(option_jitter_choice, JitterChoice, job.input.jitter), OF_GEOMETRY,
     .summary = "halton:N, sobol:N, none or a file, if not in the EXR.",
     .help = "The sub-pixel offsets that were rendered."},
    {.name = "jitter-scale", FACTORS(job.input.jitter.scale, 1e6), OF_GEOMETRY,
     .help = "Factors that give the picture's shift in pixels, x right and y down."},
    {.name = "jitter-offset",
     INT(job.input.jitter.frame_offset, -FRAME_NUMBER_LIMIT, FRAME_NUMBER_LIMIT),
     OF_INPUT, .scope = &with_sequence,
     .help = "Starts the sequence N frames later in its cycle."},
    {.name = "jitter-from-zero", TRISTATE(job.input.jitter.from_zero),
     OF_INPUT, .scope = &with_sequence,
     .help = "The sequence starts at index 0."},
    {.name = "jitter-wrap", TRISTATE(job.input.jitter.wraps), OF_INPUT, .scope = &with_sequence,
     .help = "Centre the sequence by subtracting 1 from values of 0.5 or more, not 0.5 from all."},
    {.name = "cut", TYPED(option_range, FrameRange, job.input.cuts), OF_GEOMETRY,
     .summary = "Frames that start a new shot.",
     .help = "Frames that start a new shot, with no history."},
    {.name = "detect-cuts", TYPED(option_toggle, bool, job.input.detect_cuts), OF_GEOMETRY,
     .help = "Detect cuts too."},
    {.name = "gaps", CHOICE(job.input.gaps, NAMES("fail", "cut")), OF_INPUT,
     .help = "Whether a missing frame fails the run or ends a shot."},
    {.name = "preroll", TYPED(option_preroll, int, job.preroll), .max = FRAME_NUMBER_LIMIT,
     SHAPES_HISTORY, SPARES_HISTORY,
     .help = "Frames resolved before the first one written."},

    {.group = "Sampling",
     .name = "estimate-motion", CHOICE(job.resolve.estimate_motion, NAMES("auto", "off", "all")),
     SHAPES_TEMPORAL,
     .help = "Find motion that the vectors miss in the pictures. With all, frames need no vectors."},
    {.name = "sample", CHOICE(job.resolve.sample, NAMES("raw", "jitter-aware")), SHAPES_HISTORY,
     .help = "Whether samples are weighted by their jittered position."},
    {.name = "filter-widening", .old_name = "low-pass",
     FLOAT(job.resolve.low_pass, 0, 1), SHAPES_TEMPORAL,
     .help = "Widens the filter where history is short. More is softer."},
    {.name = "dilate", CHOICE(job.resolve.dilate, NAMES("none", "nearest", "longest")),
     SHAPES_HISTORY,
     .help = "Which motion vector in 3x3 a pixel follows."},
    {.name = "history-filter",
     CHOICE(job.resolve.history_filter,
            NAMES("bilinear", "catmull-rom-5", "catmull-rom", "bfecc", "lanczos", "omoms")),
     SHAPES_HISTORY,
     .help = "How history is resampled. The last two are sharpest and slowest."},
    {.name = "history-scale", CHOICE(job.resolve.history_scale, NAMES("1", "2")), SHAPES_HISTORY,
     .placeholder = "N",
     .help = "History's resolution; 2 is sharper and slower."},

    {.group = "Rejecting history",
     .name = "reject",
     SET(job.resolve.reject,
         NAMES("depth", "velocity", "normal", "id", "colour", "shading", "gradient")),
     SHAPES_TEMPORAL,
     .help = "The tests for disocclusion and other stale history."},
    {.name = "reject-mode", .old_name = "rejection",
     CHOICE(job.resolve.rejection, NAMES("hard", "soft")), SHAPES_HISTORY,
     .help = "Drop rejected history, or only weight it less."},
    {.name = "reject-blend", FLOAT(job.resolve.reject_blend, 0, 1), SHAPES_HISTORY,
     .needs = "--reject-mode soft",
     .help = "The minimum blend after a soft rejection."},
    {.name = "reject-depth-tolerance", FLOAT(job.resolve.reject_depth_tolerance, 0, 100),
     SHAPES_TEMPORAL, .needs = "--reject depth",
     .help = "The allowed difference, as a share of the depth."},
    {.name = "reject-velocity-tolerance", FLOAT(job.resolve.reject_velocity_tolerance, 0, 10000),
     SHAPES_HISTORY, .needs = "--reject velocity",
     .help = "The allowed difference, in pixels a frame."},
    {.name = "reject-normal-tolerance", FLOAT(job.resolve.reject_normal_tolerance, 0, 180),
     SHAPES_HISTORY, .needs = "--reject normal",
     .help = "The allowed angle, in degrees."},
    {.name = "reject-colour-tolerance", FLOAT(job.resolve.reject_colour_tolerance, 0, 100),
     SHAPES_HISTORY, .needs = "--reject colour",
     .help = "The allowed difference, as a share of white."},
    {.name = "reject-shading-tolerance", FLOAT(job.resolve.reject_shading_tolerance, 0, 1000),
     SHAPES_TEMPORAL, .needs = "--reject shading",
     .help = "Biases the network towards keeping history. Less ghosts less, and flickers more."},
    {.name = "reject-gradient-tolerance", FLOAT(job.resolve.reject_gradient_tolerance, 0, 100),
     SHAPES_HISTORY, .needs = "--reject gradient",
     .help = "The allowed change of light between frames, as a share of it."},
    {.name = "reactive-scale", .old_name = "reactive",
     FLOAT(job.resolve.reactive, 0, 1), SHAPES_TEMPORAL,
     .help = "A factor on the reactive mask."},

    {.group = "Rectifying history",
     .name = "rectify",
     CHOICE(job.resolve.rectify, NAMES("none", "clamp", "clip", "variance", "hull")), SHAPES_HISTORY,
     .help = "How history is limited to the colours around the pixel."},
    {.name = "variance-width", .old_name = "gamma",
     FLOAT(job.resolve.gamma, 0, 100), SHAPES_HISTORY, .needs = "--rectify variance",
     .help = "The box's half-width in standard deviations. More flickers less, and ghosts more."},
    {.name = "neighborhood", CHOICE(job.resolve.neighborhood, NAMES("5", "9")), SHAPES_HISTORY,
     .placeholder = "N", .needs = "--rectify",
     .help = "The box is made from a cross, or from 3x3 pixels."},
    {.name = "rectify-space", .old_name = "space",
     CHOICE(job.resolve.space, NAMES("rgb", "ycocg")), SHAPES_HISTORY, .needs = "--rectify",
     .help = "The colour space of the box."},

    {.group = "Blending",
     .name = "accumulate", CHOICE(job.resolve.accumulate, NAMES("fixed", "count")), SHAPES_HISTORY,
     .help = "Weight the current frame by --blend, or by 1/N for N samples, down to --blend."},
    {.name = "blend", FLOAT(job.resolve.blend, 0, 1), SHAPES_HISTORY,
     .summary = "The current frame's weight. More ghosts less.",
     .help = "The current frame's weight. More follows change sooner, and aliases more."},
    {.name = "resample-blend", .old_name = "speed-blend",
     FLOAT(job.resolve.speed_blend, 0, 1), SHAPES_HISTORY,
     .help = "Raises the blend where resampling blurs history."},
    {.name = "hdr-weighting", .old_name = "hdr",
     CHOICE(job.resolve.hdr, NAMES("none", "luma", "tonemap")), SHAPES_HISTORY,
     .help = "Suppresses fireflies, and dims highlights."},

    {.group = "Finishing",
     .name = "flat-tolerance", FLOAT(job.resolve.flat_tolerance, 0, 0.1), SHAPES_HISTORY,
     SPARES_HISTORY,
     .help = "Snaps a result this close to a flat input, for smaller files."},
    {.name = "spatial-filter", FLOAT(job.resolve.spatial_filter, 0, 1), SHAPES_TEMPORAL,
     SPARES_HISTORY, .needs = "--reject shading",
     .help = "Lets a network smooth the noise and jaggies that are left."},
    {.name = "sharpen", FLOAT(job.resolve.sharpen, 0, 1), SHAPES_TEMPORAL, SPARES_HISTORY,
     .summary = "Sharpen the output, from 0 to 1.",
     .help = "Sharpens the output."},
    {.name = "sharpener", CHOICE(job.resolve.sharpener, NAMES("laplacian", "adaptive")),
     SHAPES_TEMPORAL, SPARES_HISTORY, .needs = "--sharpen",
     .help = "Sharpen evenly, or less at high contrast."},

    {.group = "The offline resolve",
     .name = "radius", INT(job.resolve.radius, 1, MAX_RADIUS), SHAPES_OFFLINE,
     .help = "The frames used on each side. More is cleaner and slower."},
    {.name = "pixel-filter",
     CHOICE(job.resolve.pixel_filter, NAMES("box", "gaussian", "blackman-harris")), SHAPES_OFFLINE,
     .help = "The reconstruction filter."},
    {.name = "pixel-filter-width", FLOAT(job.resolve.pixel_filter_width_px, 1, 4), SHAPES_OFFLINE,
     .help = "Its width in pixels: by default 1 for box, 2 for gaussian and 3 for "
             "blackman-harris."},

    {.group = "FXAA",
     .name = "fxaa", TYPED(option_toggle, bool, job.resolve.fxaa_fallback), SHAPES_TEMPORAL,
     SPARES_HISTORY,
     .help = "Use FXAA where history is short."},
    {.name = "fxaa-threshold", FLOAT(job.resolve.fxaa.threshold, 0, 1), SHAPES_PIXELS,
     SPARES_HISTORY, .needs = "--fxaa or --mode fxaa",
     .help = "The minimum contrast treated, relative to the local luma."},
    {.name = "fxaa-threshold-min", FLOAT(job.resolve.fxaa.threshold_min, 0, 1), SHAPES_PIXELS,
     SPARES_HISTORY, .needs = "--fxaa or --mode fxaa",
     .help = "The minimum contrast treated in dark areas."},
    {.name = "fxaa-subpixel", FLOAT(job.resolve.fxaa.subpixel, 0, 1), SHAPES_PIXELS, SPARES_HISTORY,
     .needs = "--fxaa or --mode fxaa",
     .help = "How much sub-pixel aliasing is removed."},

    {.group = "Output",
     .name = "compression", CHOICE(job.output_params.compression, compression_names),
     SHAPES_PIXELS, .scope = &with_exr, SPARES_HISTORY,
     .help = "The EXR compression; the last three are lossy."},
    {.name = "zip-level", INT(job.output_params.zip_level, ZIP_LEVEL_FASTEST, ZIP_LEVEL_SMALLEST),
     .scope = &with_deflate,
     .help = "More is smaller and slower."},
    {.name = "pixel-type", CHOICE(job.output_params.pixel_type, pixel_type_names),
     SHAPES_PIXELS, .scope = &with_pixel_type, SPARES_HISTORY,
     .help = "The EXR pixel type; same is the input's."},
    {.name = "copy-layers", SWITCH(job.copies_layers), SHAPES_PIXELS, .scope = &with_exr,
     SPARES_HISTORY,
     .help = "Copy the input's other channels and parts, never blended."},
    {.name = "resolve-layers", TEXT(SOURCE(resolve_layers), "NAMES"),
     SHAPES_PIXELS, .scope = &with_exr,
     .help = "Colour layers to resolve with the same weights."},
    {.name = "debug-layers", SWITCH(job.resolve.debug_layers),
     SHAPES_PIXELS, .scope = &with_temporal_exr, SPARES_HISTORY,
     .help = "Add channels that show what the resolve decided."},
    {.name = "png-bits", .old_name = "png-depth",
     CHOICE(job.output_params.png_depth, png_depth_names),
     SHAPES_PIXELS, .scope = &with_png, .placeholder = "BITS", SPARES_HISTORY,
     .help = "PNG bits per channel."},
    {.name = "tone-map", CHOICE(job.output_params.tone_map, tone_map_names),
     SHAPES_PIXELS, .scope = &with_tone_map, SPARES_HISTORY,
     .help = "The tone map of PNG and movies."},
    {.name = "fps", TYPED(option_frame_rate, FrameRate, job.output_params.fps),
     .min = MIN_FRAME_RATE, .max = MAX_FRAME_RATE, .scope = &with_movie,
     .help = "A movie's frames a second: by default the input's, or else 24."},

    {.group = "An OpenColorIO view for PNG and movies; any of these switches it on",
     .name = "ocio-config", TEXT(job.view_names.config, "FILE"), .scope = &with_display,
     .help = "The config, if not $OCIO."},
    {.name = "ocio-display", TEXT(job.view_names.display, "DISPLAY"), OF_VIEW,
     .help = "The display, if not the config's default."},
    {.name = "ocio-view", TEXT(job.view_names.view, "VIEW"), OF_VIEW,
     .help = "The view, if not the display's default."},
    {.name = "ocio-look", TEXT(job.view_names.look, "LOOK"), OF_VIEW,
     .help = "A look, in place of the view's own."},
    {.name = "ocio-input", TEXT(job.view_names.input, "SPACE"), OF_VIEW,
     .help = "The input's colour space, if not scene_linear."},

    {.group = "Scores, sweeps and settings",
     .name = "reference", TEXT(batch.reference, "PATTERN"),
     .summary = "Score the result against these frames.",
     .help = "Score the result against these EXR frames."},
    {.name = "score-from", TYPED(option_frame, int, batch.first_scored), .scope = &with_reference,
     .help = "Leave earlier frames out of the scores."},
    {.name = "min-psnr", FLOAT(min_psnr_db, 0, 120), .scope = &with_reference,
     .help = "Exit with 1 below this PSNR."},
    {.name = "sweep", TEXT(sweep, "NAME=VALUES"),
     .help = "Run with each value: v1,v2,... or from:to:step. It may be repeated. {NAME} in "
             "OUTPUT stands for the value."},
    {.name = "sweep-memory", INT(batch.memory_mib, 1, 1 << 24), .scope = &with_sweep,
     .placeholder = "MIB",
     .help = "The most memory that a sweep may take; by default it aims at 2048."},
    {.name = "format", CHOICE(format, NAMES("table", "csv", "json")), .scope = &with_table,
     .help = "The results' format: by default a table on a terminal, else CSV."},
    {.name = "report", TEXT(batch.report, "FILE"),
     .help = "Write an HTML page of scores, charts and pictures."},
    {.name = "settings", TEXT(settings_file, "FILE"),
     .help = "Load settings from a text file or an output EXR."},
    {.name = "save-settings", TEXT(save_settings, "FILE"),
     .help = "Save the settings, or a sweep's best, as text."},

    {.group = "On a farm",
     .name = "skip-existing", SWITCH(job.skips_existing), .scope = &with_only_output,
     .summary = "Resume a run that was stopped.",
     .help = "Keep the frames that this run would make again."},
    {.name = "save-history", TEXT(job.save_history, "FILE"), .scope = &with_one_history,
     .help = "Save the history after the last frame, as an EXR."},
    {.name = "load-history", TEXT(job.load_history, "FILE"), .scope = &with_one_history,
     .help = "Continue exactly from a saved history."},
    {.name = "dry-run", SWITCH(dry_run),
     .help = "List what would be read and written, and stop."},

    {.group = "Running",
     .name = "threads", .short_name = 'j', INT(job.threads, 1, 1024),
     .summary = "How many threads work.",
     .help = "How many threads work."},
    {.name = "cpu", CHOICE(job.tier, cpu_tier_names),
     .help = "The instruction set."},
    {.name = "stats", SWITCH(stats),
     .help = "Show where the time went, and the peak memory."},
    {.name = "quiet", .short_name = 'q', SWITCH(quiet),
     .help = "Show only warnings and failures."},
    {.name = "usage", .short_name = 'h', SWITCH(usage),
     .help = "Print only the options that most runs need."},
    {.name = "help", SWITCH(help),
     .help = "Print this help."},
    {.name = "version", SWITCH(version),
     .help = "Print the version."},
};
// clang-format on

const OptionTable resolve_options = {options, COUNT_OF(options)};
