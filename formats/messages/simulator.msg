# The simulator's two faces: a base for each robot, and the operator of a guide-follow task.
version 1

include "robot.msg"

# In each robot's local context, for the simulator's driver only. They carry what a real base's
# cable would, and no ground truth.
message simulated_readings readings
message simulated_command base_command
message simulated_sonar {boolean on}

# In the global context: what an operator would type in before the task.
query briefing {} -> {
    string leader, # the names of their contexts
    string follower,
    double range,            # centre to centre
    double leader_bearing,   # of the follower, from the leader's heading
    double follower_bearing, # of the leader, from the follower's heading
    int32 waypoint_count,
    <point:waypoint_count> waypoints, # in the frame of the leader's odometry
}

# In the global context, retained: the operator saw the run's first contact.
message collision {string details}

# In the global context: `go` says how the task ended. The simulator then lets the robots come to
# rest, writes its files and exits. It does the same when the module "go" goes away.
message outcome {
    string cause, # empty for success
    string details,
}
