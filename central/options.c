#include "central/options.h"

#include "central/log.h"
#include "libipc/hosts.h"

#include <fcntl.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "usage: central [N] [--port N | --context NAME] [--listen ADDRESS --allow CIDR...] "
    "[OPTION...]\n"
    "\n"
    "Serves one context of the Convoy bus, and binaries of CMU IPC, until SIGINT or SIGTERM.\n"
    "Only this machine is admitted, unless --listen and --allow say otherwise.\n"
    "With N, classic modules wait in their connect call until N modules have joined.\n"
    "The letters of a log are m (messages), s (status), t (times), d (data), h (handling times),\n"
    "r (numbers), p (parents), i (hide internal and ignored messages), f (buffer) and x "
    "(nothing).\n"
    "CMU IPC's -c, -d, -r, -s and -u are accepted, and change nothing.\n"
    "\n"
    "  --port N          the port to serve (default 1381); 0 takes a free one\n"
    "  --context NAME    serve the port of this line of hosts.info, or of $IPC_HOSTS\n"
    "  --listen ADDRESS  also listen on this IP address; 0.0.0.0 or :: for all of them\n"
    "  --allow CIDR      admit this network, such as 192.168.1.0/24; may be repeated\n"
    "  --ready-fd FD     once modules can connect, write the port there and close it\n"
    "  --console         take commands from the standard input; 'help' lists them\n"
    "  -pN               the same as --port N\n"
    "  -lLETTERS         log traffic on the standard output; -l alone is -lmstdh\n"
    "  -LLETTERS         log traffic to a file\n"
    "  -fFILE            the file for -L (default x_ipc.log.TIME)\n"
    "  -iMESSAGE         ignore this message in a log that has the letter i; may be repeated\n"
    "  -IFILE            ignore the messages that the file lists, one a line\n"
    "  --help, --version\n";

static const struct option OPTIONS[] = {
    {"port", required_argument, NULL, 'P'},
    {"context", required_argument, NULL, 'C'},
    {"listen", required_argument, NULL, 'L'},
    {"allow", required_argument, NULL, 'A'},
    {"ready-fd", required_argument, NULL, 'R'},
    {"help", no_argument, NULL, 'H'},
    {"version", no_argument, NULL, 'V'},
    {"console", no_argument, NULL, 'O'},
    {0},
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

    if ((option == 'P' || option == 'C') && options->has_port) {
        refuse("give one --port or one --context");
    }
    options->has_port |= option == 'P' || option == 'C';
    switch (option) {
    case 'O':
        options->has_console = true;
        break;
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

/* CMU IPC's options have one dash and an attached value. Its copy in CARMEN reverses the meanings
 * of -s and -u, so neither can be given one here. */
static void apply_classic(struct options *options, const char *word)
{
    uint16_t number;

    if (word[0] != '-' || word[1] == '\0') {
        if (!parse_port(word, &number)) {
            refuse("unexpected argument '%s'; try --help", word);
        }
        options->expected_modules = number;
    } else if (log_is_option(word)) {
        if (log_configure(word) != IPC_SUCCESS) {
            refuse("%s", ipc_error_message());
        }
    } else if (word[1] == 'p') {
        if (!parse_port(word + 2, &number)) {
            refuse("%s: the port goes right after -p, and is a number from 0 to 65535", word);
        }
        apply(options, 'P', word + 2);
    } else if (word[1] == 'h' || word[1] == 'v') {
        apply(options, word[1] == 'h' ? 'H' : 'V', "");
    } else if (!strchr("cdrsu", word[1]) || word[2] != '\0') {
        fprintf(stderr, "central: ignoring the unknown option '%s'\n", word);
    }
}

struct options options_parse(int argc, char **argv)
{
    struct options options = {.admission.port = DEFAULT_PORT, .ready_fd = -1};

    opterr = 0;
    while (optind < argc) {
        const char *word = argv[optind];

        if (strncmp(word, "--", 2) != 0) {
            apply_classic(&options, word);
            optind++;
            continue;
        }

        int option = getopt_long(argc, argv, "+:", OPTIONS, NULL);

        if (option == -1 || option == '?' || option == ':') {
            refuse(option == ':' ? "%s needs a value" : "unknown option '%s'; try --help", word);
        }
        apply(&options, option, optarg);
    }
    if (options.admission.is_open && options.admission.allowed_count == 0) {
        refuse("--listen opens central to a network, so it needs --allow CIDR to say for whom");
    }
    if (!options.admission.is_open && options.admission.allowed_count > 0) {
        refuse("--allow has no effect without --listen ADDRESS");
    }
    return options;
}
