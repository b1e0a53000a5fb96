#include "io/pass_finder.h"

#include <stdio.h>
#include <string.h>

enum { LIST_BYTES = 2048 };

// Lists have commas between their items, and match in any letter case.
typedef struct {
    const char *option;
    int least, most;       // channels
    const char *names;     // of its layer, or of a lone channel; the native one is first
    const char *leaves[8]; // the ways to name its channels within a layer, best first
} Rule;

#define SCALAR_LEAVES "R", "red", "X", "Y", "V"
static const Rule rules[PASS_COUNT] = {
    [PASS_COLOUR] = {"--colour-channels",
                     3,
                     4,
                     "rgba,rgb,beauty,combined,colour,color,finalimage,main,ci",
                     {"R,G,B,A", "red,green,blue,alpha"}},
    [PASS_DEPTH] = {"--depth-channel",
                    1,
                    1,
                    "z,depth,zdepth,z_depth,linearz,lineardepth,worlddepth,scenedepth,vrayzdepth",
                    {"Z", SCALAR_LEAVES}},
    // Any third and fourth channels are of use only as Blender's forward vectors.
    [PASS_VELOCITY] = {"--velocity-channels",
                       2,
                       4,
                       "velocity,vector,backward,motion,motionvector,motionvectors,motion_vector,"
                       "motion_vectors,mvec,mv,vel,vrayvelocity",
                       {"X,Y,Z,W", "u,v", "R,G,B,A", "red,green,blue,alpha"}},
    [PASS_MOVING] = {NULL, 1, 1, "moving", {SCALAR_LEAVES}},
    [PASS_NORMAL] = {"--normal-channels",
                     3,
                     3,
                     "n,normal,normals,worldnormal",
                     {"X,Y,Z", "R,G,B", "red,green,blue"}},
    [PASS_ID] =
        {"--id-channel", 1, 1, "id,objectid,object_id,indexob,object index", {SCALAR_LEAVES}},
    [PASS_REACTIVE] =
        {"--reactive-channel", 1, 1, "reactive,reactivemask,reactive_mask", {SCALAR_LEAVES}},
    // Not u and v: what others store under those names has no known convention.
    [PASS_FORWARD] = {NULL, 2, 2, "forward", {"X,Y"}},
};

// How well a layer suits a pass. Within a rank, lying beside the colour breaks a tie.
typedef enum {
    RANK_NONE,
    RANK_POSSIBLE,    // it has the right channels
    RANK_BARE,        // and they have no prefix, though their part has a name
    RANK_USUAL_NAME,  // some producer calls the pass that
    RANK_NATIVE_NAME, // the native frame does
    RANK_MAIN,        // it is the layer with no name, or the colour's own
} Rank;

static const char UNREAL_PREFIX[] = "MovieRenderQueue_";

// Its place in the list, or -1.
static int place_in(const char *list, Span word)
{
    for (int place = 0; list; place++)
        if (span_equal(span_take_item(&list), word))
            return place;
    return -1;
}

// The word for the pass: "Depth" in "ViewLayer.Depth" and in "FinalImageMovieRenderQueue_Depth".
static Span pass_word(Span layer)
{
    const Span tail = span_tail(layer);
    const char *found =
        memmem(tail.start, (size_t)tail.length, UNREAL_PREFIX, strlen(UNREAL_PREFIX));
    const int skip = found ? (int)(found - tail.start + strlen(UNREAL_PREFIX)) : 0;
    return (Span){tail.start + skip, tail.length - skip};
}

static bool names_data_pass(Span layer)
{
    for (int pass = PASS_COLOUR + 1; pass < PASS_COUNT; pass++)
        if (place_in(rules[pass].names, pass_word(layer)) >= 0)
            return true;
    return false;
}

// The exact spelling wins over another letter case.
static const IndexedChannel *find_leaf(const IndexedLayer *layer, Span leaf)
{
    const IndexedChannel *found = NULL;
    for (int c = 0; c < layer->channel_count; c++) {
        const IndexedChannel *channel = &layer->channels[c];
        if (span_equal(span_of(channel->leaf), leaf) &&
            (!found || memcmp(channel->leaf, leaf.start, (size_t)leaf.length) == 0))
            found = channel;
    }
    return found;
}

static Pick pick_by_leaves(const IndexedLayer *layer, const Rule *rule)
{
    for (int set = 0; set < COUNT_OF(rule->leaves) && rule->leaves[set]; set++) {
        Pick pick = {0};
        for (const char *list = rule->leaves[set]; list; pick.count++) {
            pick.channels[pick.count] = find_leaf(layer, span_take_item(&list));
            if (!pick.channels[pick.count])
                break;
        }
        if (pick.count >= rule->least)
            return pick;
    }
    if (rule->most == 1 && layer->channel_count == 1)
        return (Pick){{layer->channels}, 1};
    return (Pick){0};
}

// A channel such as "Z" or "id", whose own name says what it holds. The Z of a vector does not.
static Pick pick_lone_channel(const IndexedLayer *layer, const Rule *rule)
{
    const bool is_vector = find_leaf(layer, span_of("X")) && find_leaf(layer, span_of("Y"));
    for (const char *list = rule->names; list && rule->most == 1;) {
        const Span name = span_take_item(&list);
        const IndexedChannel *channel = find_leaf(layer, name);
        if (channel && !(is_vector && span_equal(name, span_of("Z"))))
            return (Pick){{channel}, 1};
    }
    return (Pick){0};
}

static Rank rank_layer(const IndexedLayer *layer, const PassQuery *query, Pick *pick)
{
    const Rule *rule = &rules[query->pass];
    const IndexedChannel *red = query->colour ? query->colour->channels[0] : NULL;
    const bool is_main = layer->name.length == 0 || (red && red->ref.part == layer->part &&
                                                     span_equal(red->layer, layer->name));
    const bool is_vouched_for = query->named || query->owns_file;
    const int place = place_in(rule->names, pass_word(layer->name));

    *pick = pick_lone_channel(layer, rule);
    const bool is_self_named = pick->count > 0;
    if (!is_self_named)
        *pick = pick_by_leaves(layer, rule);
    if (pick->count == 0)
        return RANK_NONE;

    const bool may_be_colour = query->pass == PASS_COLOUR && !names_data_pass(layer->name);
    if (is_main && (is_self_named || may_be_colour))
        return RANK_MAIN;
    if (place >= 0)
        return place == 0 ? RANK_NATIVE_NAME : RANK_USUAL_NAME;
    if (layer->is_bare && (is_self_named || may_be_colour))
        return RANK_BARE;
    return is_vouched_for || may_be_colour ? RANK_POSSIBLE : RANK_NONE;
}

// By its whole name, by either end of that, or by its part's name.
static bool layer_answers_to(const LayerIndex *index, const IndexedLayer *layer, Span name)
{
    return span_equal(name, layer->name) || span_equal(name, pass_word(layer->name)) ||
           span_equal(name, span_head(layer->name)) ||
           span_equal(name, span_of(index->input->parts[layer->part].name));
}

// Higher is better, and 0 will not do.
static int score_layer(const LayerIndex *index, const IndexedLayer *layer, const PassQuery *query,
                       Pick *pick)
{
    if (query->named && !layer_answers_to(index, layer, span_of(query->named)))
        return 0;
    const Rank rank = rank_layer(layer, query, pick);
    if (rank == RANK_NONE)
        return 0;
    if (query->named && span_equal(span_of(query->named), layer->name))
        return 2 * (RANK_MAIN + 1);
    const bool is_beside_colour =
        query->colour &&
        span_equal(span_head(query->colour->channels[0]->layer), span_head(layer->name));
    return 2 * (int)rank + is_beside_colour;
}

static const char *option_of(const PassQuery *query)
{
    return query->option ? query->option : rules[query->pass].option;
}

static bool fail_ambiguous(const PassQuery *query, const char *candidates, Error *error)
{
    return error_fail(error, "the %s could be any of %s; choose one with %s",
                      pass_names[query->pass], candidates, option_of(query));
}

static bool fail_not_there(const LayerIndex *index, const PassQuery *query, Span name, Error *error)
{
    char list[LIST_BYTES];
    exr_input_list_channels(index->input, list, sizeof list);
    return error_fail(error, "no %s called \"%.*s\" among %s; correct %s", pass_names[query->pass],
                      name.length, name.start, list, option_of(query));
}

static bool find_layer(const LayerIndex *index, const PassQuery *query, Pick *pick, Error *error)
{
    char candidates[LIST_BYTES] = "";
    int best = 0, best_count = 0;
    for (int i = 0; i < index->layer_count; i++) {
        const IndexedLayer *layer = &index->layers[i];
        Pick candidate;
        const int score = score_layer(index, layer, query, &candidate);
        if (score == 0 || score < best)
            continue;
        if (score > best) {
            best = score;
            best_count = 0;
            candidates[0] = '\0';
            *pick = candidate;
        }
        best_count++;
        list_append(candidates, sizeof candidates, "%.*s", layer->name.length, layer->name.start);
    }
    if (best_count > 1 && !option_of(query))
        *pick = (Pick){0}; // the pass is optional, and there is no way to choose
    else if (best_count > 1)
        return fail_ambiguous(query, candidates, error);
    return best_count > 0 || !query->named ||
           fail_not_there(index, query, span_of(query->named), error);
}

void channel_label(const IndexedChannel *channel, char *text, size_t capacity)
{
    if (channel->is_bare && channel->layer.length > 0)
        snprintf(text, capacity, "%.*s.%s", channel->layer.length, channel->layer.start,
                 channel->leaf);
    else
        snprintf(text, capacity, "%s", channel->name);
}

// 2 for its exact name, 1 for that in another letter case or as layer.leaf, and otherwise 0.
static int score_channel(const IndexedChannel *channel, Span name)
{
    if (span_equal(span_of(channel->name), name))
        return memcmp(channel->name, name.start, (size_t)name.length) == 0 ? 2 : 1;
    return span_equal(span_head(name), channel->layer) &&
           span_equal(span_tail(name), span_of(channel->leaf));
}

// `found` stays NULL if there is none.
static bool find_channel(const LayerIndex *index, const PassQuery *query, Span name,
                         const IndexedChannel **found, Error *error)
{
    int best = 1, count = 0;
    for (int c = 0; c < index->channel_count; c++)
        best = max_int(best, score_channel(&index->channels[c], name));
    char candidates[LIST_BYTES] = "", label[CHANNEL_NAME_BYTES];
    for (int c = 0; c < index->channel_count; c++) {
        if (score_channel(&index->channels[c], name) == best) {
            *found = &index->channels[c];
            channel_label(*found, label, sizeof label);
            list_append(candidates, sizeof candidates, "%s", label);
            count++;
        }
    }
    return count <= 1 || fail_ambiguous(query, candidates, error);
}

static bool find_listed(const LayerIndex *index, const PassQuery *query, Pick *pick, Error *error)
{
    const Rule *rule = &rules[query->pass];
    const char *list = query->named;
    for (; list && pick->count < rule->most; pick->count++) {
        const Span name = span_take_item(&list);
        if (!find_channel(index, query, name, &pick->channels[pick->count], error))
            return false;
        if (!pick->channels[pick->count])
            return fail_not_there(index, query, name, error);
    }
    if (list || pick->count < rule->least)
        return error_misuse(error, "%s lists too %s channels; give a layer, a part or %d of them",
                            option_of(query), list ? "many" : "few", rule->least);
    return true;
}

bool pass_find(const LayerIndex *index, const PassQuery *query, Pick *pick, Error *error)
{
    *pick = (Pick){0};
    if (query->named && strchr(query->named, ','))
        return find_listed(index, query, pick, error);
    if (query->named && rules[query->pass].most == 1) {
        if (!find_channel(index, query, span_of(query->named), &pick->channels[0], error))
            return false;
        pick->count = pick->channels[0] != NULL;
    }
    return pick->count > 0 || find_layer(index, query, pick, error);
}

bool pass_fail_absent(const LayerIndex *index, Pass pass, Error *error)
{
    static const char *const other_ways[PASS_COUNT] = {
        [PASS_COLOUR] = "or save it as R, G and B",
        [PASS_DEPTH] = "give its files with --depth-input, or use --mode fxaa, which needs none",
        [PASS_VELOCITY] =
            ("give its files with --velocity-input, save the camera as worldToNDC, or "
             "use --mode fxaa, which needs none"),
    };
    // A deep or subsampled picture is better told so.
    if (!exr_part_check(&index->input->parts[0], error))
        return false;
    char list[LIST_BYTES];
    exr_input_list_channels(index->input, list, sizeof list);
    return error_fail(error, "no %s among the channels %s; name it with %s, %s", pass_names[pass],
                      list, rules[pass].option, other_ways[pass]);
}

static bool is_called(const Pick *pick, const char *word)
{
    return pick->count > 0 && span_equal(pass_word(pick->channels[0]->layer), span_of(word));
}

// Attributes outlive conversions, so one counts only while the layers have that producer's names.
Source recognise_source(const ExrInput *input, const Pick *colour, const Pick *velocity)
{
    const bool has_blender_colour = is_called(colour, "Combined");
    const bool has_blender_mark = exr_input_has_attribute(input, "BlenderMultiChannel");
    if (velocity->count == 0)
        return has_blender_colour && has_blender_mark ? SOURCE_BLENDER : SOURCE_NATIVE;
    if (is_called(velocity, "Vector") && (has_blender_colour || has_blender_mark))
        return SOURCE_BLENDER;
    if (is_called(velocity, "MotionVectors") &&
        (strstr(velocity->channels[0]->layer.start, UNREAL_PREFIX) ||
         exr_input_has_attribute(input, "unreal/")))
        return SOURCE_UNREAL;
    if (is_called(velocity, "backward") && exr_input_has_attribute(input, "nuke/"))
        return SOURCE_NUKE;
    return SOURCE_NATIVE;
}
