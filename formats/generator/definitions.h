/* What a definition file declares, together with the files that it includes (docs/formats.md). */
#pragma once

#include "formats/tree.h"

#include <sys/stat.h>

enum declaration_kind {
    DECLARATION_INCLUDE,
    DECLARATION_CONST,
    DECLARATION_ENUM,
    DECLARATION_TYPE,
    DECLARATION_MESSAGE,
    DECLARATION_QUERY,
    DECLARATION_TASK,
};

enum {
    MAX_PAYLOADS = 3 /* a task's goal, result and progress */
};

struct source_file {
    struct source_file *next;
    const char *path;
    dev_t device;
    ino_t inode;
    bool being_read;
};

/* One of the formats of a declaration. */
struct payload {
    const struct format_node *root;
    const char *text; /* that was parsed, with the line breaks that it has in the file */
    const char *form; /* the canonical spelling */
    int line;
};

struct declaration {
    struct declaration *next;
    enum declaration_kind kind;
    const char *name;  /* NULL for an include */
    const char *value; /* a constant's, as C spells it, or the path that an include gives */
    const struct source_file *file;
    int line;
    struct payload payloads[MAX_PAYLOADS];
    size_t payload_count;
};

/* Starts as zeros, but for `folders`. */
struct definitions {
    const char *const *folders; /* searched for includes; ends with NULL, or is NULL */

    struct format_pool pool;
    struct source_file *files;        /* the one that was named comes first */
    struct declaration *declarations; /* each after all that it uses */
    char error[1024];                 /* "FILE:LINE: cause" */
};

bool definitions_read(struct definitions *definitions, const char *path);
void definitions_finish(struct definitions *definitions);

/* NULL if nothing has that name. */
const struct declaration *definitions_find(const struct definitions *definitions, const char *name);

/* NULL if the file has not been read, under any path. */
const struct source_file *definitions_find_file(const struct definitions *definitions,
                                                const struct stat *status);

/* The line of the file that holds an offset into a payload's text. */
int payload_line(const struct payload *payload, size_t offset);

/* Fills `error` and returns false. */
__attribute__((format(printf, 4, 5))) bool definitions_fail(struct definitions *definitions,
                                                            const struct source_file *file,
                                                            int line, const char *cause, ...);

/* These last as long as the definitions. The generator exits if memory is exhausted. */
void *definitions_allocate(struct definitions *definitions, size_t size);
__attribute__((format(printf, 2, 3))) char *definitions_print(struct definitions *definitions,
                                                              const char *text, ...);

/* Returns `memory`, or exits if it is NULL. */
__attribute__((returns_nonnull)) void *require_memory(void *memory);
