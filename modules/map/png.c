/* PNG images of every colour type and depth. Samples are taken as stored, with no gamma
 * correction, because a map's thresholds are about the stored values. */
#include "modules/map/image.h"

#include <png.h>
#include <stdlib.h>

static void refuse_png(png_structp png, const char *cause)
{
    source_refuse(png_get_error_ptr(png), 0, "bad PNG image: %s", cause);
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, const char *warning)
{
}

static uint32_t sample_at(const png_byte *row, int depth, size_t index)
{
    return depth == 16 ? png_get_uint_16(row + 2 * index) : row[index];
}

static void take_levels(png_structp png, png_infop info, struct image *image)
{
    png_bytepp rows = png_get_rows(png, info);
    int depth = png_get_bit_depth(png, info);
    size_t channels = png_get_channels(png, info);
    size_t colours = channels >= 3 ? 3 : 1;
    uint32_t full = (1U << depth) - 1;

    image->width = (int)png_get_image_width(png, info);
    image->height = (int)png_get_image_height(png, info);
    image->white = colours * full;
    image->levels = calloc((size_t)image->width * image->height, sizeof *image->levels);
    if (!image->levels) {
        png_error(png, "out of memory");
    }
    uint32_t *level = image->levels;

    for (int y = 0; y < image->height; y++) {
        for (size_t first = 0; first < image->width * channels; first += channels, level++) {
            for (size_t colour = 0; colour < colours; colour++) {
                *level += sample_at(rows[y], depth, first + colour);
            }
            if (channels > colours && sample_at(rows[y], depth, first + colours) < full) {
                *level = IMAGE_TRANSPARENT;
            }
        }
    }
}

static bool decode(png_structp png, png_infop info, FILE *file, struct image *image)
{
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    png_init_io(png, file);
    png_set_user_limits(png, IMAGE_MAX_SIDE, IMAGE_MAX_SIDE);
    png_read_png(png, info, PNG_TRANSFORM_EXPAND, NULL);
    take_levels(png, info, image);
    return true;
}

bool image_read_png(const struct source *source, FILE *file, struct image *image)
{
    png_structp png =
        png_create_read_struct(PNG_LIBPNG_VER_STRING, (void *)source, refuse_png, ignore_warning);
    png_infop info = png_create_info_struct(png);
    bool good = info ? decode(png, info, file, image) : source_refuse(source, 0, "out of memory");

    png_destroy_read_struct(&png, &info, NULL);
    return good;
}
