/* The brightness of each pixel of a PGM or PNG file. */
#pragma once

#include "modules/parsing/parsing.h"

#include <stdint.h>
#include <stdio.h>

#define IMAGE_MAX_SIDE 16384
#define IMAGE_TRANSPARENT UINT32_MAX

struct image {
    int width;
    int height;
    uint32_t white; /* the level of white; black is 0 */

    /* Row by row, from the top. A colour's level is the sum of its channels, and a pixel that is
     * not wholly opaque is IMAGE_TRANSPARENT. The caller frees this, even after a failure. */
    uint32_t *levels;
};

bool image_read_pgm(const struct source *source, FILE *file, struct image *image);
bool image_read_png(const struct source *source, FILE *file, struct image *image);
