/* Netpbm's grey maps: P2 is text, and P5 is one byte a pixel or two, the high one first. */
#include "modules/map/image.h"

#include <ctype.h>
#include <stdlib.h>

#define MAX_LEVEL 65535

static int next_outside_comment(FILE *file)
{
    int next = getc_unlocked(file);

    if (next == '#') {
        while (next != '\n' && next != '\r' && next != EOF) {
            next = getc_unlocked(file);
        }
    }
    return next;
}

/* Also takes the one space that ends the number. Negative if there is no number. */
static long read_decimal(FILE *file)
{
    long value = -1;
    int next;

    do {
        next = next_outside_comment(file);
    } while (isspace(next));
    for (; isdigit(next) && value < 100000000; next = next_outside_comment(file)) {
        value = (value < 0 ? 0 : 10 * value) + (next - '0');
    }
    return isspace(next) || next == EOF ? value : -1;
}

static long read_binary(FILE *file, uint32_t white)
{
    int high = white > 255 ? getc_unlocked(file) : 0;
    int low = getc_unlocked(file);

    return low == EOF ? -1 : high * 256L + low;
}

static bool read_pixels(const struct source *source, FILE *file, bool text, struct image *image)
{
    size_t count = (size_t)image->width * image->height;

    image->levels = calloc(count, sizeof *image->levels);
    if (!image->levels) {
        return source_refuse(source, 0, "out of memory");
    }
    for (size_t i = 0; i < count; i++) {
        long level = text ? read_decimal(file) : read_binary(file, image->white);

        if (level < 0 && feof(file)) {
            return source_refuse(source, 0, "the image ends after %zu of its %zu pixels", i, count);
        }
        if (level < 0 || level > image->white) {
            return source_refuse(source, 0, "pixel %zu is not a number from 0 to %u", i + 1,
                                 image->white);
        }
        image->levels[i] = (uint32_t)level;
    }
    return true;
}

bool image_read_pgm(const struct source *source, FILE *file, struct image *image)
{
    int kind = getc(file) == 'P' ? getc(file) : EOF;

    if (kind != '2' && kind != '5') {
        return source_refuse(source, 0, "not a PGM or PNG image");
    }
    long width = read_decimal(file);
    long height = read_decimal(file);
    long white = read_decimal(file);

    if (width < 1 || height < 1 || white < 1 || white > MAX_LEVEL) {
        return source_refuse(source, 0, "the PGM header lacks a good width, height or maximum");
    }
    if (width > IMAGE_MAX_SIDE || height > IMAGE_MAX_SIDE) {
        return source_refuse(source, 0, "the image is %ld by %ld pixels, and the limit is %d",
                             width, height, IMAGE_MAX_SIDE);
    }
    *image = (struct image){(int)width, (int)height, (uint32_t)white, NULL};
    return read_pixels(source, file, kind == '2', image);
}
