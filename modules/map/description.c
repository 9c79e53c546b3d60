/* Keys that map_server does not know are passed over, as it does: other tools add their own. */
#include "modules/map/description.h"

#include "modules/map/map.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

struct reader {
    const struct source *source;
    yaml_document_t *document;
};

static long line_of(const yaml_node_t *node)
{
    return (long)node->start_mark.line + 1;
}

/* Empty for a list or a mapping. */
static const char *text_of(const yaml_node_t *node)
{
    return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

static const yaml_node_t *key_of(const struct reader *reader, const yaml_node_pair_t *pair)
{
    return yaml_document_get_node(reader->document, pair->key);
}

/* A key's value, or NULL. */
static const yaml_node_t *find(const struct reader *reader, const char *key)
{
    const yaml_node_t *root = yaml_document_get_root_node(reader->document);

    for (const yaml_node_pair_t *pair = root->data.mapping.pairs.start;
         pair < root->data.mapping.pairs.top; pair++) {
        if (strcmp(text_of(key_of(reader, pair)), key) == 0) {
            return yaml_document_get_node(reader->document, pair->value);
        }
    }
    return NULL;
}

/* YAML forbids a repeated key, and its readers disagree on which value counts. */
static bool check_keys_differ(const struct reader *reader, const yaml_node_t *root)
{
    for (const yaml_node_pair_t *pair = root->data.mapping.pairs.start;
         pair < root->data.mapping.pairs.top; pair++) {
        const yaml_node_t *key = key_of(reader, pair);

        if (find(reader, text_of(key)) != yaml_document_get_node(reader->document, pair->value)) {
            return source_refuse(reader->source, line_of(key), "\"%s\" is given twice",
                                 text_of(key));
        }
    }
    return true;
}

static const yaml_node_t *require(const struct reader *reader, const char *key)
{
    const yaml_node_t *node = find(reader, key);

    if (!node) {
        source_refuse(reader->source, line_of(yaml_document_get_root_node(reader->document)),
                      "the map has no \"%s\"", key);
    }
    return node;
}

static bool read_number(const struct reader *reader, const char *key, double least, double most,
                        double *value)
{
    const yaml_node_t *node = require(reader, key);

    if (!node) {
        return false;
    }
    if (!parse_number(text_of(node), value) || *value < least || *value > most) {
        return source_refuse(reader->source, line_of(node),
                             "%s must be a number from %g to %g, not \"%s\"", key, least, most,
                             text_of(node));
    }
    return true;
}

/* Leaves `choice` as it is when the key is absent. */
static bool read_choice(const struct reader *reader, const char *key, const char *const *words,
                        const char *expected, int *choice)
{
    const yaml_node_t *node = find(reader, key);

    for (int i = 0; node && words[i]; i++) {
        if (strcasecmp(text_of(node), words[i]) == 0) {
            *choice = i;
            return true;
        }
    }
    return !node || source_refuse(reader->source, line_of(node), "%s must be %s, not \"%s\"", key,
                                  expected, text_of(node));
}

static bool read_origin(const struct reader *reader, struct pose *origin)
{
    const yaml_node_t *node = require(reader, "origin");
    double *parts[] = {&origin->x, &origin->y, &origin->heading};

    if (!node) {
        return false;
    }
    bool good = node->type == YAML_SEQUENCE_NODE &&
                node->data.sequence.items.top - node->data.sequence.items.start == 3;

    for (int i = 0; good && i < 3; i++) {
        int item = node->data.sequence.items.start[i];

        good = parse_number(text_of(yaml_document_get_node(reader->document, item)), parts[i]) &&
               fabs(*parts[i]) <= FARTHEST;
    }
    return good ||
           source_refuse(reader->source, line_of(node),
                         "origin must be [x, y, yaw]: three numbers within %g of 0", FARTHEST);
}

static bool read_image_name(const struct reader *reader, struct map_description *description)
{
    const yaml_node_t *node = require(reader, "image");

    if (!node) {
        return false;
    }
    if (*text_of(node) == '\0') {
        return source_refuse(reader->source, line_of(node), "image must be the name of a file");
    }
    description->image_line = line_of(node);
    description->image = source_sibling(reader->source, text_of(node));
    return description->image || source_refuse(reader->source, 0, "out of memory");
}

static bool read_keys(const struct reader *reader, struct map_description *description)
{
    static const char *const truths[] = {"0", "1", "false", "true", NULL};
    static const char *const modes[] = {"trinary", "scale", "raw", NULL};
    const yaml_node_t *root = yaml_document_get_root_node(reader->document);
    int truth = 0;
    int mode = MAP_TRINARY;

    if (!root || root->type != YAML_MAPPING_NODE) {
        return source_refuse(reader->source, root ? line_of(root) : 1,
                             "expected a map's keys, such as \"image: map.pgm\"");
    }
    bool good = check_keys_differ(reader, root) && read_image_name(reader, description) &&
                read_number(reader, "resolution", 0.0001, 1000, &description->resolution) &&
                read_origin(reader, &description->origin) &&
                read_number(reader, "occupied_thresh", 0, 1, &description->occupied_threshold) &&
                read_number(reader, "free_thresh", 0, description->occupied_threshold,
                            &description->free_threshold) &&
                read_choice(reader, "negate", truths, "0 or 1", &truth) &&
                read_choice(reader, "mode", modes, "trinary, scale or raw", &mode);

    description->negate = truth % 2;
    description->mode = mode;
    return good;
}

/* A bad character is reported by its offset alone. */
static long problem_line(const yaml_parser_t *parser, const char *text)
{
    long line = (long)parser->problem_mark.line + 1;

    for (size_t i = 0; parser->error == YAML_READER_ERROR && i < parser->problem_offset; i++) {
        line += text[i] == '\n';
    }
    return line;
}

static bool parse(const struct source *source, const char *text,
                  struct map_description *description)
{
    yaml_parser_t parser;
    yaml_document_t document;
    bool good = false;

    if (!yaml_parser_initialize(&parser)) {
        return source_refuse(source, 0, "out of memory");
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    if (yaml_parser_load(&parser, &document)) {
        good = read_keys(&(struct reader){source, &document}, description);
        yaml_document_delete(&document);
    } else {
        source_refuse(source, problem_line(&parser, text), "bad YAML: %s",
                      parser.problem ? parser.problem : "out of memory");
    }
    yaml_parser_delete(&parser);
    return good;
}

bool map_description_read(const struct source *source, struct map_description *description)
{
    char *text = source_read(source);
    bool good = text && parse(source, text, description);

    free(text);
    return good;
}
