#include "libipc/python/native/number.h"

#include <math.h>

union image {
    uint8_t u8;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;
    float f32;
    double f64;
};

struct number number_load(struct number_type type, const void *place)
{
    struct number number = {.kind = type.kind};
    bool is_signed = type.kind == FORMAT_SIGNED;
    union image image = {.u64 = 0};

    memcpy(&image, place, type.size);
    if (type.kind == FORMAT_REAL) {
        number.real = type.size == sizeof(float) ? image.f32 : image.f64;
    } else if (type.size == sizeof image.u8) {
        number.integer = is_signed ? (int8_t)image.u8 : image.u8;
    } else if (type.size == sizeof image.u16) {
        number.integer = is_signed ? (int16_t)image.u16 : image.u16;
    } else if (type.size == sizeof image.u32) {
        number.integer = is_signed ? (int32_t)image.u32 : (int64_t)image.u32;
    } else {
        number.natural = image.u64;
    }
    return number;
}

static bool holds_integer(struct number_type type, struct number number)
{
    bool is_signed = type.kind == FORMAT_SIGNED;
    uint64_t most = UINT64_MAX >> (64 - 8 * type.size + is_signed);

    if (number.kind == FORMAT_SIGNED && number.integer < 0) {
        return is_signed && ~number.natural <= most;
    }
    return number.kind != FORMAT_REAL && number.natural <= most;
}

static double as_real(struct number number)
{
    if (number.kind == FORMAT_REAL) {
        return number.real;
    }
    return number.kind == FORMAT_SIGNED ? (double)number.integer : (double)number.natural;
}

bool number_store(struct number_type type, struct number number, void *place)
{
    union image image;

    if (type.kind == FORMAT_REAL && type.size == sizeof(float)) {
        image.f32 = (float)as_real(number);
        if (isinf(image.f32) && !isinf(as_real(number))) {
            return false;
        }
    } else if (type.kind == FORMAT_REAL) {
        image.f64 = as_real(number);
    } else if (!holds_integer(type, number)) {
        return false;
    } else if (type.size == sizeof image.u8) {
        image.u8 = (uint8_t)number.natural;
    } else if (type.size == sizeof image.u16) {
        image.u16 = (uint16_t)number.natural;
    } else if (type.size == sizeof image.u32) {
        image.u32 = (uint32_t)number.natural;
    } else {
        image.u64 = number.natural;
    }
    memcpy(place, &image, type.size);
    return true;
}

PyObject *number_to_object(struct number number)
{
    if (number.kind == FORMAT_REAL) {
        return PyFloat_FromDouble(number.real);
    }
    return number.kind == FORMAT_SIGNED ? PyLong_FromLongLong(number.integer)
                                        : PyLong_FromUnsignedLongLong(number.natural);
}

char number_letter(struct number_type type)
{
    if (type.kind == FORMAT_REAL) {
        return type.size == sizeof(float) ? 'f' : 'd';
    }
    return (type.kind == FORMAT_SIGNED ? "bhiq" : "BHIQ")[__builtin_ctzl(type.size)];
}

bool number_type_of_buffer(const Py_buffer *view, struct number_type *type)
{
    const char *own_orders = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "@=<" : "@=>!";
    const char *letter = view->format + strspn(view->format, own_orders);

    if (strlen(letter) != 1 || !strchr("bhilqBHILQ?cfd", *letter) ||
        (size_t)view->itemsize > sizeof(union image)) {
        return false;
    }
    type->size = (size_t)view->itemsize;
    type->kind = strchr("fd", *letter)      ? FORMAT_REAL
                 : strchr("bhilq", *letter) ? FORMAT_SIGNED
                                            : FORMAT_UNSIGNED;
    return true;
}
