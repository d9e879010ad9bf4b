// The first half of a step: picking routes around a seed, cutting strings from them, and exchanging their tails.

DEVICE Row* current_row(const World& world, const Step& step, int row, int copy) {
    return copy == NO_COPY ? nth_row(world, world.rows, row) : nth_row(world, step.copies, copy);
}

// Returns the step's own copy of one of its routes, which is made when it is first asked for.
DEVICE Row* writable(const World& world, Step& step, int route) {
    int copy = from_lane(step.copy, route);
    if (copy == NO_COPY) {
        copy = step.copy_count++;
        if (lane() == route) step.copy = copy;
        copy_row(nth_row(world, world.rows, from_lane(step.row, route)), nth_row(world, step.copies, copy));
    }
    return nth_row(world, step.copies, copy);
}

// Any stop may be the seed. Half of the steps first look for a required one that is unplaced.
DEVICE int draw_seed(const World& world, const Step& step, bool has_missing) {
    const uint32 bits = draw(step, DRAW_SEED);
    if (has_missing && (bits & 1)) {
        const int stop = below(draw(step, DRAW_MISSING + lane()), world.facts.stop_count);
        const uint32 found = lanes_where(world.locations[stop] == UNPLACED && !world.places[stop].is_optional);
        if (found) return from_lane(stop, first_of(found));
    }
    return below(bits, world.facts.stop_count);
}

DEVICE void add_route(Step& step, int row, int position) {
    if (lane() == step.route_count) step.row = row, step.position = position;
    step.route_count++;
}

DEVICE void find_near_routes(const World& world, Step& step, int seed) {
    int near = world.locations[world.neighbours[seed * NEIGHBOURS + lane()]];
    int far = world.locations[world.neighbours[seed * NEIGHBOURS + WARP + lane()]];
    ROLLED while (step.route_count < NEAR_ROUTES) {
        const uint32 near_lanes = lanes_where(near != UNPLACED), far_lanes = lanes_where(far != UNPLACED);
        if (!near_lanes && !far_lanes) return;
        const int location = from_lane(near_lanes ? near : far, first_of(near_lanes ? near_lanes : far_lanes));
        const int row = location >> POSITION_BITS;
        add_route(step, row, location & ((1 << POSITION_BITS) - 1));
        if (near >> POSITION_BITS == row) near = UNPLACED;
        if (far >> POSITION_BITS == row) far = UNPLACED;
    }
}

DEVICE void find_empty_row(const World& world, Step& step) {
    const int row = below(draw(step, DRAW_EMPTY_ROWS + lane()), world.row_count);
    const uint32 found = lanes_where(nth_row(world, world.rows, row)->size == 0);
    if (found) add_route(step, from_lane(row, first_of(found)), 0);
}

DEVICE int string_count(const Step& step) {
    const int coin = draw(step, DRAW_STRINGS) & 255;
    if (coin < TWO_STRINGS) return 1;
    return coin < THREE_STRINGS ? 2 : 3;
}

// Makes the nearest few unplaced stops pending, and takes their prices off.
DEVICE void recall(const World& world, Step& step, int seed, int most) {
    const int wanted = min(1 + below(draw(step, DRAW_RECALL), MOST_RECALLED), most);
    const int neighbour = world.neighbours[seed * NEIGHBOURS + lane()];
    uint32 unplaced = lanes_where(lane() < world.facts.stop_count && world.locations[neighbour] == UNPLACED);
    ROLLED for (; unplaced && step.pending_count < wanted; unplaced &= unplaced - 1) {
        const int stop = from_lane(neighbour, first_of(unplaced));
        if (lane() == step.pending_count) step.pending = stop;
        step.pending_count++;
        step.change -= world.prices[stop];
    }
    step.recalled_count = step.pending_count;
}

DEVICE void remove_stops(Step& step, Row* row, int first, int count) {
    const int offset = lane() - step.pending_count;
    if (0 <= offset && offset < count) step.pending = row->cells()[first + offset].place;
    step.pending_count += count;
    remove_cells(row, first, count);
}

// Cuts a string that covers the anchor. Half of the strings are split, and keep some stops in their middle.
DEVICE bool cut_string(const World& world, Step& step, int route) {
    Row* row = writable(world, step, route);
    const int size = row->size, anchor = from_lane(step.position, route), draws = DRAW_CUTS + 4 * route;
    const int count = 1 + below(draw(step, draws), min(size, LONGEST_STRING));
    const uint32 bits = draw(step, draws + 1);
    int front = count, kept = 0;
    if (1 < count && count < size && (bits & 1)) {
        kept = 1 + below(bits, size - count);
        front = 1 + below(draw(step, draws + 2), count - 1);
    }
    const int lowest = max(anchor - count - kept + 1, 1), highest = min(anchor, size - count - kept + 1);
    const int first = lowest + below(draw(step, draws + 3), highest - lowest + 1);
    if (lane() == route) step.position = first - 1;
    remove_stops(step, row, first, front);
    if (kept > 0) remove_stops(step, row, first + kept, count - front);
    return refresh(world, row, step.change);
}

// Tries one kind of exchange between the first route and its possible partners, until one holds.
DEVICE void exchange(const World& world, Step& step, int strings, int near_count) {
    const int coin = draw(step, DRAW_EXCHANGE) & 255;
    if (coin >= TRADE_VEHICLES) return;
    const bool is_with_empty_row = AT_GAPS <= coin && coin < NEW_VEHICLE, is_whole = coin >= SPLIT;
    const int last = is_with_empty_row ? step.route_count : strings;
    Row* row = step.copies;  // The first route was the first to be cut.
    ROLLED for (int route = is_with_empty_row ? near_count : 1; route < last; route++) {
        if (is_whole && nth_row(world, world.rows, from_lane(step.row, route))->kind == row->kind) continue;
        const int own_gap = is_whole ? 0 : step.position;
        const int gap = from_lane(own_gap, 0), other_gap = from_lane(own_gap, route);
        if (exchange_tails(world, row, gap, writable(world, step, route), other_gap, step.change)) return;
    }
}

// Returns False if a cut makes a route late, as it can without the triangle inequality.
DEVICE bool ruin(const World& world, Step& step, bool has_missing) {
    const int seed = draw_seed(world, step, has_missing);
    find_near_routes(world, step, seed);
    const int near_count = step.route_count;
    find_empty_row(world, step);
    const int strings = min(near_count, string_count(step));
    recall(world, step, seed, MOST_PENDING - strings * LONGEST_STRING);
    ROLLED for (int route = 0; route < strings; route++) {
        if (!cut_string(world, step, route)) return false;
    }
    if (strings > 0) exchange(world, step, strings, near_count);
    return true;
}
