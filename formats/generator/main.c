/* convoy-generate: writes the C header, or the Python module, for a definition file. */
#include "formats/generator/header.h"
#include "formats/generator/python.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum {
    EXIT_BAD_INPUT = 2,
    GO_ON = -1,
};

static const char usage[] =
    "Usage: convoy-generate [OPTION]... FILE.msg\n"
    "Writes the C structs, names and formats of the messages that FILE.msg declares.\n"
    "\n"
    "  -o, --output HEADER   write to HEADER instead of standard output\n"
    "  -I, --include FOLDER  look for included files in FOLDER too; may be repeated\n"
    "      --depfile FILE    list the files that HEADER depends on, for make or ninja\n"
    "      --python[=PACKAGE]\n"
    "                        write a Python module instead; those of included files are in "
    "PACKAGE\n"
    "      --help\n"
    "      --version\n";

struct options {
    const char *input;
    const char *output;
    const char *depfile;
    const char *package; /* NULL for C */
    const char **folders;
};

static int refuse(const char *cause)
{
    fprintf(stderr, "convoy-generate: %s; see --help\n", cause);
    return EXIT_BAD_INPUT;
}

/* Returns an exit status, or GO_ON. */
static int parse_options(int argc, char **argv, struct options *options)
{
    static const struct option known[] = {
        {"output", required_argument, NULL, 'o'},
        {"include", required_argument, NULL, 'I'},
        {"depfile", required_argument, NULL, 'd'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {"python", optional_argument, NULL, 'p'},
        {0},
    };
    const char **folder = options->folders;

    for (int option; (option = getopt_long(argc, argv, "o:I:h", known, NULL)) != -1;) {
        switch (option) {
        case 'o':
            options->output = optarg;
            break;
        case 'I':
            *folder++ = optarg;
            break;
        case 'd':
            options->depfile = optarg;
            break;
        case 'p':
            options->package = optarg ? optarg : "";
            if (options->package[strspn(options->package, FORMAT_LETTERS FORMAT_DIGITS ".")]) {
                return refuse("--python takes a package's name, such as lab.messages");
            }
            break;
        case 'h':
            fputs(usage, stdout);
            return EXIT_SUCCESS;
        case 'v':
            puts("convoy-generate " CONVOY_VERSION);
            return EXIT_SUCCESS;
        default:
            return EXIT_BAD_INPUT; /* getopt has said why */
        }
    }
    if (optind != argc - 1) {
        return refuse("name exactly one definition file");
    }
    options->input = argv[optind];
    return options->depfile && !options->output ? refuse("--depfile needs --output") : GO_ON;
}

static bool is_source(const struct definitions *definitions, const char *path)
{
    struct stat status;

    return path && stat(path, &status) == 0 && definitions_find_file(definitions, &status);
}

static bool report_unwritten(const char *path)
{
    fprintf(stderr, "convoy-generate: cannot write %s: %s\n", path, strerror(errno));
    return false;
}

static bool close_output(FILE *file, const char *path)
{
    bool failed = ferror(file);

    return (fclose(file) == 0 && !failed) || report_unwritten(path);
}

static bool write_header(const char *path, const char *text)
{
    FILE *file = path ? fopen(path, "we") : stdout;

    if (!file) {
        return report_unwritten(path);
    }
    fputs(text, file);
    return close_output(file, path ? path : "the output");
}

static void write_make_word(const char *word, FILE *file)
{
    for (; *word; word++) {
        if (strchr(" #$", *word)) {
            fputc(*word == '$' ? '$' : '\\', file);
        }
        fputc(*word, file);
    }
}

static bool write_depfile(const struct options *options, const struct source_file *sources)
{
    FILE *file = fopen(options->depfile, "we");

    if (!file) {
        return report_unwritten(options->depfile);
    }
    write_make_word(options->output, file);
    fputc(':', file);
    for (; sources; sources = sources->next) {
        fputc(' ', file);
        write_make_word(sources->path, file);
    }
    fputc('\n', file);
    return close_output(file, options->depfile);
}

/* Nothing is written unless the whole input is good. */
static int generate(const struct options *options)
{
    struct definitions definitions = {.folders = options->folders};
    char *text = definitions_read(&definitions, options->input) ? header_text(&definitions) : NULL;
    int status = EXIT_SUCCESS;

    /* A file is for modules in both languages, so what C cannot hold is refused for Python too. */
    if (text && options->package) {
        free(text);
        text = python_text(&definitions, options->package);
    }
    if (!text) {
        fprintf(stderr, "%s\n", definitions.error);
        status = EXIT_BAD_INPUT;
    } else if (is_source(&definitions, options->output) ||
               is_source(&definitions, options->depfile)) {
        status = refuse("the output would overwrite a definition file");
    } else if (!write_header(options->output, text) ||
               (options->depfile && !write_depfile(options, definitions.files))) {
        status = EXIT_FAILURE;
    }
    free(text);
    definitions_finish(&definitions);
    return status;
}

int main(int argc, char **argv)
{
    struct options options = {.folders = require_memory(calloc(argc + 1, sizeof(char *)))};
    int status = parse_options(argc, argv, &options);

    if (status == GO_ON) {
        status = generate(&options);
    }
    free(options.folders);
    return status;
}
