#include "modules/map/map.h"

#include "modules/map/description.h"
#include "modules/map/image.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define PNG_FIRST_BYTE 0x89

/* The image's kind comes from its content, whatever its name. It has no lines of its own, so its
 * faults are put at the line that names it. */
static bool read_image(const struct source *source, const struct map_description *description,
                       struct image *image)
{
    char cause[1024];
    struct source image_source = {description->image, cause, sizeof cause};
    FILE *file = fopen(description->image, "rbe");
    int first = file ? getc(file) : EOF;
    bool good = file && !ferror(file);

    if (good) {
        ungetc(first, file);
        good =
            (first == PNG_FIRST_BYTE ? image_read_png : image_read_pgm)(&image_source, file, image);
    } else {
        snprintf(cause, sizeof cause, "cannot open the image %s: %s", description->image,
                 strerror(errno));
    }
    if (file) {
        fclose(file);
    }
    return good || source_refuse(source, description->image_line, "%s", cause);
}

static int8_t classify(const struct map_description *description, uint32_t level, uint32_t white)
{
    if (level == IMAGE_TRANSPARENT) {
        return MAP_UNKNOWN;
    }
    double darkness = (double)(description->negate ? level : white - level) / white;

    if (description->mode == MAP_RAW) {
        long value = lround(255 * (1 - darkness));

        return (int8_t)(value <= MAP_OCCUPIED ? value : MAP_UNKNOWN);
    }
    if (darkness > description->occupied_threshold) {
        return MAP_OCCUPIED;
    }
    if (darkness < description->free_threshold) {
        return MAP_FREE;
    }
    if (description->mode == MAP_TRINARY) {
        return MAP_UNKNOWN;
    }
    double span = description->occupied_threshold - description->free_threshold;
    double share = span > 0 ? (darkness - description->free_threshold) / span : 0;

    return (int8_t)(1 + 98 * share);
}

static struct map *build_map(const struct source *source, const struct map_description *description,
                             const struct image *image)
{
    size_t width = image->width;
    struct map *map = malloc(sizeof *map + width * image->height);

    if (!map) {
        source_refuse(source, 0, "out of memory");
        return NULL;
    }
    *map = (struct map){image->width, image->height, description->resolution, description->origin,
                        (int8_t *)(map + 1)};
    for (int row = 0; row < map->height; row++) {
        const uint32_t *levels = &image->levels[(map->height - 1 - row) * width];

        for (size_t column = 0; column < width; column++) {
            map->cells[row * width + column] = classify(description, levels[column], image->white);
        }
    }
    return map;
}

struct map *map_read(const char *path, char *error, size_t error_size)
{
    struct source source = {path, error, error_size};
    struct map_description description = {0};
    struct image image = {0};
    struct map *map = NULL;

    if (map_description_read(&source, &description) && read_image(&source, &description, &image)) {
        map = build_map(&source, &description, &image);
    }
    free(image.levels);
    free(description.image);
    return map;
}

void map_destroy(struct map *map)
{
    free(map);
}

int map_cell(const struct map *map, int column, int row)
{
    if (column < 0 || column >= map->width || row < 0 || row >= map->height) {
        return MAP_UNKNOWN;
    }
    return map->cells[(size_t)row * map->width + column];
}

int map_cell_at(const struct map *map, struct point p)
{
    struct point place = point_scale(pose_to_inner(map->origin, p), 1 / map->resolution);

    if (!(place.x >= 0 && place.x < map->width && place.y >= 0 && place.y < map->height)) {
        return MAP_UNKNOWN;
    }
    return map_cell(map, (int)place.x, (int)place.y);
}

struct point map_to_world(const struct map *map, double column, double row)
{
    return pose_to_outer(map->origin, point_scale((struct point){column, row}, map->resolution));
}
