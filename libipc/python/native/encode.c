/* From Python objects to C values. Asking an object for a part may run any Python code, which may
 * change the object, so every part is held by a reference of its own. */
#include "libipc/python/native/encoder.h"

bool encoder_refuse(struct encoder *encoder, const char *cause, ...)
{
    va_list arguments;

    va_start(arguments, cause);
    vsnprintf(encoder->cause, sizeof encoder->cause, cause, arguments);
    va_end(arguments);
    return false;
}

/* For messages. Takes over the reference. */
static const char *copy_text(PyObject *object, char *text, size_t size)
{
    const char *own = object ? PyUnicode_AsUTF8AndSize(object, NULL) : NULL;

    snprintf(text, size, "%s", own ? own : "?");
    PyErr_Clear();
    Py_XDECREF(object);
    return text;
}

bool encoder_expected(struct encoder *encoder, const char *what, PyObject *found)
{
    char name[64] = "None";

    if (PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_TypeError) &&
        !PyErr_ExceptionMatches(PyExc_ValueError)) {
        return false;
    }
    PyErr_Clear();
    if (found != Py_None) {
        copy_text(PyType_GetName(Py_TYPE(found)), name, sizeof name);
    }
    return encoder_refuse(encoder, "expected %s, found %s", what, name);
}

bool encoder_inside(struct encoder *encoder, const char *step, ...)
{
    char text[sizeof encoder->path];
    size_t rest = strlen(encoder->path) + 1;
    va_list arguments;

    va_start(arguments, step);
    size_t length = (size_t)vsnprintf(text, sizeof text, step, arguments);
    va_end(arguments);

    encoder->is_path_cut |= length + rest > sizeof encoder->path;
    if (!encoder->is_path_cut) {
        memmove(encoder->path + length, encoder->path, rest);
        memcpy(encoder->path, text, length);
    }
    return false;
}

/* Unnamed members appear as their positions, counted from 1 as in a format. */
static bool inside_member(struct encoder *encoder, const struct shape *member)
{
    return member->node->name ? encoder_inside(encoder, ".%s", member->node->name)
                              : encoder_inside(encoder, ".%zu", member->node->index + 1);
}

/* One object can stand in many places, so the bound is on what it unfolds to. */
char *encoder_allocate(struct encoder *encoder, const struct shape *shape, size_t count)
{
    size_t each = shape->node->least_length;

    if (each > 0 && count > (FORMAT_MAX_MESSAGE - encoder->least_length) / each) {
        encoder_refuse(encoder, "the message would be larger than %zu MiB",
                       FORMAT_MAX_MESSAGE >> 20);
        return NULL;
    }
    encoder->least_length += count * each;

    void *memory = format_pool_allocate(&encoder->encoded->pool, count * shape->node->size);

    return memory ? memory : (void *)PyErr_NoMemory();
}

bool encoder_borrow(struct encoder *encoder, PyObject *object)
{
    PyObject **borrowed = &encoder->encoded->borrowed;

    return (*borrowed || (*borrowed = PyList_New(0))) && PyList_Append(*borrowed, object) == 0;
}

static const char *type_name(const struct shape *shape)
{
    return shape->kind == FORMAT_ENUM ? "an enum" : shape->node->primitive->name;
}

bool encode_number(struct encoder *encoder, const struct shape *shape, struct number number,
                   char *place)
{
    if (number_store(shape_number_type(shape), number, place)) {
        return true;
    }

    PyObject *object = number_to_object(number);
    char text[32];

    copy_text(object ? PyObject_Repr(object) : NULL, text, sizeof text);
    Py_XDECREF(object);
    return encoder_refuse(encoder, "%s does not fit %s", text, type_name(shape));
}

static bool refuse_number(struct encoder *encoder, const struct shape *shape, PyObject *object)
{
    if (PyErr_ExceptionMatches(PyExc_OverflowError)) {
        PyErr_Clear();
        return encoder_refuse(encoder, "the number does not fit %s", type_name(shape));
    }
    return encoder_expected(encoder, shape->kind == FORMAT_REAL ? "a number" : "an integer",
                            object);
}

static bool encode_integer(struct encoder *encoder, const struct shape *shape, PyObject *object,
                           char *place)
{
    PyObject *integer = PyNumber_Index(object);
    struct number number = {.kind = FORMAT_SIGNED};
    int overflow = 0;

    if (integer) {
        number.integer = PyLong_AsLongLongAndOverflow(integer, &overflow);
        if (overflow) {
            number =
                (struct number){FORMAT_UNSIGNED, .natural = PyLong_AsUnsignedLongLong(integer)};
        }
        Py_DECREF(integer);
    }
    return PyErr_Occurred() ? refuse_number(encoder, shape, object)
                            : encode_number(encoder, shape, number, place);
}

static bool encode_real(struct encoder *encoder, const struct shape *shape, PyObject *object,
                        char *place)
{
    struct number number = {FORMAT_REAL, .real = PyFloat_AsDouble(object)};

    return number.real == -1 && PyErr_Occurred() ? refuse_number(encoder, shape, object)
                                                 : encode_number(encoder, shape, number, place);
}

/* Any number will do, which takes in NumPy's bool but not the string "false". */
static bool encode_boolean(struct encoder *encoder, PyObject *object, char *place)
{
    int truth = PyNumber_Check(object) ? PyObject_IsTrue(object) : -1;

    memcpy(place, &truth, sizeof truth);
    return truth >= 0 || encoder_expected(encoder, "a bool", object);
}

static bool encode_enum(struct encoder *encoder, const struct shape *shape, PyObject *object,
                        char *place)
{
    const struct format_node *node = shape->node;

    if (!PyUnicode_Check(object) || !node->value_names) {
        return encode_integer(encoder, shape, object, place);
    }

    Py_ssize_t length;
    const char *name = PyUnicode_AsUTF8AndSize(object, &length);

    if (!name || strlen(name) != (size_t)length) {
        return encoder_expected(encoder, "the name of a value", object);
    }
    for (size_t i = 0; i <= node->largest_value; i++) {
        if (strcmp(name, node->value_names[i]) == 0) {
            return encode_number(encoder, shape, (struct number){FORMAT_UNSIGNED, .natural = i},
                                 place);
        }
    }

    char *values = format_node_text(node);

    encoder_refuse(encoder, "'%.40s' is not a value of %s", name, values ? values : "the enum");
    free(values);
    return false;
}

static bool encode_string(struct encoder *encoder, PyObject *object, char *place)
{
    PyObject *bytes = PyUnicode_Check(object) ? text_to_bytes(object) : NULL;

    if (!bytes) {
        return encoder_expected(encoder, PyErr_Occurred() ? "text that UTF-8 can hold" : "a str",
                                object);
    }

    const char *text = PyBytes_AsString(bytes);
    bool is_encoded = strlen(text) == (size_t)PyBytes_Size(bytes)
                          ? encoder_borrow(encoder, bytes)
                          : encoder_refuse(encoder, "a string cannot hold the character NUL");

    format_store_pointer(place, text);
    Py_DECREF(bytes);
    return is_encoded;
}

static bool encode_bytes(struct encoder *encoder, size_t size, PyObject *object, char *place)
{
    Py_buffer view;

    if (PyObject_GetBuffer(object, &view, PyBUF_SIMPLE) != 0) {
        return encoder_expected(encoder, "bytes", object);
    }

    size_t length = (size_t)view.len;

    if (length == size) {
        memcpy(place, view.buf, size);
    }
    PyBuffer_Release(&view);
    return length == size ||
           encoder_refuse(encoder, "expected bytes of length %zu, found %zu", size, length);
}

static bool is_instance(const struct shape *shape, PyObject *object)
{
    return shape->dataclass && PyObject_TypeCheck(object, (PyTypeObject *)shape->dataclass);
}

static bool check_keys(struct encoder *encoder, const struct shape *shape, PyObject *dict)
{
    Py_ssize_t position = 0;
    PyObject *key;
    char text[64];

    while (PyDict_Next(dict, &position, &key, NULL)) {
        const char *name = PyUnicode_Check(key) ? PyUnicode_AsUTF8AndSize(key, NULL) : NULL;

        if (!name || !format_node_member(shape->node, name)) {
            PyErr_Clear();
            Py_INCREF(key);
            copy_text(PyObject_Repr(key), text, sizeof text);
            Py_DECREF(key);
            return encoder_refuse(encoder, "there is no member %s", text);
        }
    }
    return true;
}

/* Checks that an object can stand for the struct: its dataclass, a dict, or a tuple or list. */
static bool check_struct(struct encoder *encoder, const struct shape *shape, PyObject *object)
{
    size_t count = shape->node->member_count;
    bool has_keys = shape->node->named_count == count;
    char name[64];

    if (is_instance(shape, object) || (count == 0 && object == Py_None)) {
        return true;
    }
    if (has_keys && PyDict_Check(object)) {
        return check_keys(encoder, shape, object);
    }
    if (PyTuple_Check(object) || PyList_Check(object)) {
        Py_ssize_t length = PySequence_Size(object);

        return length == (Py_ssize_t)count ||
               encoder_refuse(encoder, "expected %zu members, found %zd", count, length);
    }
    if (shape->dataclass) {
        copy_text(PyType_GetName((PyTypeObject *)shape->dataclass), name, sizeof name);
        return encoder_expected(encoder, name, object);
    }
    return encoder_expected(encoder, count == 0 ? "None" : has_keys ? "a dict" : "a tuple", object);
}

/* A new reference. NULL without an exception if the object leaves the member out. */
static PyObject *get_part(const struct shape *shape, const struct shape *member, PyObject *object)
{
    if (is_instance(shape, object)) {
        return member->field ? PyObject_GetAttr(object, member->field) : NULL;
    }
    if (PyDict_Check(object) && member->key) {
        return Py_XNewRef(PyDict_GetItemWithError(object, member->key));
    }
    return PySequence_GetItem(object, (Py_ssize_t)member->node->index);
}

/* The link is not followed, but handed back in `next`. */
static bool encode_member(struct encoder *encoder, const struct owner *owner,
                          const struct shape *member, PyObject *object, PyObject **next)
{
    PyObject *part = get_part(owner->shape, member, object);
    char *place = owner->place + member->node->offset;
    bool is_encoded = true;

    if (!part) {
        is_encoded =
            !PyErr_Occurred() && (member->is_count || encoder_refuse(encoder, "it is missing"));
    } else if (member == owner->shape->link) {
        *next = Py_NewRef(part);
    } else if (member->kind == FORMAT_VARIABLE_ARRAY) {
        is_encoded = encode_array(encoder, member, part, place, owner);
    } else if (!member->is_count) {
        is_encoded = encode(encoder, member, part, place);
    } else if (part != Py_None) {
        is_encoded = encode(encoder, member, part, place) &&
                     (shape_load_count(member, owner->place) >= 0 ||
                      encoder_refuse(encoder, "a count cannot be negative"));
        owner->is_known[member->node->index] = true;
    }
    Py_XDECREF(part);
    return is_encoded || inside_member(encoder, member);
}

/* Counts go first, wherever they stand, so that arrays can be checked against them. */
static bool encode_struct(struct encoder *encoder, const struct shape *shape, PyObject *object,
                          char *place, PyObject **next)
{
    size_t count = shape->node->member_count;
    struct owner owner = {shape, place, PyMem_Calloc(count, sizeof(bool))};

    if (!owner.is_known) {
        PyErr_NoMemory();
        return false;
    }

    bool is_encoded = check_struct(encoder, shape, object);

    for (size_t i = 0; is_encoded && shape->has_counts && i < count; i++) {
        is_encoded = !shape->members[i].is_count ||
                     encode_member(encoder, &owner, &shape->members[i], object, next);
    }
    for (size_t i = 0; is_encoded && i < count; i++) {
        is_encoded = shape->members[i].is_count ||
                     encode_member(encoder, &owner, &shape->members[i], object, next);
    }
    PyMem_Free(owner.is_known);
    return is_encoded;
}

/* Follows a struct's link, if it has one, without recursion. A cycle shows when an item returns
 * that is watched for, and replaced at doubling intervals (Brent's method). */
static bool encode_list(struct encoder *encoder, const struct shape *shape, PyObject *head,
                        char *place)
{
    PyObject *item = Py_NewRef(head);
    PyObject *watched = Py_NewRef(head);
    size_t links = 0;
    bool is_encoded = true;

    while (is_encoded) {
        PyObject *next = NULL;

        is_encoded = encode_struct(encoder, shape, item, place, &next);
        Py_DECREF(item);
        item = next;
        if (!is_encoded || !item || item == Py_None) {
            break;
        }

        char *link = place + shape->link->node->offset;

        links++;
        is_encoded = item == watched ? encoder_refuse(encoder, "the list is cyclic")
                                     : (place = encoder_allocate(encoder, shape, 1)) != NULL;
        format_store_pointer(link, place);
        if ((links & (links - 1)) == 0) {
            Py_DECREF(watched);
            watched = Py_NewRef(item);
        }
    }
    while (!is_encoded && links-- > 0 && !encoder->is_path_cut) {
        inside_member(encoder, shape->link);
    }
    Py_XDECREF(item);
    Py_DECREF(watched);
    return is_encoded;
}

static bool encode_pointer(struct encoder *encoder, const struct shape *shape, PyObject *object,
                           char *place)
{
    bool is_branch = shape->kind == FORMAT_SELF_POINTER;

    if (object == Py_None) {
        return true;
    }
    if (is_branch && encoder->branching == FORMAT_MAX_BRANCHING) {
        return encoder_refuse(encoder, "it is cyclic, or more than %d levels deep",
                              FORMAT_MAX_BRANCHING);
    }

    char *target = encoder_allocate(encoder, shape->element, 1);

    format_store_pointer(place, target);
    encoder->branching += is_branch;

    bool is_encoded = target && encode(encoder, shape->element, object, target);

    encoder->branching -= is_branch;
    return is_encoded;
}

bool encode(struct encoder *encoder, const struct shape *shape, PyObject *object, char *place)
{
    switch (shape->kind) {
    case FORMAT_REAL:
        return encode_real(encoder, shape, object, place);
    case FORMAT_BOOLEAN:
        return encode_boolean(encoder, object, place);
    case FORMAT_CHAR:
    case FORMAT_OPAQUE:
        return encode_bytes(encoder, shape->node->size, object, place);
    case FORMAT_STRING:
        return encode_string(encoder, object, place);
    case FORMAT_ENUM:
        return encode_enum(encoder, shape, object, place);
    case FORMAT_STRUCT:
        return encode_list(encoder, shape, object, place);
    case FORMAT_FIXED_ARRAY:
        return encode_array(encoder, shape, object, place, NULL);
    case FORMAT_POINTER:
    case FORMAT_SELF_POINTER:
        return encode_pointer(encoder, shape, object, place);
    default:
        return encode_integer(encoder, shape, object, place);
    }
}

bool codec_encode(const struct codec *codec, PyObject *object, const char *name,
                  struct encoded *encoded)
{
    struct encoder encoder = {.encoded = encoded};

    encoded->value = encoder_allocate(&encoder, &codec->root, 1);
    if (encoded->value && encode(&encoder, &codec->root, object, encoded->value)) {
        return true;
    }
    if (PyErr_Occurred()) {
        return false;
    }
    if (encoder.path[0] == '\0') {
        raise_status(IPC_ERR_FORMAT, "bad value for '%s': %s", name, encoder.cause);
    } else {
        raise_status(IPC_ERR_FORMAT, "bad value for '%s': member '%s%s': %s", name,
                     encoder.is_path_cut ? "..." : "", encoder.path + (encoder.path[0] == '.'),
                     encoder.cause);
    }
    return false;
}

void encoded_finish(struct encoded *encoded)
{
    format_pool_finish(&encoded->pool);
    Py_CLEAR(encoded->borrowed);
}
