# The guide-follow task (Manrich, tables 4.10 to 4.13).
#
# Units are SI. A gap is measured between the hulls and a range between the centres; a bearing is
# anticlockwise from the observer's heading. Names start with "ROBOT/" in the global context, which
# is where they are unless stated. A task stands for four of the thesis's messages: the request to
# start and the request to stop, and the response to each.
version 1

include "geometry.msg"

# Each robot's sign of life, ten times a second while it has a task and its sensors work. It never
# says where the leader is or where it is going.
message team_status {
    boolean seen, # whether detect has the partner in sight
    double gap,
}

# ---- detect ----

# The other robot, as one robot sees it.
type partner {double radius, double gap, double bearing}

# Tracks the partner from a first guess, until terminated. Raises "lost". Also in the local context.
task track partner -> {}

# In the local context, ten times a second while tracking.
message sighting {
    double time,  # of the readings, on the base's clock
    boolean seen, # if not, the rest is a prediction
    double radius,
    double gap,
    double bearing,
    point position, # of the partner's centre, in the frame of the observer's odometry
    point velocity,
}

# Refused unless tracking. Also in the local context.
query get_sighting {} -> sighting

# ---- gonear and bringnear ----

# Brings the follower up behind the leader. Raises "obstacle" or "passed-by".
task approach {
    string leader,
    double range,
    double leader_bearing,   # of the follower, from the leader
    double follower_bearing, # of the leader, from the follower
} -> {
    partner leader, # as the follower now sees it
    partner follower,
} progress {
    double driven,
    boolean detected, # the leader has seen the follower
}

enum reception_stage {
    prepared, # the leader has turned its back to the follower
    detected, # it has seen the follower, and has speeds to propose
}

# The leader's part in the approach, until terminated.
task receive {
    string follower,
    double radius, # the follower's
    double range,
    double bearing,
} -> {} progress {
    reception_stage stage,
    double radius, # the leader's
}

# The speed at which the leader would have the follower come on. Refused until it is prepared.
query propose_speed {} -> {boolean seen, double gap, double bearing, double speed}

# ---- fields and follow: each needs its robot's detect to be tracking ----

# Leads the follower to a waypoint, in the frame of the leader's odometry. Raises "unreachable", or
# "lost" if the follower cannot keep up.
task navigate {string follower, point waypoint} -> {} progress {double distance}

# Keeps behind the leader, until terminated.
task follow {string leader} -> {}
