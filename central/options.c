#include "central/options.h"

#include "libipc/hosts.h"

#include <fcntl.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "usage: central [--port N | --context NAME] [--listen ADDRESS --allow CIDR...]\n"
    "\n"
    "Serves one context of the Convoy bus, until SIGINT or SIGTERM.\n"
    "Only this machine is admitted, unless --listen and --allow say otherwise.\n"
    "\n"
    "  --port N          the port to serve (default 1381); 0 takes a free one\n"
    "  --context NAME    serve the port of this line of hosts.info, or of $IPC_HOSTS\n"
    "  --listen ADDRESS  also listen on this IP address; 0.0.0.0 or :: for all of them\n"
    "  --allow CIDR      admit this network, such as 192.168.1.0/24; may be repeated\n"
    "  --ready-fd FD     once modules can connect, write the port there and close it\n"
    "  --help, --version\n";

static const struct option OPTIONS[] = {
    {"port", required_argument, NULL, 'P'},     {"context", required_argument, NULL, 'C'},
    {"listen", required_argument, NULL, 'L'},   {"allow", required_argument, NULL, 'A'},
    {"ready-fd", required_argument, NULL, 'R'}, {"help", no_argument, NULL, 'H'},
    {"version", no_argument, NULL, 'V'},        {0},
};

__attribute__((format(printf, 1, 2), noreturn)) static void refuse(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fputs("central: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    exit(EXIT_BAD_INPUT);
}

static void add_network(struct admission *admission, const char *text)
{
    struct network *allowed =
        reallocarray(admission->allowed, admission->allowed_count + 1, sizeof *allowed);

    if (!allowed) {
        refuse("out of memory");
    }
    admission->allowed = allowed;
    if (!network_parse(text, &allowed[admission->allowed_count++])) {
        refuse("--allow: '%s' is not a network such as 192.168.1.0/24", text);
    }
}

static void apply(struct options *options, int option, const char *value)
{
    struct address address;
    struct network host;
    uint16_t fd;

    switch (option) {
    case 'P':
        if (!parse_port(value, &options->admission.port)) {
            refuse("--port: '%s' is not a number from 0 to 65535", value);
        }
        break;
    case 'C':
        if (address_of_context(value, &address) != IPC_SUCCESS) {
            refuse("%s", ipc_error_message());
        }
        options->admission.port = address.port;
        break;
    case 'L':
        if (options->admission.is_open) {
            refuse("--listen takes one address; 0.0.0.0 or :: stands for all of them");
        }
        if (strchr(value, '/') || !network_parse(value, &host)) {
            refuse("--listen: '%s' is not an IP address", value);
        }
        options->admission.is_open = true;
        options->admission.address = host.address;
        break;
    case 'A':
        add_network(&options->admission, value);
        break;
    case 'R':
        if (!parse_port(value, &fd) || fcntl(fd, F_GETFD) < 0) {
            refuse("--ready-fd: '%s' is not an open descriptor", value);
        }
        options->ready_fd = fd;
        break;
    default:
        fputs(option == 'H' ? USAGE : "central " CONVOY_VERSION "\n", stdout);
        exit(EXIT_SUCCESS);
    }
}

struct options options_parse(int argc, char **argv)
{
    struct options options = {.admission.port = DEFAULT_PORT, .ready_fd = -1};
    int ports = 0;

    opterr = 0;
    for (int option, at = 1; (option = getopt_long(argc, argv, "+:", OPTIONS, NULL)) != -1;
         at = optind) {
        if (option == '?' || option == ':') {
            refuse(option == '?' ? "unknown option '%s'; try --help" : "%s needs a value",
                   argv[at]);
        }
        if ((option == 'P' || option == 'C') && ++ports > 1) {
            refuse("give one --port or one --context");
        }
        apply(&options, option, optarg);
    }
    if (optind < argc) {
        refuse("unexpected argument '%s'; try --help", argv[optind]);
    }
    if (options.admission.is_open && options.admission.allowed_count == 0) {
        refuse("--listen opens central to a network, so it needs --allow CIDR to say for whom");
    }
    if (!options.admission.is_open && options.admission.allowed_count > 0) {
        refuse("--allow has no effect without --listen ADDRESS");
    }
    return options;
}
