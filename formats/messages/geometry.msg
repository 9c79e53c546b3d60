# Places in the plane: metres and radians, with angles anticlockwise from x.
version 1

type point {double x, double y}

type pose {double x, double y, double heading}
