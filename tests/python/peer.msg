# What the C module `peer` and the Python tests say to each other.
version 1

include "formats/messages/geometry.msg"

enum colour {red, green, blue}

type sample {
    char letter,
    int8 tiny,
    uint64 huge,
    boolean flag,
    colour colour,
    string from,
    [int16:2,3] grid,
    int32 count,
    <float:count> ranges,
    <point:count> places,
    *pose origin,
    *! next,
}

# The peer puts a sample into words, and makes one up.
query describe sample -> string
query invent {} -> sample

# It answers each ping with a pong of the next number.
message ping int32
message pong int32

# It asks `ball` for one less, unless the number is 0, and replies with that reply plus one.
query bat int32 -> int32
query ball int32 -> int32

# It never answers this, but publishes `waiting` when it is asked and `given_up` when withdrawn.
query stall {} -> {}
message waiting {}
message given_up {}
