# What passes between the simulator and its driver, in each robot's local context. It is what a real
# base's cable would carry, and holds no ground truth. Modules use robot.msg instead.
version 1

include "robot.msg"

message simulated_readings readings
message simulated_command base_command
message simulated_sonar {boolean on}
