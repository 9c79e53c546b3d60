/* A module's command line. */
#include "modules/startup/startup.h"

#include "modules/parsing/parsing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The parameters that every module has, and then the module's own. */
struct tables {
    const struct parameter *lists[2];
};

/* One `name=value`, `--name=value` or `--name value`. */
struct argument {
    char name[64];
    const char *value;
};

static const struct parameter *find_parameter(const struct tables *tables, const char *name)
{
    for (int i = 0; i < 2; i++) {
        for (const struct parameter *entry = tables->lists[i]; entry && entry->name; entry++) {
            if (strcmp(entry->name, name) == 0) {
                return entry;
            }
        }
    }
    return NULL;
}

/* Texts outlive the file or the parse that gave them, and last as long as the process. */
static const char *keep_text(const char *text)
{
    static struct kept {
        struct kept *next;
        char text[];
    } * first;
    size_t size = strlen(text) + 1;
    struct kept *kept = malloc(sizeof *kept + size);

    if (!kept) {
        return NULL;
    }
    kept->next = first;
    first = kept;
    return memcpy(kept->text, text, size);
}

static bool set_number(const struct source *source, long line, const struct parameter *parameter,
                       const char *value)
{
    bool bounded = parameter->least != 0 || parameter->most != 0;
    double number;

    if (!parse_number(value, &number)) {
        return source_refuse(source, line, "%s must be a number, not \"%s\"", parameter->name,
                             value);
    }
    if (bounded && (number < parameter->least || number > parameter->most)) {
        return source_refuse(source, line, "%s must be from %g to %g, not %s", parameter->name,
                             parameter->least, parameter->most, value);
    }
    *parameter->number = number;
    return true;
}

static bool set_parameter(const struct source *source, long line, const char *name,
                          const char *value, void *tables)
{
    const struct parameter *parameter = find_parameter(tables, name);

    if (!parameter) {
        return source_refuse(source, line, "unknown parameter \"%s\"; --help lists them", name);
    }
    if (*value == '\0') {
        return true;
    }
    if (parameter->number) {
        return set_number(source, line, parameter, value);
    }
    *parameter->text = keep_text(value);
    return *parameter->text || source_refuse(source, line, "out of memory");
}

static void print_parameter(const struct parameter *parameter)
{
    printf("  --%-18s %s", parameter->name, parameter->help);
    if (parameter->number && isfinite(*parameter->number)) {
        printf(" [%g]", *parameter->number);
    } else if (parameter->text && *parameter->text) {
        printf(" [%s]", *parameter->text);
    }
    putchar('\n');
}

static void answer_questions(const struct module *module, const struct tables *tables, char **words)
{
    for (; *words; words++) {
        if (strcmp(*words, "--version") == 0) {
            printf("%s (Convoy) %s\n", module->name, CONVOY_VERSION);
            exit(EXIT_SUCCESS);
        }
        if (strcmp(*words, "--help") != 0 && strcmp(*words, "-h") != 0) {
            continue;
        }
        printf("usage: %s [--name VALUE | name=VALUE]...\n%s\n\n", module->name, module->summary);
        for (int i = 1; i >= 0; i--) {
            for (const struct parameter *entry = tables->lists[i]; entry && entry->name; entry++) {
                print_parameter(entry);
            }
        }
        puts("  --help, --version");
        exit(EXIT_SUCCESS);
    }
}

/* Takes one or two words. */
static struct argument next_argument(const struct module *module, const struct tables *tables,
                                     char ***words)
{
    const char *word = *(*words)++;
    bool dashed = strncmp(word, "--", 2) == 0;
    const char *name = dashed ? word + 2 : word;
    int length = (int)strcspn(name, "=");
    struct argument argument = {.value = ""};

    snprintf(argument.name, sizeof argument.name, "%.*s", length, name);
    if (name[length] == '=') {
        argument.value = name + length + 1;
    } else if (!dashed) {
        module_exit(module, EXIT_BAD_INPUT, "expected --name VALUE or name=VALUE, not \"%s\"",
                    word);
    } else if (**words && strncmp(**words, "--", 2) != 0) {
        argument.value = *(*words)++;
    } else if (find_parameter(tables, argument.name)) {
        module_exit(module, EXIT_BAD_INPUT, "%s needs a value", word);
    }
    return argument;
}

static void read_parameters(const struct module *module, struct tables *tables, char **words)
{
    char error[1024];
    bool good = true;

    for (char **rest = words; good && *rest;) {
        struct argument argument = next_argument(module, tables, &rest);

        if (strcmp(argument.name, "parameters") == 0 && *argument.value) {
            good = source_read_settings(&(struct source){argument.value, error, sizeof error},
                                        set_parameter, tables);
        }
    }
    for (char **rest = words; good && *rest;) {
        struct argument argument = next_argument(module, tables, &rest);

        good = set_parameter(&(struct source){module->name, error, sizeof error}, 0, argument.name,
                             argument.value, tables);
    }
    if (!good) {
        module_refuse_input(error);
    }
}

static void settle_robot(struct module *module, const char *robot)
{
    module->robot = robot ? robot : getenv("IPC_ROBOT");
    if (!module->robot || *module->robot == '\0') {
        module_exit(module, EXIT_BAD_INPUT, "name the robot with --robot NAME or $IPC_ROBOT");
    }
    /* The library looks there for the meaning of "local". */
    if (robot && setenv("IPC_ROBOT", robot, 1) != 0) {
        module_exit(module, EXIT_FAILURE, "out of memory");
    }
}

static void settle_model(struct module *module, const char *model)
{
    module->model = model ? robot_model_find(model) : NULL;
    if (model && !module->model) {
        module_exit(module, EXIT_BAD_INPUT, "unknown model \"%s\"; the models are %s", model,
                    robot_model_names());
    }
    if (!model && module->needs & MODULE_MODEL) {
        module_exit(module, EXIT_BAD_INPUT,
                    "name the robot's model with --model; the models are %s", robot_model_names());
    }
}

void module_parse(struct module *module, int argc, char **argv)
{
    const char *robot = NULL;
    const char *model = NULL;
    const char *file = NULL;
    const struct parameter standard[] = {
        {"robot", "the robot's context in hosts.info, if not $IPC_ROBOT", .text = &robot},
        {"model", "the robot's model", .text = &model},
        {"parameters", "a file of name = value lines", .text = &file},
        {0},
    };
    bool on_robot = module->needs & (MODULE_LOCAL | MODULE_MODEL);
    struct tables tables = {{on_robot ? standard : &standard[2], module->parameters}};
    char **words = argv + (argc > 0);

    answer_questions(module, &tables, words);
    read_parameters(module, &tables, words);
    if (module->needs & MODULE_LOCAL) {
        settle_robot(module, robot);
    }
    settle_model(module, model);
}
