#include "tools/launch/arguments.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct argument built_in[] = {
    {"realtime", ARGUMENT_BOOLEAN, false, "false", "run a simulation on the real clock"},
    {"speed", ARGUMENT_NUMBER, false, "0", "hold a simulation to N times real time; 0 is no limit"},
    {"share", ARGUMENT_TEXT, false, "", "start only this robot's or this context's part"},
    {"hosts", ARGUMENT_PATH, false, "", "the hosts.info to use; else $IPC_HOSTS or ./hosts.info"},
    {"allow", ARGUMENT_TEXT, false, "", "networks to admit (CIDR,...), not those of hosts.info"},
    {"wait", ARGUMENT_NUMBER, false, "60", "seconds to wait for each thing; 0 is no limit"},
};

static const struct {
    const char *name;
    const char *placeholder;
} types[] = {
    [ARGUMENT_TEXT] = {"text", "TEXT"},
    [ARGUMENT_PATH] = {"path", "FILE"},
    [ARGUMENT_NUMBER] = {"number", "N"},
    [ARGUMENT_INTEGER] = {"integer", "N"},
    [ARGUMENT_BOOLEAN] = {"boolean", "true|false"},
};

void arguments_init(struct arguments *arguments)
{
    *arguments = (struct arguments){0};
    for (size_t i = 0; i < COUNT(built_in); i++) {
        *APPEND(arguments->list, arguments->count) = built_in[i];
    }
}

static struct argument *find(const struct arguments *arguments, const char *name)
{
    for (size_t i = 0; i < arguments->count; i++) {
        if (strcmp(arguments->list[i].name, name) == 0) {
            return &arguments->list[i];
        }
    }
    return NULL;
}

const char *arguments_value(const struct arguments *arguments, const char *name)
{
    const struct argument *argument = find(arguments, name);

    return argument ? argument->value : NULL;
}

const char *argument_fault(enum argument_type type, const char *value)
{
    const char *digits = value + (*value == '-');
    char *end;

    switch (type) {
    case ARGUMENT_NUMBER:
        return isfinite(strtod(value, &end)) && end > value && !*end ? NULL : "a number";
    case ARGUMENT_INTEGER:
        return *digits && !digits[strspn(digits, "0123456789")] ? NULL : "a whole number";
    case ARGUMENT_BOOLEAN:
        return strcmp(value, "true") == 0 || strcmp(value, "false") == 0 ? NULL : "true or false";
    default:
        return NULL;
    }
}

char *absolute_path(const char *folder, const char *path)
{
    char *joined = path[0] == '/' ? copy_text(path) : new_text("%s/%s", folder, path);
    char *slash = strrchr(joined, '/');
    char resolved[PATH_MAX];

    *slash = '\0';

    char *result = new_text("%s/%s", realpath(joined, resolved) ? resolved : joined, slash + 1);

    free(joined);
    return result;
}

/* Returns what argument_fault does. An empty value unsets an argument. */
static const char *set(struct argument *argument, const char *value, const char *folder)
{
    bool is_path = argument->type == ARGUMENT_PATH && *value;

    if (argument->type == ARGUMENT_PATH && *argument->value) {
        free((char *)argument->value);
    }
    argument->value = is_path ? absolute_path(folder, value) : value;
    return *value ? argument_fault(argument->type, value) : NULL;
}

static enum argument_type read_type(xmlNode *element)
{
    const char *name = element_optional(element, "type");

    for (size_t type = 0; type < COUNT(types); type++) {
        if (strcmp(name ? name : "text", types[type].name) == 0) {
            return type;
        }
    }
    element_refuse(element, "unknown type '%s'; use text, path, number, integer or boolean", name);
}

void arguments_declare(struct arguments *arguments, xmlNode *element, const char *folder)
{
    element_allow(element, "name type default help", "");

    const char *name = element_required(element, "name");
    const char *value = element_optional(element, "default");
    const char *help = element_optional(element, "help");
    struct argument *argument = find(arguments, name);

    if (strpbrk(name, "=() ") || name[0] == '-') {
        element_refuse(element, "'%s' cannot be the name of an argument", name);
    }
    if (strcmp(name, "robot") == 0 || strcmp(name, "index") == 0) {
        element_refuse(element, "the name '%s' is reserved for use inside <robot>", name);
    }
    if (argument && argument->declared) {
        element_refuse(element, "the argument '%s' is declared twice", name);
    }
    if (!argument) {
        argument = APPEND(arguments->list, arguments->count);
        *argument = (struct argument){name, read_type(element), true, "", ""};
    } else if (element_optional(element, "type") && read_type(element) != argument->type) {
        element_refuse(element, "'%s' is the launcher's own argument, of type %s", name,
                       types[argument->type].name);
    }
    argument->declared = true;
    argument->help = help ? help : argument->help;

    const char *fault = value ? set(argument, value, folder) : NULL;

    if (fault) {
        element_refuse(element, "the default of '%s' must be %s, not '%s'", name, fault, value);
    }
}

static _Noreturn void refuse_unknown(const struct arguments *arguments, const char *name)
{
    char known[1024] = "";

    for (size_t i = 0; i < arguments->count; i++) {
        add_to_list(known, sizeof known, arguments->list[i].name);
    }
    give_up(STATUS_BAD_INPUT, "unknown argument '%s'; this system takes: %s", name, known);
}

void arguments_assign(struct arguments *arguments, const char *assignment)
{
    const char *equals = strchr(assignment, '=');
    char name[256];

    if (!equals) {
        give_up(STATUS_BAD_INPUT, "'%s' is not of the form name=value; try --help", assignment);
    }
    snprintf(name, sizeof name, "%.*s", (int)(equals - assignment), assignment);

    struct argument *argument = find(arguments, name);

    if (!argument) {
        refuse_unknown(arguments, name);
    }

    const char *fault = set(argument, equals + 1, ".");

    if (fault) {
        give_up(STATUS_BAD_INPUT, "%s must be %s, not '%s'", name, fault, equals + 1);
    }
}

static void describe(const struct argument *argument, FILE *out)
{
    enum {
        HELP_COLUMN = 23
    };
    int width = fprintf(out, "  %s=%s", argument->name, types[argument->type].placeholder);

    fprintf(out, "%*s %s", width < HELP_COLUMN ? HELP_COLUMN - width : 0, "", argument->help);
    if (*argument->value) {
        fprintf(out, " [%s]", argument->value);
    }
    fputc('\n', out);
}

void arguments_describe(const struct arguments *arguments, FILE *out)
{
    /* The system's own come first: they are what its user is looking for. */
    for (size_t i = 0; i < arguments->count; i++) {
        describe(&arguments->list[(i + COUNT(built_in)) % arguments->count], out);
    }
}
