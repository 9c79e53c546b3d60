# What every robot offers through its modules `sensors` and `mover` (Manrich, tables 4.6 to 4.9).
#
# Units are SI. On a robot x is forward, y is left, and angles run anticlockwise. Sensor i of a ring
# of n looks along i * 2 pi / n. Names are plain in the robot's local context, and start with
# "ROBOT/" in the global one. Every `time` is in seconds on the base's own clock.
version 1

include "geometry.msg"

const max_ring_sensors = 32

# Where the base believes it is. It drifts.
message odometry {
    double time,
    pose pose,      # the heading is that of the turret, which carries the sensors
    double forward, # m/s along the heading
    double left,    # m/s across it
    double turn,    # rad/s
    double wheels,  # where the wheels of a synchro drive point, from the heading; else 0
}

# Metres from the ring to the nearest surface in each cone. No echo reads as the longest range.
message sonar {
    double time,
    int32 count, # 0 while the sonar is off
    [float:max_ring_sensors] ranges,
}

# By the robot's model: metres from the hull, rounded up to a step; or the strength of the signal.
message infrared {
    double time,
    int32 count,
    [float:max_ring_sensors] values,
}

message bumpers {
    double time,
    int32 count,
    uint32 pressed, # bit i is bumper i
}

# All four at one instant. `sensors` publishes each of them and then this, in the local context.
message readings {string model, odometry odometry, sonar sonar, infrared infrared, bumpers bumpers}

# The latest readings, in the local context and the global one.
query get_odometry {} -> odometry
query get_sonar {} -> sonar
query get_infrared {} -> infrared
query get_bumpers {} -> bumpers

# The rest is served by `mover`, in the local context only. Each motion replaces the one before.
# A speed holds for 0.2 s: repeat it at least ten times a second, or the base brakes.

# Drives along the heading while it turns: an arc.
message move_speed {double forward, double turn}

# Drives in a straight line, whatever the turret does.
message move_axes {
    double x,
    double y,
    double turn,
    boolean relative, # x and y are forward and left as the robot now stands, not odometry's axes
}

# Brakes as hard as the base can.
message move_stop {}

# Drives straight to a pose, given from where the robot stands or in odometry's frame, and turns on
# the way. The reply is odometry's pose, at rest. Refused if the way is blocked or another motion
# takes over; withdrawing the query stops the base.
query move_by pose -> pose
query move_to pose -> pose

type motion_limits {
    double speed,
    double turn,
    double acceleration,
    double turn_acceleration,
}

# Members that are 0 stay as they are, and none rises above the model's. The reply is the result.
query set_limits motion_limits -> motion_limits
query get_limits {} -> motion_limits

# What `mover` asks of a base's driver.
type base_command {
    double forward, # m/s along the wheels
    double left,    # m/s across them, for a holonomic base
    double turn,    # rad/s of the turret
    double steer,   # rad/s of the wheels, for a synchro drive
    double acceleration,
    double turn_acceleration,
    boolean brake, # ignore the rest, and stop as hard as possible
}
