// The distance and duration of an arc: exactly, and as a quick estimate.
// An estimate only chooses where a stop goes. What a row costs, and whether it is on time, follows from exact arcs.

struct Arc {
    int length, drive;
};

DEVICE Arc arc_in_matrix(const World& world, int origin, int destination) {
    const int count = world.facts.place_count, cell = origin * count + destination;
    return {world.matrix[cell], world.matrix[HAS_DURATIONS ? count * count + cell : cell]};
}

DEVICE double straight_line(const World& world, int origin, int destination) {
    const double *one = world.places[origin].point, *other = world.places[destination].point;
    const double across = one[0] - other[0], up = one[1] - other[1];
    if (SOURCE != GLOBE) return sqrt(across * across + up * up);
    const double deep = one[2] - other[2], chord = sqrt(across * across + up * up + deep * deep);
    if (chord == 0.0) return 0.0;
    return world.facts.diameter * asin(fmin(chord, 1.0)) + world.facts.margin;
}

DEVICE int whole(const Metric& metric, double line) {
    double value = line * metric.stretch;
    if (metric.steps_per_unit > 0.0) value = floor(value * metric.steps_per_unit + metric.bias);
    return static_cast<int>(ceil(fmin(value * metric.scale, static_cast<double>(FORBIDDEN))));
}

DEVICE Arc arc(const World& world, int origin, int destination) {
    if (SOURCE == MATRIX) return arc_in_matrix(world, origin, destination);
    if (destination == world.facts.nowhere) return {0, 0};
    const double line = straight_line(world, origin, destination);
    const int length = whole(world.facts.distance, line);
    return {length, HAS_DURATIONS ? whole(world.facts.duration, line) : length};
}

DEVICE int estimated_whole(const Metric& metric, float line) {
    const float steps = floorf(line * metric.estimate_slope + metric.estimate_bias);
    return static_cast<int>(fminf(steps * metric.estimate_scale, static_cast<float>(FORBIDDEN)));
}

// From coordinates, it is the same both ways.
DEVICE Arc estimated_arc(const World& world, int origin, int destination) {
    if (SOURCE == MATRIX) return arc_in_matrix(world, origin, destination);
    const Place &one = world.places[origin], &other = world.places[destination];
    const float across = one.x - other.x, up = one.y - other.y, line = sqrtf(across * across + up * up);
    const int length = estimated_whole(world.facts.distance, line);
    return {length, HAS_DURATIONS ? estimated_whole(world.facts.duration, line) : length};
}
