# A cart on a rail with numbered stations.
version 1

# Raises "flat" when the battery runs out.
task drive {int32 station} -> {int32 charge} progress {int32 station}

task recharge {} -> {}
