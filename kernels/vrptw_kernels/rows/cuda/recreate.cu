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

struct Detour {
    int length, position;
};

// Returns the least detour that this lane finds on time in the row, and the position that it follows.
// Each lane takes the arc from the stop to the next cell from the lane above, so the last lane only helps.
DEVICE Detour least_detour(const World& world, Row* row, int stop, int overlooked) {
    const int size = row->size;
    Detour least = {NO_DETOUR, 0};
    ROLLED for (int first = 0; first <= size; first += WARP - 1) {
        const int position = first + lane();
        const Cell cell = row->cells()[min(position, size + 1)];
        const Arc in = estimated_arc(world, cell.place, stop);
        Arc back = SOURCE == MATRIX ? estimated_arc(world, stop, cell.place) : in;
        if (cell.place == world.facts.nowhere) back = {0, 0};
        const int length_out = from_above(back.length), detour = in.length + length_out - cell.length;
        bool is_better = position <= size && lane() < WARP - 1 && position != overlooked && detour < least.length;
        if (HAS_TIMES) {
            const Place& place = world.places[stop];
            const int drive_out = HAS_DURATIONS ? from_above(back.drive) : length_out, latest = from_above(cell.latest);
            if (is_better) {
                const int start = max(cell.departure + in.drive, place.ready);
                is_better = start <= place.due && start + place.service + drive_out <= latest;
            }
        }
        if (is_better) least = {detour, position};
    }
    return least;
}

struct Position {
    int64 price;  // An estimate.
    int route, position;
};

// Ties go to the first route, and then to the first position.
DEVICE Position cheapest_position(const World& world, const Step& step, int stop, uint32 blink) {
    const bool is_writable = lane() < step.route_count && (step.copy_count < MOST_COPIES || step.copy != NO_COPY);
    uint32 routes = lanes_where(is_writable && has_room(world, current_row(world, step, step.row, step.copy), stop));
    Position best = {NO_PRICE, 0, 0};
    ROLLED for (; routes; routes &= routes - 1) {
        const int route = first_of(routes);
        Row* row = current_row(world, step, from_lane(step.row, route), from_lane(step.copy, route));
        const int overlooked = below(blink + route * GOLDEN, max(BLINK_PERIOD, row->size + 1));
        const Detour own = least_detour(world, row, stop, overlooked);
        const int detour = warp_min(own.length);
        const Kind& kind = world.kinds[row->kind];
        const int64 price = static_cast<int64>(kind.rate) * detour + (row->size == 0 ? kind.fixed_cost : 0);
        if (detour != NO_DETOUR && price < best.price) {
            best = {price, route, warp_min(own.length == detour ? own.position : WIDEST_ROW)};
        }
    }
    return best;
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
