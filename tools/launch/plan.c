#include "tools/launch/plan.h"

#include "tools/launch/command.h"
#include "tools/programs.h"

#include <ctype.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>

enum {
    FORMAT_VERSION = 1,
    MAX_ROBOTS = 4096,
    MAX_NAME = 200, /* leaves room in a name on the bus for a prefix */
};

static void check_version(xmlNode *root)
{
    const char *version = element_optional(root, "version");

    if (!version) {
        return;
    }
    if (argument_fault(ARGUMENT_INTEGER, version) || strtol(version, NULL, 10) < 1) {
        element_refuse(root, "the version must be a whole number from 1, not '%s'", version);
    }
    if (strtol(version, NULL, 10) > FORMAT_VERSION) {
        element_refuse(root, "the file is of version %s, and this convoy reads up to version %d",
                       version, FORMAT_VERSION);
    }
}

void plan_open(struct plan *plan, const char *path)
{
    xmlNode *root = document_read(path);

    if (!element_is(root, "system")) {
        element_refuse(root, "a system file begins with <system>, not <%s>", root->name);
    }
    check_version(root);
    element_allow(root, "version simulation", "argument context robot module process");

    *plan = (struct plan){.root = root, .folder = dirname(absolute_path(".", path))};
    arguments_init(&plan->arguments);
    FOR_EACH_CHILD(child, root) {
        if (element_is(child, "argument")) {
            arguments_declare(&plan->arguments, child, plan->folder);
        }
    }
}

static char *expand(const struct scope *scope, xmlNode *element, const char *attribute)
{
    char *value = scope_expand(scope, element, element_required(element, attribute));

    if (!value) {
        element_refuse(element, "the attribute '%s' uses an argument that is unset", attribute);
    }
    return value;
}

static char *read_name(const struct scope *scope, xmlNode *element)
{
    char *name = expand(scope, element, "name");

    if (strlen(name) > MAX_NAME) {
        element_refuse(element, "the name is longer than %d bytes", MAX_NAME);
    }
    for (const char *letter = name; *letter; letter++) {
        if (isascii(*letter) && !isalnum(*letter) && !strchr("-_.", *letter)) {
            element_refuse(element, "the name '%s' may hold only letters, digits and -_.", name);
        }
    }
    return name;
}

/* The count of contexts if there is no such one. */
static size_t find_context(const struct plan *plan, const char *name)
{
    size_t i = 0;

    while (i < plan->context_count && strcasecmp(plan->contexts[i].name, name) != 0) {
        i++;
    }
    return i;
}

static void add_context(struct plan *plan, const struct scope *scope, xmlNode *element)
{
    const char *name = read_name(scope, element);

    if (strcasecmp(name, "local") == 0) {
        element_refuse(element, "the name 'local' is reserved for a module's own robot");
    }
    if (find_context(plan, name) < plan->context_count) {
        element_refuse(element, "there is already a robot or context named '%s'", name);
    }
    *APPEND(plan->contexts, plan->context_count) = (struct context_plan){
        .name = name,
        .is_robot = element_is(element, "robot"),
        .is_here = !plan->share || strcasecmp(name, plan->share) == 0,
        .index = scope->index,
        .element = element,
    };
}

static size_t read_context(const struct plan *plan, const struct scope *scope, xmlNode *element)
{
    bool is_named = element_optional(element, "context");
    char *name = is_named ? expand(scope, element, "context") : copy_text("global");
    size_t context = find_context(plan, name);

    if (context == plan->context_count) {
        element_refuse(element, "this system has no <context> or <robot> named '%s'", name);
    }
    free(name);
    return context;
}

/* The index of the one attribute that `is_set` finds among `names`, or -1 if it finds none. */
static int read_choice(xmlNode *element, const char *const *names, size_t count,
                       bool (*is_set)(xmlNode *, const char *))
{
    int choice = -1;

    for (size_t i = 0; i < count; i++) {
        if (!names[i] || !is_set(element, names[i])) {
            continue;
        }
        if (choice >= 0) {
            element_refuse(element, "<%s> cannot have both '%s' and '%s'", element->name,
                           names[choice], names[i]);
        }
        choice = (int)i;
    }
    return choice;
}

static bool has_attribute(xmlNode *element, const char *attribute)
{
    return element_optional(element, attribute);
}

static struct need read_need(const struct plan *plan, const struct scope *scope, xmlNode *element,
                             size_t context)
{
    static const char *const kinds[] = {
        [NEED_MODULE] = "module",
        [NEED_PUBLISHER] = "message",
        [NEED_RESPONDER] = "query",
    };

    element_allow(element, "module message query context", "");

    int kind = read_choice(element, kinds, COUNT(kinds), has_attribute);

    if (has_attribute(element, "context")) {
        context = read_context(plan, scope, element);
    } else if (kind < 0) {
        element_refuse(element, "<needs> must name a module, a message, a query or a context");
    }
    if (kind < 0) {
        return (struct need){.kind = NEED_CONTEXT, .context = context};
    }
    return (struct need){kind, expand(scope, element, kinds[kind]), context};
}

static enum role read_role(xmlNode *element)
{
    static const char *const marks[] = {
        [ROLE_RESTARTED] = "restart",
        [ROLE_MAIN] = "main",
        [ROLE_AWAITED] = "awaited",
    };
    int role = read_choice(element, marks, COUNT(marks), element_flag);

    return role < 0 ? ROLE_ORDINARY : (enum role)role;
}

static void check_against_earlier(const struct plan *plan, const struct module_plan *module)
{
    for (const struct module_plan *earlier = plan->modules; earlier < module; earlier++) {
        if (earlier->context == module->context && strcasecmp(earlier->name, module->name) == 0) {
            element_refuse(module->element, "there is already a module named '%s'", module->label);
        }
        if (earlier->role == ROLE_MAIN && module->role == ROLE_MAIN) {
            element_refuse(module->element, "'%s' is already the main module", earlier->label);
        }
    }
}

static void add_module(struct plan *plan, const struct scope *scope, xmlNode *element,
                       size_t context)
{
    struct module_plan *module = APPEND(plan->modules, plan->module_count);
    const char *command = element_optional(element, "command");

    module->name = read_name(scope, element);
    module->label = scope->robot ? new_text("%s/%s", scope->robot, module->name) : module->name;
    module->context = context;
    module->role = read_role(element);
    module->on_bus = element_is(element, "module");
    module->words = command_words(scope, element, command ? command : module->name);
    module->element = element;
    FOR_EACH_CHILD(child, element) {
        *APPEND(module->needs, module->need_count) = read_need(plan, scope, child, context);
    }
    check_against_earlier(plan, module);
}

static long read_count(const struct scope *scope, xmlNode *element)
{
    if (!has_attribute(element, "count")) {
        return 1;
    }

    char *text = expand(scope, element, "count");
    long count = strtol(text, NULL, 10);

    if (argument_fault(ARGUMENT_INTEGER, text) || count < 0 || count > MAX_ROBOTS) {
        element_refuse(element, "the count must be from 0 to %d, not '%s'", MAX_ROBOTS, text);
    }
    free(text);
    return count;
}

static void add_robots(struct plan *plan, const struct scope *outer, xmlNode *element)
{
    element_allow(element, "name count", "module process");

    long count = read_count(outer, element);

    for (long i = 1; i <= count; i++) {
        const struct scope scope = {.arguments = outer->arguments, .index = new_text("%ld", i)};

        add_context(plan, &scope, element);
    }
}

static void add_modules_of_robots(struct plan *plan, xmlNode *element)
{
    for (size_t i = 0; i < plan->context_count; i++) {
        const struct context_plan *robot = &plan->contexts[i];
        const struct scope scope = {&plan->arguments, robot->name, robot->index};

        if (robot->element != element) {
            continue;
        }
        FOR_EACH_CHILD(child, element) {
            element_allow(child, "name command restart main awaited", "needs");
            add_module(plan, &scope, child, i);
        }
    }
}

/* Modules start in order, so one that needs a later one would wait for ever. */
static void check_order(const struct plan *plan, const struct module_plan *module)
{
    const struct module_plan *end = plan->modules + plan->module_count;

    for (size_t i = 0; i < module->need_count; i++) {
        const struct need *need = &module->needs[i];

        for (const struct module_plan *later = module; later < end; later++) {
            if (need->kind == NEED_MODULE && need->context == later->context &&
                strcasecmp(need->name, later->name) == 0) {
                element_refuse(module->element, "'%s' needs '%s', which must come before it",
                               module->label, later->label);
            }
        }
    }
}

static void find_program(const struct plan *plan, struct module_plan *module)
{
    char *name = module->words[0];
    char *path = strchr(name, '/') ? absolute_path(plan->folder, name) : program_find(name);

    if (!path) {
        element_refuse(module->element, "there is no program '%s' with convoy or on $PATH", name);
    }
    if (!program_is_runnable(path)) {
        element_refuse(module->element, "%s is not a program that can be run", path);
    }
    module->words[0] = path;
    free(name);
}

static double read_amount(const struct plan *plan, const char *name)
{
    const char *text = arguments_value(&plan->arguments, name);
    double amount = strtod(text, NULL);

    if (amount < 0 || !*text) {
        give_up(STATUS_BAD_INPUT, "%s must be 0 or more, not '%s'", name, text);
    }
    return amount;
}

static void read_settings(struct plan *plan)
{
    const char *share = arguments_value(&plan->arguments, "share");
    bool realtime = strcmp(arguments_value(&plan->arguments, "realtime"), "true") == 0;
    bool simulation = element_flag(plan->root, "simulation");

    plan->share = *share ? share : NULL;
    plan->lockstep = simulation && !plan->share && !realtime;
    plan->free_ports = simulation && !plan->share && !*arguments_value(&plan->arguments, "hosts");
    plan->speed = read_amount(plan, "speed");
    plan->wait = read_amount(plan, "wait");
    if (plan->speed > 0 && !plan->lockstep) {
        give_up(STATUS_BAD_INPUT, "speed is for simulated time, and this run is in real time");
    }
}

static void check_share(const struct plan *plan)
{
    char known[1024] = "";

    if (!plan->share || find_context(plan, plan->share) < plan->context_count) {
        return;
    }
    for (size_t i = 0; i < plan->context_count; i++) {
        add_to_list(known, sizeof known, plan->contexts[i].name);
    }
    give_up(STATUS_BAD_INPUT, "unknown share '%s'; this system has: %s", plan->share, known);
}

void plan_complete(struct plan *plan)
{
    const struct scope scope = {.arguments = &plan->arguments};

    read_settings(plan);
    FOR_EACH_CHILD(child, plan->root) {
        if (element_is(child, "context")) {
            element_allow(child, "name", "");
            add_context(plan, &scope, child);
        } else if (element_is(child, "robot")) {
            add_robots(plan, &scope, child);
        }
    }
    FOR_EACH_CHILD(child, plan->root) {
        if (element_is(child, "robot")) {
            add_modules_of_robots(plan, child);
        } else if (element_is(child, "module") || element_is(child, "process")) {
            element_allow(child, "name command context restart main awaited", "needs");
            add_module(plan, &scope, child, read_context(plan, &scope, child));
        }
    }
    if (plan->context_count == 0) {
        element_refuse(plan->root, "the system has no <context> and no <robot>");
    }
    check_share(plan);
    for (size_t i = 0; i < plan->module_count; i++) {
        check_order(plan, &plan->modules[i]);
        if (plan->contexts[plan->modules[i].context].is_here) {
            find_program(plan, &plan->modules[i]);
        }
    }
}

bool plan_uses(const struct plan *plan, const struct context_plan *user,
               const struct context_plan *used)
{
    for (size_t i = 0; i < plan->module_count; i++) {
        const struct module_plan *module = &plan->modules[i];

        for (size_t j = 0; &plan->contexts[module->context] == user && j < module->need_count;
             j++) {
            if (&plan->contexts[module->needs[j].context] == used) {
                return true;
            }
        }
    }
    return user == used || !used->is_robot;
}

const struct module_plan *plan_find_role(const struct plan *plan, enum role role)
{
    for (size_t i = 0; i < plan->module_count; i++) {
        if (plan->modules[i].role == role) {
            return &plan->modules[i];
        }
    }
    return NULL;
}

const struct context_plan *plan_share(const struct plan *plan)
{
    return plan->share ? &plan->contexts[find_context(plan, plan->share)] : NULL;
}
