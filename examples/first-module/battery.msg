version 1

message battery {double volts}
message alarm {string cause}
