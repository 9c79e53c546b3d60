/* A libFuzzer target. An input is a definition file, in any encoding. */
#include "formats/generator/header.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct definitions definitions = {0};
    int file = memfd_create("definitions", MFD_CLOEXEC);
    char path[sizeof "/proc/self/fd/2147483647"];

    if (file < 0 || write(file, data, size) != (ssize_t)size) {
        abort();
    }
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);

    char *header = definitions_read(&definitions, path) ? header_text(&definitions) : NULL;

    if (!header && !strchr(definitions.error, ':')) {
        abort();
    }
    free(header);
    definitions_finish(&definitions);
    close(file);
    return 0;
}
