/* From sequences and buffers to arrays. Counts that were left out are inferred first, so that every
 * extent is known by the time that the elements are checked and written. */
#include "libipc/python/native/encoder.h"

struct array {
    const struct shape *shape;
    const struct owner *owner;
    Py_ssize_t extents[MAX_RANK];
    size_t sizes[MAX_RANK + 1]; /* in elements, of what each axis begins; at most SIZE_MAX */
};

/* A buffer whose items can be read without making an object of each. */
struct numbers {
    PyObject *holder; /* a memoryview, which fills in what simpler exporters leave out */
    Py_buffer view;
    struct number_type type;
};

static void numbers_finish(struct numbers *numbers)
{
    PyBuffer_Release(&numbers->view);
    Py_CLEAR(numbers->holder);
}

static bool is_bytes(PyObject *object)
{
    return PyBytes_Check(object) || PyByteArray_Check(object);
}

/* False, with no exception, if the object must be read as a sequence, or not at all. Bytes given
 * for wider numbers are surely their image, and would be misread as one number each. */
static bool numbers_init(struct numbers *numbers, const struct shape *element, PyObject *object)
{
    *numbers = (struct numbers){0};
    if ((!is_number(element) && element->kind != FORMAT_CHAR) || !PyObject_CheckBuffer(object) ||
        (is_bytes(object) && element->node->size > 1)) {
        return false;
    }
    numbers->holder = PyMemoryView_FromObject(object);
    if (numbers->holder &&
        PyObject_GetBuffer(numbers->holder, &numbers->view, PyBUF_RECORDS_RO) == 0 &&
        numbers->view.ndim > 0 && number_type_of_buffer(&numbers->view, &numbers->type)) {
        return true;
    }
    PyErr_Clear();
    numbers_finish(numbers);
    return false;
}

/* -1 if the object is no sequence of the elements. */
static Py_ssize_t length_of(struct encoder *encoder, const struct shape *element, PyObject *object)
{
    bool is_sequence = PySequence_Check(object) && !PyUnicode_Check(object) &&
                       !(is_bytes(object) && element->node->size > 1);
    Py_ssize_t length = is_sequence ? PySequence_Size(object) : -1;

    if (length < 0) {
        encoder_expected(encoder, element->kind == FORMAT_CHAR ? "bytes" : "a list or an array",
                         object);
    }
    return length;
}

static bool is_known(const struct array *array, size_t axis)
{
    return array->owner->is_known[array->shape->node->dimensions[axis].value];
}

static bool infer_count(struct encoder *encoder, const struct array *array, size_t axis,
                        Py_ssize_t length)
{
    const struct owner *owner = array->owner;
    const struct shape *count = shape_count(owner->shape, array->shape, axis);

    if (is_known(array, axis)) {
        return true;
    }
    owner->is_known[count->node->index] = true;
    return number_store(shape_number_type(count), (struct number){FORMAT_SIGNED, .integer = length},
                        owner->place + count->node->offset) ||
           encoder_refuse(encoder, "%zd elements are more than its count can hold", length);
}

/* Goes down the first row of each axis. `object` is NULL below an empty one. */
static bool infer_counts(struct encoder *encoder, const struct array *array, size_t axis,
                         PyObject *object)
{
    const struct shape *shape = array->shape;
    struct numbers numbers;
    size_t end = shape->counted_rank;

    while (end > axis && is_known(array, end - 1)) {
        end--;
    }
    if (axis == end) {
        return true;
    }
    if (object && numbers_init(&numbers, shape->element, object)) {
        size_t rank = (size_t)numbers.view.ndim;
        bool is_inferred =
            rank == shape->rank - axis ||
            encoder_refuse(encoder, "expected %zu dimensions, found %zu", shape->rank, axis + rank);

        for (size_t i = axis; is_inferred && i < end; i++) {
            is_inferred = infer_count(encoder, array, i, numbers.view.shape[i - axis]);
        }
        numbers_finish(&numbers);
        return is_inferred;
    }

    Py_ssize_t length = object ? length_of(encoder, shape->element, object) : 0;

    if (length < 0 || !infer_count(encoder, array, axis, length)) {
        return false;
    }

    PyObject *first = length > 0 ? PySequence_GetItem(object, 0) : NULL;
    bool is_inferred = (first || length == 0) && (infer_counts(encoder, array, axis + 1, first) ||
                                                  encoder_inside(encoder, "[0]"));

    Py_XDECREF(first);
    return is_inferred;
}

static void measure(struct array *array)
{
    const struct shape *shape = array->shape;
    const struct owner *owner = array->owner;

    array->sizes[shape->rank] = 1;
    for (size_t i = shape->rank; i-- > 0;) {
        array->extents[i] =
            owner && i < shape->counted_rank
                ? shape_load_count(shape_count(owner->shape, shape, i), owner->place)
                : shape->extents[i];
        if (__builtin_mul_overflow(array->sizes[i + 1], array->extents[i], &array->sizes[i])) {
            array->sizes[i] = SIZE_MAX;
        }
    }
}

static bool check_extent(struct encoder *encoder, const struct array *array, size_t axis,
                         Py_ssize_t length)
{
    Py_ssize_t extent = array->extents[axis];

    if (length == extent) {
        return true;
    }
    if (!array->owner || axis >= array->shape->counted_rank) {
        return encoder_refuse(encoder, "expected %zd elements, found %zd", extent, length);
    }

    const struct format_node *count = shape_count(array->owner->shape, array->shape, axis)->node;

    return count->name ? encoder_refuse(encoder, "it has %zd elements, but '%s' is %zd", length,
                                        count->name, extent)
                       : encoder_refuse(encoder, "it has %zd elements, but member %zu is %zd",
                                        length, count->index + 1, extent);
}

/* A buffer has the array's own dimensions, or is flat. Text may be shorter than its field. */
static bool check_numbers(struct encoder *encoder, const struct array *array, size_t axis,
                          const Py_buffer *view)
{
    const struct shape *shape = array->shape;
    size_t rank = shape->rank - axis;

    if (rank == 1 && view->ndim == 1 && shape->element->kind == FORMAT_CHAR &&
        axis >= shape->counted_rank && view->shape[0] < array->extents[axis]) {
        return true;
    }
    if (rank > 1 && view->ndim == 1) {
        return (size_t)view->shape[0] == array->sizes[axis] ||
               encoder_refuse(encoder, "expected %zu dimensions or %zu elements, found %zd", rank,
                              array->sizes[axis], view->shape[0]);
    }
    if ((size_t)view->ndim != rank) {
        return encoder_refuse(encoder, "expected %zu dimension%s, found %d", rank,
                              rank > 1 ? "s" : "", view->ndim);
    }
    for (size_t i = 0; i < rank; i++) {
        if (!check_extent(encoder, array, axis + i, view->shape[i])) {
            while (i-- > 0) {
                encoder_inside(encoder, "[0]");
            }
            return false;
        }
    }
    return true;
}

static bool is_exact_image(const struct numbers *numbers, const struct shape *element)
{
    struct number_type type = shape_number_type(element);

    return numbers->type.kind == type.kind && numbers->type.size == type.size &&
           PyBuffer_IsContiguous(&numbers->view, 'C');
}

/* Advances `place`. */
static bool convert(struct encoder *encoder, const struct shape *element,
                    const struct numbers *numbers, int axis, const char *source, char **place)
{
    const Py_buffer *view = &numbers->view;

    for (Py_ssize_t i = 0; i < view->shape[axis]; i++, source += view->strides[axis]) {
        bool is_last = axis + 1 == view->ndim;

        if (is_last ? !encode_number(encoder, element, number_load(numbers->type, source), *place)
                    : !convert(encoder, element, numbers, axis + 1, source, place)) {
            return encoder_inside(encoder, "[%zd]", i);
        }
        *place += is_last ? element->node->size : 0;
    }
    return true;
}

static bool fill_from_numbers(struct encoder *encoder, const struct shape *element,
                              const struct numbers *numbers, char *place)
{
    if (numbers->view.len == 0) {
        return true;
    }
    if (!is_exact_image(numbers, element)) {
        return convert(encoder, element, numbers, 0, numbers->view.buf, &place);
    }
    memcpy(place, numbers->view.buf, (size_t)numbers->view.len);
    return true;
}

static bool fill(struct encoder *encoder, const struct array *array, size_t axis, PyObject *object,
                 char *place)
{
    const struct shape *element = array->shape->element;
    struct numbers numbers;

    if (axis == array->shape->rank) {
        return encode(encoder, element, object, place);
    }
    if (numbers_init(&numbers, element, object)) {
        bool is_filled = check_numbers(encoder, array, axis, &numbers.view) &&
                         fill_from_numbers(encoder, element, &numbers, place);

        numbers_finish(&numbers);
        return is_filled;
    }

    Py_ssize_t length = length_of(encoder, element, object);

    if (length == 0 && array->sizes[axis] == 0) {
        return true;
    }
    if (length < 0 || !check_extent(encoder, array, axis, length)) {
        return false;
    }
    for (Py_ssize_t i = 0; i < length; i++) {
        PyObject *row = PySequence_GetItem(object, i);
        bool is_filled = row && fill(encoder, array, axis + 1, row, place);

        Py_XDECREF(row);
        if (!is_filled) {
            return encoder_inside(encoder, "[%zd]", i);
        }
        place += array->sizes[axis + 1] * element->node->size;
    }
    return true;
}

/* A buffer that is already what a variable array points to is used where it lies. */
static bool fill_variable(struct encoder *encoder, const struct array *array, PyObject *object,
                          char *pointer)
{
    const struct shape *element = array->shape->element;
    struct numbers numbers;

    if (numbers_init(&numbers, element, object) && is_exact_image(&numbers, element)) {
        bool is_borrowed = check_numbers(encoder, array, 0, &numbers.view) &&
                           encoder_borrow(encoder, numbers.holder);

        format_store_pointer(pointer, numbers.view.buf);
        numbers_finish(&numbers);
        return is_borrowed;
    }
    numbers_finish(&numbers);

    char *elements = encoder_allocate(encoder, element, array->sizes[0]);

    format_store_pointer(pointer, elements);
    return elements && fill(encoder, array, 0, object, elements);
}

bool encode_array(struct encoder *encoder, const struct shape *shape, PyObject *object, char *place,
                  const struct owner *owner)
{
    struct array array = {.shape = shape, .owner = owner};

    if (owner && !infer_counts(encoder, &array, 0, object)) {
        return false;
    }
    measure(&array);
    return owner ? fill_variable(encoder, &array, object, place)
                 : fill(encoder, &array, 0, object, place);
}
