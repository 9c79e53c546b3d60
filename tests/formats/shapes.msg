# Every form that a definition can take, for generated_test.c.
version 1

include "formats/messages/geometry.msg"

const corners = 03
const lowest = -40
const gain = 2.5e-1

enum colour {red, green,}
type triple [double:corners]
type label string

message everything {
    char letter,
    int8 tiny, uint16 small, int64 large,
    boolean flag,
    colour colour,
    {enum idle, busy} state,
    {enum : 4} level,
    triple triple,
    [corners:point] outline,
    [uint8:2,corners] grid,
    {char tag, double weight} inner,
    uint8 corners,  # a member, though a constant has the same name
    <{label name, *pose place}:corners> stops,
    <string:corners> notes,
    <[float:2]:corners> pairs,
    [*int16:2] options,
    *! next,
}

message heartbeat {}
message speed double
message path [{float x}:2]
message echo everything

# A typedef of this name would clash with the C library's function.
type index int32
message route {path path, <path:index> others, index index}

query locate label -> {boolean found, pose pose}
task visit {point place} -> {int32 steps} progress {double left}
task rest {} -> {}
