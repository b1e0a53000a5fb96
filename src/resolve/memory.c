#include "resolve/memory.h"

#include "resolve/history/history.h"
#include "resolve/kernels.h"
#include "resolve/motion/kernels.h"
#include "resolve/offline/kernels.h"
#include "resolve/offline/ring.h"

// This frame's tone, the last one's and the prediction are each a pyramid of 4/3 planes. The
// thumbnails and the grids of flow come to less than one more.
static int motion_planes(const ResolveParams *params)
{
    enum { PYRAMIDS = 4, GRIDS = 1, VELOCITY = 2, OFFERED_FLOW = 2 };
    const bool predicts = resolve_estimates_motion(params) || (params->reject & REJECT_GRADIENT);
    return (predicts ? PYRAMIDS + GRIDS + VELOCITY : 0) + (params->debug_layers ? OFFERED_FLOW : 0);
}

// In bytes a pixel first.
static int offline_planes(const ResolveParams *params, int colour_planes)
{
    enum { DEPTH = 2, STEPS = 5, GUIDES = 4, MOTION_REPORT = 12 };
    enum { REACTIVE = 2, ID = 4, LABELS = 2, TRAJECTORIES = 24 };
    const unsigned extras = resolve_wanted_extras(params);
    const int each = HALF_BYTES * colour_planes + DEPTH + STEPS + GUIDES +
                     (extras & EXTRA_REACTIVE ? REACTIVE : 0) + (extras & EXTRA_ID ? ID : 0) +
                     (params->debug_layers ? MOTION_REPORT : 0);
    const int backward_steps = (params->radius + 2) * STEPS;
    return divide_up(ring_size(params) * each + backward_steps + LABELS + TRAJECTORIES,
                     sizeof(float));
}

// These are of the output's size. In halves of a plane first.
static int splat_planes(const ResolveParams *params)
{
    enum { EACH_FRAME = 3, COUNT_AND_SPREAD = 2, FRONTS = 2 };
    return params->mode == MODE_OFFLINE
               ? divide_up(ring_size(params) * EACH_FRAME + COUNT_AND_SPREAD + FRONTS, 2)
               : 0;
}

static int state_planes(const ResolveParams *params, int colour_planes, bool frames_vary)
{
    if (params->mode == MODE_FXAA)
        return 0;
    if (params->mode == MODE_OFFLINE)
        return offline_planes(params, colour_planes) + motion_planes(params);
    // The history that is written may share no row with the one that is read. Where frames vary, a
    // third takes turns with it.
    const int channels =
        __builtin_popcount(history_channels(params, resolve_wanted_extras(params)));
    const int texels = history_scale(params) * history_scale(params);
    const bool has_network = resolve_uses_network(params);
    const int halves = has_network ? texels + NETWORK_STATE_COUNT : 0; // the counts and the state
    const int floats = texels * colour_planes + channels - (has_network ? NETWORK_STATE_COUNT : 0);
    return divide_up((frames_vary ? 3 : 2) * (2 * floats + halves), 2) + motion_planes(params);
}

static size_t plane_bytes(Window window)
{
    return sizeof(float) * (size_t)(window.width + PLANE_ALIGNMENT + 2 * PLANE_MARGIN_X) *
           (size_t)(window.height + 2 * PLANE_MARGIN_Y);
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

size_t resolve_memory_bytes(const ResolveParams *params, Window window, int layer_count,
                            bool frames_vary)
{
    const int colour_planes = CHANNEL_COUNT * (1 + layer_count);
    const int debug_planes = params->debug_layers ? DEBUG_COUNT : 0;
    const int finishing_planes = colour_planes + 1;
    // The debug planes and the amount of FXAA are first made at the frame's size.
    const int unscaled_planes = resolve_upscales(params) ? debug_planes + 1 : 0;
    return plane_bytes(window) *
               (size_t)(state_planes(params, colour_planes, frames_vary) + unscaled_planes) +
           plane_bytes(resolve_output_window(params, window)) *
               (size_t)(splat_planes(params) + finishing_planes + colour_planes + debug_planes);
}

size_t resolve_thread_bytes(const ResolveParams *params, Window window, int layer_count)
{
    if (params->mode == MODE_FXAA)
        return 0;
    // These take turns in one block.
    const size_t motion_bytes = plane_bytes((Window){0, 0, window.width, MOTION_SCRATCH_ROWS});
    if (params->mode == MODE_HISTORY)
        return larger(motion_bytes, plane_bytes((Window){0, 0, HISTORY_SCRATCH_WIDTH,
                                                         history_scratch_height(window.width)}));
    const Window tile = {0, 0, TILE_WIDTH, tile_scratch_rows(1 + layer_count, ring_size(params))};
    const Window z_buffer = {0, 0, resolve_output_window(params, window).width, Z_BUFFER_HEIGHT};
    return larger(motion_bytes, larger(plane_bytes(tile), plane_bytes(z_buffer)));
}
