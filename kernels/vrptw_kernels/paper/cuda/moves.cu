// Move evaluation, one move at a time. It gives the values of moves_compiled.py.

// A position in a row of the schedule.
struct Spot {
    int row, position;
};

DEVICE Spot spot_of(const RouteTimes& schedule, int cell) {
    const int width = schedule.width;
    return {cell / width, cell % width};
}

DEVICE bool can_join(const Network& network, int64 departure, int place, const Route& route, int position) {
    return departure + network.duration(place, route.places[position]) <= route.latest[position];
}

// Returns the departure from a stretch of a route after leaving `place`, or INFEASIBLE if it is late.
DEVICE int64 through(const Network& network, int64 departure, int place, const Route& route, int first, int last) {
    ROLLED for (int position = first; position <= last; position++) {
        const int64 arrival = departure + network.duration(place, route.places[position]);
        place = route.places[position];
        if (arrival > network.due[place]) return INFEASIBLE;
        departure = max(arrival, network.ready[place]) + network.service[place];
    }
    return departure;
}

DEVICE int64 tail_exchange(const Network& network, const RouteTimes& schedule, Spot one, Spot other, int64 below) {
    const Route route = schedule.route(one.row), target = schedule.route(other.row);
    const int cut = one.position, gap = other.position;
    const int tail = route.places[cut], head = route.places[cut + 1];
    const int other_tail = target.places[gap], other_head = target.places[gap + 1];
    const int64 added = network.distance(tail, other_head) + network.distance(other_tail, head);
    const int64 delta = added - network.distance(tail, head) - network.distance(other_tail, other_head);
    if (delta >= below || one.row == other.row || head == other_head || tail == other_tail) return INFEASIBLE;
    const bool fits = can_join(network, route.departure[cut], tail, target, gap + 1)
        && can_join(network, target.departure[gap], other_tail, route, cut + 1)
        && route.load[cut] + target.total_load() - target.load[gap] <= network.capacity
        && target.load[gap] + route.total_load() - route.load[cut] <= network.capacity;
    return fits ? delta : INFEASIBLE;
}

// Two neighbouring stretches trade places: `low` to `middle`, and on from there to `high`.
DEVICE bool fits_inside_route(const Network& network, const Route& route, int first, int last, int gap) {
    if (first - 1 <= gap && gap <= last) return false;
    const bool is_forward = gap > last;
    const int low = is_forward ? first : gap + 1, middle = is_forward ? last : first - 1;
    const int high = is_forward ? gap : last;
    int64 departure = through(network, route.departure[low - 1], route.places[low - 1], route, middle + 1, high);
    departure = through(network, departure, route.places[high], route, low, middle);
    return can_join(network, departure, route.places[middle], route, high + 1);
}

DEVICE int64 or_opt(
    const Network& network, const RouteTimes& schedule, Spot one, Spot other, int length, bool inside_route, int64 below
) {
    const Route route = schedule.route(one.row), target = schedule.route(other.row);
    const int first = one.position, last = first + length - 1, gap = other.position;
    if (first == 0 || last > *route.size) return INFEASIBLE;
    const int before = route.places[first - 1], after = route.places[last + 1];
    const int entry = route.places[first], leave = route.places[last];
    const int tail = target.places[gap], head = target.places[gap + 1];
    const int64 added = network.distance(before, after) + network.distance(tail, entry) + network.distance(leave, head);
    const int64 delta =
        added - network.distance(before, entry) - network.distance(leave, after) - network.distance(tail, head);
    if (delta >= below || (before == after && tail == head)) return INFEASIBLE;
    if (one.row == other.row) {
        return inside_route && fits_inside_route(network, route, first, last, gap) ? delta : INFEASIBLE;
    }
    const int64 departure = through(network, target.departure[gap], tail, route, first, last);
    const bool fits = can_join(network, departure, leave, target, gap + 1)
        && can_join(network, route.departure[first - 1], before, route, last + 1)
        && target.total_load() + route.load[last] - route.load[first - 1] <= network.capacity;
    return fits ? delta : INFEASIBLE;
}
