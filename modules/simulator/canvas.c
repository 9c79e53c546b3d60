#include "modules/simulator/canvas.h"

#include <libxml/chvalid.h>
#include <libxml/xmlstring.h>
#include <stdarg.h>
#include <string.h>

#define WRITE_ATTRIBUTES(canvas, attributes, ending)                                               \
    do {                                                                                           \
        va_list values;                                                                            \
        va_start(values, attributes);                                                              \
        vfprintf((canvas)->file, attributes, values);                                              \
        va_end(values);                                                                            \
        fputs(ending, (canvas)->file);                                                             \
    } while (0)

struct point canvas_place(const struct canvas *canvas, struct point p)
{
    struct point offset = {p.x - canvas->view.low.x, canvas->view.high.y - p.y};

    return point_add(canvas->corner, point_scale(offset, canvas->scale));
}

void canvas_circle(const struct canvas *canvas, struct point centre, double radius,
                   const char *attributes, ...)
{
    fprintf(canvas->file, "<circle cx='%.1f' cy='%.1f' r='%.1f' ", centre.x, centre.y, radius);
    WRITE_ATTRIBUTES(canvas, attributes, "/>\n");
}

void canvas_line(const struct canvas *canvas, struct point from, struct point to,
                 const char *attributes, ...)
{
    fprintf(canvas->file, "<path d='M%.1f %.1fL%.1f %.1f' ", from.x, from.y, to.x, to.y);
    WRITE_ATTRIBUTES(canvas, attributes, "/>\n");
}

void canvas_box(const struct canvas *canvas, struct box box, const char *attributes, ...)
{
    struct point corner = canvas_place(canvas, (struct point){box.low.x, box.high.y});
    struct point size = point_scale(point_subtract(box.high, box.low), canvas->scale);

    fprintf(canvas->file, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' ", corner.x, corner.y,
            size.x, size.y);
    WRITE_ATTRIBUTES(canvas, attributes, "/>\n");
}

/* Gives the number of bytes that it took. What XML cannot hold becomes a question mark. */
static int write_character(FILE *file, const char *text)
{
    int length = (int)strnlen(text, 4);
    int code = xmlGetUTF8Char((const xmlChar *)text, &length);

    if (code < 0 || !xmlIsCharQ(code)) {
        fputc('?', file);
        return 1;
    }
    if (code > '~' || strchr("<>&", code)) {
        fprintf(file, "&#%d;", code);
    } else {
        fputc(code, file);
    }
    return length;
}

void canvas_text(const struct canvas *canvas, struct point start, const char *text, int longest,
                 const char *attributes, ...)
{
    fprintf(canvas->file, "<text x='%.1f' y='%.1f' ", start.x, start.y);
    WRITE_ATTRIBUTES(canvas, attributes, ">");
    for (int count = 0; *text && count < longest; count++) {
        text += write_character(canvas->file, text);
    }
    fputs(*text ? "&#8230;</text>\n" : "</text>\n", canvas->file);
}

void canvas_vertex(const struct canvas *canvas, struct point p)
{
    struct point place = canvas_place(canvas, p);

    fprintf(canvas->file, "%.1f,%.1f ", place.x, place.y);
}
