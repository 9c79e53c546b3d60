/* Makes codecs. Type hints are matched with the format by convoy._binding, which is asked once for
 * each struct and enum. */
#include "libipc/python/native/codec.h"

PyTypeObject *codec_type;

struct compiler {
    struct codec *codec;
    PyObject *binding;
};

static bool compile(const struct compiler *compiler, struct shape *shape,
                    const struct format_node *node, PyObject *hint);

struct number_type shape_number_type(const struct shape *shape)
{
    enum format_kind other = shape->kind == FORMAT_CHAR ? FORMAT_UNSIGNED : FORMAT_SIGNED;

    return (struct number_type){is_number(shape) ? shape->kind : other, shape->node->size};
}

const struct shape *shape_count(const struct shape *owner, const struct shape *array, size_t axis)
{
    return &owner->members[array->node->dimensions[axis].value];
}

Py_ssize_t shape_load_count(const struct shape *count, const char *place)
{
    struct number number = number_load(shape_number_type(count), place + count->node->offset);

    if (number.kind == FORMAT_SIGNED && number.integer < 0) {
        return -1;
    }
    return number.natural < PY_SSIZE_T_MAX ? (Py_ssize_t)number.natural : PY_SSIZE_T_MAX;
}

static void *allocate(const struct compiler *compiler, size_t size)
{
    void *memory = format_pool_allocate(&compiler->codec->pool, size);

    return memory ? memory : PyErr_NoMemory();
}

/* Hands a new reference, or NULL, over to the codec. */
static PyObject *keep(const struct compiler *compiler, PyObject *object)
{
    bool is_kept = object && PyList_Append(compiler->codec->kept, object) == 0;

    Py_XDECREF(object);
    return is_kept ? object : NULL;
}

static bool append(PyObject *list, PyObject *item)
{
    bool is_appended = item && PyList_Append(list, item) == 0;

    Py_XDECREF(item);
    return is_appended;
}

static PyObject *unless_none(PyObject *object)
{
    return object == Py_None ? NULL : object;
}

static bool compile_enum(const struct compiler *compiler, struct shape *shape, PyObject *hint)
{
    const struct format_node *node = shape->node;
    PyObject *names = keep(compiler, PyList_New(0));

    for (size_t i = 0; names && node->value_names && i <= node->largest_value; i++) {
        names = append(names, text_from_c(node->value_names[i])) ? names : NULL;
    }
    if (names) {
        shape->values =
            keep(compiler, PyObject_CallMethod(compiler->binding, "bind_enum", "OO", hint, names));
    }
    return shape->values != NULL;
}

static void find_counts(struct shape *shape)
{
    for (size_t i = 0; i < shape->node->member_count; i++) {
        const struct format_node *member = shape->node->members[i];

        for (size_t j = 0; member->kind == FORMAT_VARIABLE_ARRAY && j < member->dimension_count;
             j++) {
            shape->members[member->dimensions[j].value].is_count = true;
            shape->has_counts = true;
        }
    }
}

/* Gives (dataclass, [(key, field, hint), ...]), with None for what there is not. */
static PyObject *bind_struct(const struct compiler *compiler, struct shape *shape, PyObject *hint)
{
    PyObject *members = keep(compiler, PyList_New(0));

    for (size_t i = 0; members && i < shape->node->member_count; i++) {
        PyObject *member = Py_BuildValue("zO", shape->node->members[i]->name,
                                         shape->members[i].is_count ? Py_True : Py_False);

        members = append(members, member) ? members : NULL;
    }
    return members ? keep(compiler, PyObject_CallMethod(compiler->binding, "bind_struct", "OO",
                                                        hint, members))
                   : NULL;
}

static bool compile_struct(const struct compiler *compiler, struct shape *shape, PyObject *hint)
{
    const struct format_node *node = shape->node;
    PyObject *members;

    shape->members = allocate(compiler, node->member_count * sizeof *shape->members);
    if (!shape->members) {
        return false;
    }
    find_counts(shape);

    PyObject *bound = bind_struct(compiler, shape, hint);

    if (!bound || !PyArg_ParseTuple(bound, "OO", &shape->dataclass, &members)) {
        return false;
    }
    shape->dataclass = unless_none(shape->dataclass);
    for (size_t i = 0; i < node->member_count; i++) {
        struct shape *member = &shape->members[i];
        PyObject *entry = PyList_GetItem(members, (Py_ssize_t)i);

        if (!entry || !PyArg_ParseTuple(entry, "OOO", &member->key, &member->field, &hint) ||
            !compile(compiler, member, node->members[i], hint)) {
            return false;
        }
        member->key = unless_none(member->key);
        member->field = unless_none(member->field);
        if (member->kind == FORMAT_SELF_POINTER) {
            member->element = shape;
            shape->link = member;
        }
    }
    return true;
}

static bool compile_element(const struct compiler *compiler, struct shape *shape,
                            const struct format_node *node, PyObject *hint)
{
    struct shape *element = allocate(compiler, sizeof *element);

    shape->element = element;
    return element && compile(compiler, element, node, hint);
}

static bool refuse(const struct format_node *node, const char *cause)
{
    struct format_error error;

    format_fail_in(&error, node, "%s", cause);
    raise_status(IPC_ERR_FORMAT, "%s", error.message);
    return false;
}

static bool compile_array(const struct compiler *compiler, struct shape *shape, PyObject *hint)
{
    const struct format_node *node = shape->node;

    shape->extents = allocate(compiler, MAX_RANK * sizeof *shape->extents);
    if (!shape->extents) {
        return false;
    }
    shape->counted_rank = node->kind == FORMAT_VARIABLE_ARRAY ? node->dimension_count : 0;
    do {
        for (size_t i = 0; i < node->dimension_count; i++) {
            if (shape->rank == MAX_RANK) {
                return refuse(node, "an array has more dimensions than NumPy allows");
            }
            shape->extents[shape->rank++] = (Py_ssize_t)node->dimensions[i].value;
        }
        node = node->element;
    } while (node->kind == FORMAT_FIXED_ARRAY);

    /* Else a few bytes could stand for a list that fills the machine's memory. */
    if (node->size == 0) {
        return refuse(node, "an array's elements are empty");
    }
    return compile_element(compiler, shape, node, hint);
}

static bool compile(const struct compiler *compiler, struct shape *shape,
                    const struct format_node *node, PyObject *hint)
{
    shape->node = node;
    shape->kind = node->kind;
    if (shape->is_count && node->kind != FORMAT_ENUM) {
        shape->kind = shape_number_type(shape).kind;
    }
    switch (node->kind) {
    case FORMAT_RESERVED:
        return refuse(node, "its type is reserved and cannot be sent");
    case FORMAT_ENUM:
        return compile_enum(compiler, shape, hint);
    case FORMAT_STRUCT:
        return compile_struct(compiler, shape, hint);
    case FORMAT_FIXED_ARRAY:
    case FORMAT_VARIABLE_ARRAY:
        return compile_array(compiler, shape, hint);
    case FORMAT_POINTER:
        return compile_element(compiler, shape, node->element, hint);
    default:
        return true;
    }
}

static bool codec_init(struct codec *codec, const char *text, PyObject *hint, PyObject *binding)
{
    const struct compiler compiler = {codec, binding};
    struct format_error error;

    codec->format = format_parse(text, NULL, &error);
    if (!codec->format) {
        raise_status(IPC_ERR_FORMAT, "bad format \"%.200s\" at character %zu: %s", text,
                     error.offset + 1, error.message);
        return false;
    }
    codec->kept = PyList_New(0);
    if (!codec->kept) {
        return false;
    }
    codec->array_type = keep(&compiler, PyObject_GetAttrString(binding, "ReceivedArray"));
    if (codec->array_type && !is_buffer_type(codec->array_type)) {
        PyErr_SetString(PyExc_TypeError, "ReceivedArray is not a Buffer");
        return false;
    }
    return codec->array_type && compile(&compiler, &codec->root, format_root(codec->format), hint);
}

static PyObject *codec_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    const char *text;
    PyObject *hint;

    if (!PyArg_ParseTuple(arguments, "sO", &text, &hint)) {
        return NULL;
    }

    PyObject *binding = PyImport_ImportModule("convoy._binding");
    PyObject *codec = binding ? PyType_GenericAlloc(type, 0) : NULL;

    if (codec && !codec_init((struct codec *)codec, text, hint, binding)) {
        Py_CLEAR(codec);
    }
    Py_XDECREF(binding);
    return codec;
}

/* A dataclass may well refer to its own message, as a class variable. */
static int codec_traverse(PyObject *self, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE(self));
    Py_VISIT(((struct codec *)self)->kept);
    return 0;
}

static void codec_dealloc(PyObject *self)
{
    struct codec *codec = (struct codec *)self;

    PyObject_GC_UnTrack(self);
    Py_XDECREF(codec->kept);
    format_pool_finish(&codec->pool);
    format_destroy(codec->format);
    PyObject_GC_Del(self);
    Py_DECREF((PyObject *)codec_type);
}

bool codec_register(PyObject *module)
{
    static PyType_Slot slots[] = {
        {Py_tp_new, codec_new},
        {Py_tp_traverse, codec_traverse},
        {Py_tp_dealloc, codec_dealloc},
        {0},
    };
    static PyType_Spec spec = {"convoy._native.Codec", sizeof(struct codec), 0, Py_TPFLAGS_HAVE_GC,
                               slots};

    codec_type = (PyTypeObject *)PyType_FromSpec(&spec);
    return codec_type && PyModule_AddType(module, codec_type) == 0;
}
