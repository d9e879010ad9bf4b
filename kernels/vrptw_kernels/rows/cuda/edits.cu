// Changes to one row or two, and the times, loads and cost that follow from them.
// The lanes share the cells. Whatever writes to a row ends in a barrier, so that any lane may then read it.

DEVICE int demand_of(const World& world, int stop, int measure) { return world.demands[stop * LOAD_COUNT + measure]; }

DEVICE bool is_allowed(const World& world, int stop, int kind) {
    return !HAS_SKILLS || world.allowed[stop * world.facts.kind_count + kind] != 0;
}

DEVICE int most_stops(const World& world, const Row* row) {
    return min(world.most_stops, world.kinds[row->kind].most_stops);
}

// Returns whether the row may take the stop by every rule but those on time. One lane may ask alone.
DEVICE bool has_room(const World& world, const Row* row, int stop) {
    ROLLED for (int measure = 0; measure < LOAD_COUNT; measure++) {
        const int load = row->load[measure] + demand_of(world, stop, measure);
        if (load > world.kinds[row->kind].capacity[measure]) return false;
    }
    return row->size < most_stops(world, row) && is_allowed(world, stop, row->kind);
}

DEVICE void copy_row(Row* source, Row* target) {
    if (lane() == 0) target->cost = source->cost, target->size = source->size, target->kind = source->kind;
    if (lane() < LOAD_COUNT) target->load[lane()] = source->load[lane()];
    ROLLED for (int position = lane(); position < source->size + 2; position += WARP) {
        target->cells()[position] = source->cells()[position];
    }
    barrier();
}

// Takes out `count` stops from position `first` on. The row then needs a refresh.
DEVICE void remove_cells(Row* row, int first, int count) {
    const int size = row->size - count;
    ROLLED for (int lowest = first; lowest <= size + 1; lowest += WARP) {
        const int position = lowest + lane();
        const Cell moved = row->cells()[min(position, size + 1) + count];
        barrier();
        if (position <= size + 1) row->cells()[position] = moved;
    }
    if (lane() == 0) row->size = size, row->cells()[first - 1].length = STALE;
    barrier();
}

// Works out the departures from position `first` on. Returns whether those stops and the end are reached in time.
DEVICE bool update_departures(const World& world, Row* row, int first) {
    Cell* cells = row->cells();
    const int size = row->size;
    int time = cells[first - 1].departure;
    bool is_on_time = true;
    ROLLED for (int lowest = first; lowest <= size; lowest += WARP) {
        const int position = lowest + lane();
        int delay = 0, earliest = 0, last_departure = NEVER;
        if (position <= size) {
            const Place& place = world.places[cells[position].place];
            delay = cells[position - 1].drive() + place.service;
            earliest = place.ready + place.service, last_departure = place.due + place.service;
        }
        const int departure = pass_through_lanes(time, delay, earliest);
        if (position <= size) cells[position].departure = departure;
        is_on_time &= departure <= last_departure;
        time = from_lane(departure, WARP - 1);
    }
    barrier();
    return in_all_lanes(is_on_time) && time + cells[size].drive() <= world.kinds[row->kind].closes;
}

// Works out the latest arrivals from position `last` back. Negated, they pass through the lanes as departures do.
DEVICE void update_latest_arrivals(const World& world, Row* row, int last) {
    Cell* cells = row->cells();
    int negated = -cells[last + 1].latest;
    ROLLED for (int highest = last; highest > 0; highest -= WARP) {
        const int position = highest - lane();
        int delay = 0, earliest = -NEVER;
        if (position > 0) {
            const Place& place = world.places[cells[position].place];
            delay = cells[position].drive() + place.service, earliest = -place.due;
        }
        negated = pass_through_lanes(negated, delay, earliest);
        if (position > 0) cells[position].latest = -negated;
        negated = from_lane(negated, WARP - 1);
    }
    barrier();
}

// Returns the sum of one measure over the stops from position `first` to `last`.
DEVICE int load_between(const World& world, Row* row, int first, int last, int measure) {
    int load = 0;
    ROLLED for (int position = first + lane(); position <= last; position += WARP) {
        load += demand_of(world, row->cells()[position].place, measure);
    }
    return warp_sum(load);
}

// Works out the stale arcs and all that follows from the cells. Returns whether the row keeps every rule.
DEVICE bool refresh(const World& world, Row* row, int64& change) {
    const Kind& kind = world.kinds[row->kind];
    Cell* cells = row->cells();
    const int size = row->size;
    int64 length = 0;
    bool may_visit = true;
    ROLLED for (int position = lane(); position <= size; position += WARP) {
        Cell& cell = cells[position];
        if (size == 0) {
            cell.set_arc(0, 0);  // An unused vehicle stays where it is.
        } else if (cell.length == STALE) {
            const Arc onward = arc(world, cell.place, cells[position + 1].place);
            cell.set_arc(onward.length, onward.drive);
        }
        length += cell.length;
        may_visit &= position == 0 || is_allowed(world, cell.place, row->kind);
    }
    length = wide_warp_sum(length);
    const int64 cost = size > 0 ? kind.fixed_cost + kind.rate * length : 0;
    change += cost - row->cost;
    barrier();
    if (lane() == 0) row->cost = cost, cells[0].departure = kind.opens, cells[size + 1].latest = kind.closes;
    bool holds = !HAS_SKILLS || in_all_lanes(may_visit);
    ROLLED for (int measure = 0; measure < LOAD_COUNT; measure++) {
        const int load = load_between(world, row, 1, size, measure);
        if (lane() == 0) row->load[measure] = load;
        holds &= load <= kind.capacity[measure];
    }
    barrier();
    if (HAS_TIMES) {
        if (!update_departures(world, row, 1)) return false;
        update_latest_arrivals(world, row, size);
    }
    return holds;
}

// Puts a stop that it has room for after this position. Returns False if the exact arcs make the row late.
DEVICE bool insert(const World& world, Row* row, int after, int stop, int64& change) {
    Cell* cells = row->cells();
    const int size = row->size;
    // Lane 0 works out the arc to the stop, and lane 1 the arc from it.
    const Arc own = arc(world, lane() == 0 ? cells[after].place : stop, lane() == 0 ? stop : cells[after + 1].place);
    const Arc in = {from_lane(own.length, 0), from_lane(own.drive, 0)};
    const Arc out = {from_lane(own.length, 1), from_lane(own.drive, 1)};
    if (HAS_TIMES) {
        const Place& place = world.places[stop];
        const int start = max(cells[after].departure + in.drive, place.ready);
        if (start > place.due || start + place.service + out.drive > cells[after + 1].latest) return false;
    }
    const Kind& kind = world.kinds[row->kind];
    int64 added = static_cast<int64>(kind.rate) * (in.length + out.length - cells[after].length);
    if (size == 0) added += kind.fixed_cost;
    change += added;
    ROLLED for (int highest = size + 1; highest > after; highest -= WARP) {
        const int position = highest - lane();
        const Cell moved = cells[max(position, after + 1)];
        barrier();
        if (position > after) cells[position + 1] = moved;
    }
    if (lane() == 0) {
        row->size = size + 1, row->cost += added;
        cells[after].set_arc(in.length, in.drive);
        cells[after + 1].place = stop;
        cells[after + 1].set_arc(out.length, out.drive);
    }
    if (lane() < LOAD_COUNT) row->load[lane()] += demand_of(world, stop, lane());
    barrier();
    if (HAS_TIMES) {
        update_departures(world, row, after + 1);
        update_latest_arrivals(world, row, after + 1);
    }
    return true;
}

// Gives a row the size that it has after an exchange of tails, and its own end again.
DEVICE void close_row(const World& world, Row* row, int joint, int size) {
    row->size = size;
    row->cells()[size + 1].place = world.kinds[row->kind].end;
    row->cells()[joint].length = row->cells()[size].length = STALE;
}

// Returns whether both rows then keep every rule.
DEVICE bool swap_tails(const World& world, Row* one, int gap, Row* other, int other_gap, int64& change) {
    const int tail = one->size - gap, other_tail = other->size - other_gap;
    barrier();
    ROLLED for (int offset = 1 + lane(); offset <= max(tail, other_tail); offset += WARP) {
        const Cell moved = one->cells()[gap + offset];
        one->cells()[gap + offset] = other->cells()[other_gap + offset];
        other->cells()[other_gap + offset] = moved;
    }
    barrier();
    if (lane() == 0) close_row(world, one, gap, gap + other_tail), close_row(world, other, other_gap, other_gap + tail);
    barrier();
    bool holds = true;
    ROLLED for (int turn = 0; turn < 2; turn++) holds &= refresh(world, turn == 0 ? one : other, change);
    return holds;
}

// A quick test that the tail of `other` must pass to follow the head of `one`.
DEVICE bool can_follow(const World& world, Row* one, int gap, Row* other, int other_gap) {
    const int load = load_between(world, one, 1, gap, 0) + load_between(world, other, other_gap + 1, other->size, 0);
    if (load > world.kinds[one->kind].capacity[0]) return false;
    if (!HAS_TIMES || one->kind != other->kind || other_gap == other->size) return true;
    const Cell &before = one->cells()[gap], &next = other->cells()[other_gap + 1];
    return before.departure + arc(world, before.place, next.place).drive <= next.latest;
}

// Exchanges what follows the two positions, if both rows then keep every rule.
DEVICE bool exchange_tails(const World& world, Row* one, int gap, Row* other, int other_gap, int64& change) {
    if (gap + other->size - other_gap > most_stops(world, one)) return false;
    if (other_gap + one->size - gap > most_stops(world, other)) return false;
    if (!can_follow(world, one, gap, other, other_gap) || !can_follow(world, other, other_gap, one, gap)) return false;
    // The second swap undoes the first.
    ROLLED for (int turn = 0; turn < 2; turn++) {
        if (swap_tails(world, one, gap, other, other_gap, change) && turn == 0) return true;
    }
    return false;
}
