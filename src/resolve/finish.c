#include "resolve/finish.h"

typedef struct {
    FxaaKernel *kernel;
    const FxaaPass *pass;
} FxaaBands;

typedef struct {
    SharpenKernel *kernel;
    SharpenPass pass;
} SharpenBands;

bool finisher_resize(Finisher *finisher, const ResolveParams *params, Window window, Error *error)
{
    if (params->mode == MODE_FXAA)
        return plane_resize(&finisher->luma, window.width, window.height, error);
    return !params->fxaa_fallback ||
           (plane_resize(&finisher->luma, window.width, window.height, error) &&
            plane_resize(&finisher->fxaa_amount, window.width, window.height, error));
}

void finisher_free(Finisher *finisher)
{
    plane_free(&finisher->luma);
    plane_free(&finisher->fxaa_amount);
}

static void fxaa_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    const FxaaBands *bands = context;
    bands->kernel(bands->pass, top, bottom);
}

static void run_fxaa_kernel(Pool *pool, FxaaKernel *kernel, const FxaaPass *pass)
{
    pool_run_bands(pool, pass->source->window.height, fxaa_band, &(FxaaBands){kernel, pass});
}

static void run_fxaa(const ResolveContext *context, const FxaaPass *pass)
{
    run_fxaa_kernel(context->pool, context->kernels.fxaa_luma, pass);
    run_fxaa_kernel(context->pool, context->kernels.fxaa, pass);
}

static void sharpen_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    const SharpenBands *bands = context;
    bands->kernel(&bands->pass, top, bottom);
    image_extend_rows(bands->pass.target, top, bottom);
}

void finish_picture(const ResolveContext *context, const Finisher *finisher, Image *output,
                    Image *spare)
{
    const ResolveParams *params = &context->params;
    if (params->sharpen > 0) {
        SharpenBands bands = {context->kernels.sharpen, {params, output, spare}};
        pool_run_bands(context->pool, output->window.height, sharpen_band, &bands);
        const Image sharpened = *spare;
        *spare = *output;
        *output = sharpened;
    }
    if (params->fxaa_fallback) {
        // Few pixels need it, so writing those aside and copying them back beats a full copy.
        const FxaaPass pass = {params, output, &finisher->luma, &finisher->fxaa_amount, spare};
        run_fxaa(context, &pass);
        run_fxaa_kernel(context->pool, context->kernels.fxaa_copy_back, &pass);
    }
}

void finish_with_fxaa(const ResolveContext *context, const Finisher *finisher, const Image *source,
                      const Image *output)
{
    run_fxaa(context, &(FxaaPass){&context->params, source, &finisher->luma, NULL, output});
}
