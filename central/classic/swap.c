#include "central/classic/swap.h"

#include "central/classic/wire.h"
#include "formats/tree.h"

struct walk {
    char *next;
    bool swapped;
};

static void swap_node(struct walk *walk, const struct format_node *node);

static void swap_number(struct walk *walk, size_t size)
{
    for (char *low = walk->next, *high = low + size - 1; low < high; low++, high--) {
        char byte = *low;

        *low = *high;
        *high = byte;
    }
    walk->next += size;
}

static size_t swap_count(struct walk *walk)
{
    size_t count = old_get_count((struct format_bytes){walk->next, .swapped = walk->swapped}, 0);

    swap_number(walk, sizeof(uint32_t));
    return count;
}

static void swap_elements(struct walk *walk, const struct format_node *element, size_t count)
{
    for (size_t i = 0; i < count && element->least_length > 0; i++) {
        swap_node(walk, element);
    }
}

/* A list may be of any length, so a last member that points to the next is followed in a loop. */
static void swap_struct(struct walk *walk, const struct format_node *node)
{
    for (size_t i = 0; i < node->member_count;) {
        const struct format_node *member = node->members[i++];

        if (i < node->member_count || member->kind != FORMAT_SELF_POINTER) {
            swap_node(walk, member);
        } else if (*walk->next++) {
            i = 0;
        }
    }
}

static void swap_node(struct walk *walk, const struct format_node *node)
{
    size_t length;

    switch (node->kind) {
    case FORMAT_OPAQUE:
        walk->next += node->size;
        break;
    case FORMAT_STRING:
        length = swap_count(walk);
        walk->next += length > 0 ? length : 1;
        break;
    case FORMAT_STRUCT:
        swap_struct(walk, node);
        break;
    case FORMAT_FIXED_ARRAY:
        swap_elements(walk, node->element, node->element_count);
        break;
    case FORMAT_VARIABLE_ARRAY:
        swap_elements(walk, node->element, swap_count(walk));
        break;
    case FORMAT_POINTER:
    case FORMAT_SELF_POINTER:
        if (*walk->next++) {
            swap_node(walk, node->kind == FORMAT_POINTER ? node->element : node->parent);
        }
        break;
    default:
        swap_number(walk, node->size);
        break;
    }
}

void old_swap(const struct format *format, char *bytes, bool swapped)
{
    swap_node(&(struct walk){bytes, swapped}, format_root(format));
}
