// The second half of a step: putting each pending stop where it costs least.

constexpr int NO_DETOUR = 2 * FORBIDDEN + 1;  // More than any real one.
constexpr int64 NO_PRICE = 1LL << 62;

// Returns the sort key of this lane's pending stop. Required stops that were unplaced come first.
DEVICE int rank_of_pending(const World& world, const Step& step) {
    if (lane() >= step.pending_count) return LARGEST_INT;
    const Place& place = world.places[step.pending];
    const int order = draw(step, DRAW_ORDER) & 15;
    if (lane() < step.recalled_count && !place.is_optional) return -1;
    if (order < 4 || (order >= 11 && !HAS_TIMES)) return draw(step, DRAW_RANKS + lane()) >> 2;
    if (order < 8) return FORBIDDEN - demand_of(world, step.pending, 0);
    if (order < 10) return FORBIDDEN - place.from_depot;
    if (order < 11) return place.from_depot;
    if (order < 13) return place.due - place.ready;
    if (order < 15) return place.ready;
    return FORBIDDEN - place.due;
}

struct Position {
    int64 price;  // An estimate.
    int route, detour, position;
};

// Returns the best of the lanes' positions. Ties go to the first route, the least detour and the first position.
DEVICE Position best_of_lanes(const Position& own) {
    const int high = static_cast<int>(own.price >> 32);
    const int low = static_cast<int>(static_cast<uint32>(own.price) ^ 1u << 31);  // As an int, it keeps its order.
    bool is_best = high == warp_min(high);
    is_best &= low == warp_min(is_best ? low : LARGEST_INT);
    uint32 best = lanes_where(is_best);
    if (best & (best - 1)) {
        is_best &= own.route == warp_min(is_best ? own.route : LARGEST_INT);
        is_best &= own.detour == warp_min(is_best ? own.detour : LARGEST_INT);
        is_best &= own.position == warp_min(is_best ? own.position : LARGEST_INT);
        best = lanes_where(is_best);
    }
    const int winner = first_of(best);
    return {from_lane(own.price, winner), from_lane(own.route, winner), 0, from_lane(own.position, winner)};
}

// A round lasts as long as its slowest step, which spends most of its time here. So each lane first looks up all that
// is needed of its own route, and then keeps the best of its own positions. The lanes compare only at the end.
DEVICE Position cheapest_position(const World& world, const Step& step, int stop, uint32 blink) {
    Row* own = current_row(world, step, step.row, step.copy);
    const bool is_writable = lane() < step.route_count && (step.copy_count < MOST_COPIES || step.copy != NO_COPY);
    const int own_size = own->size, own_kind = own->kind;
    const int own_overlooked = below(blink + lane() * GOLDEN, max(BLINK_PERIOD, own_size + 1));
    const Place& place = world.places[stop];
    const float x = place.x, y = place.y;
    const int ready = place.ready, due = place.due, service = place.service;
    Position best = {NO_PRICE, 0, NO_DETOUR, 0};
    ROLLED for (uint32 routes = lanes_where(is_writable & has_room(world, own, stop)); routes; routes &= routes - 1) {
        const int route = first_of(routes), size = from_lane(own_size, route);
        const int overlooked = from_lane(own_overlooked, route);
        const Cell* cells = reinterpret_cast<Row*>(from_lane(reinterpret_cast<uint64>(own), route))->cells();
        const Kind& kind = world.kinds[from_lane(own_kind, route)];
        const int64 opening = size == 0 ? kind.fixed_cost : 0;
        // Each lane takes the arc from the stop to the next cell from the lane above, so the last lane only helps.
        ROLLED for (int first = 0; first <= size; first += WARP - 1) {
            const int position = first + lane();
            const Cell cell = cells[min(position, size + 1)];
            const Place& before = world.places[cell.place];
            const Arc in = SOURCE == MATRIX ? arc_in_matrix(world, cell.place, stop)
                                            : estimated_line(world, before.x - x, before.y - y);
            Arc back = SOURCE == MATRIX ? arc_in_matrix(world, stop, cell.place) : in;
            if (cell.place == world.facts.nowhere) back = {0, 0};
            const int length_out = from_above(back.length), detour = in.length + length_out - cell.length;
            const int64 price = static_cast<int64>(kind.rate) * detour + opening;
            bool is_better = (position <= size) & (lane() < WARP - 1) & (position != overlooked);
            is_better &= (price < best.price) | ((route == best.route) & (detour < best.detour));
            if (HAS_TIMES) {
                const int drive_out = HAS_DURATIONS ? from_above(back.drive) : length_out;
                const int start = max((position <= size ? cell.departure : 0) + in.drive, ready);
                is_better &= (start <= due) & (min(start, due) + service + drive_out <= from_above(cell.latest));
            }
            if (is_better) best = {price, route, detour, position};
        }
    }
    return best_of_lanes(best);
}

// Returns whether the step's change in cost stays within the allowance. It gives up as soon as it is past it.
// A pending stop that stays unplaced is replaced by UNPLACED in its lane.
DEVICE bool recreate(const World& world, Step& step, int64 allowance) {
    int rank = rank_of_pending(world, step);
    uint32 blink = draw(step, DRAW_BLINK);
    ROLLED for (int turn = 0; turn < step.pending_count; turn++) {
        const int index = first_of(lanes_where(rank == warp_min(rank))), stop = from_lane(step.pending, index);
        if (lane() == index) rank = LARGEST_INT;
        blink = blink * 1664525u + 1013904223u;
        const Position found = cheapest_position(world, step, stop, blink);
        bool stays_out = found.price == NO_PRICE;
        if (world.places[stop].is_optional) {
            // Optional stops may pay only together, so some steps take them at up to eight times their price.
            const int eagerness = max(static_cast<int>(draw(step, DRAW_EAGERNESS) & 7) - 4, 0);
            stays_out |= found.price >= world.prices[stop] << eagerness;
        }
        if (stays_out) {
            step.change += world.prices[stop];
            if (lane() == index) step.pending = UNPLACED;
        } else if (step.change + found.price > allowance) {
            return false;
        } else if (!insert(world, writable(world, step, found.route), found.position, stop, step.change)) {
            return false;
        }
        if (step.change > allowance) return false;
    }
    return true;
}
