// A round is two kernels with a warp for each step. `propose` only reads the plan, and `commit` only reads the claims.
// So no warp waits for another, and the result does not depend on their order.

extern __shared__ Row dynamic_shared[];

DEVICE Offer* offer_of_warp(const World& world, char* offers) {
    return reinterpret_cast<Offer*>(offers + warp_number() * (sizeof(Offer) + MOST_COPIES * world.row_bytes));
}

DEVICE bool differ(Row* one, Row* other) {
    bool is_same = one->size == other->size;
    ROLLED for (int position = 1 + lane(); is_same && position <= one->size; position += WARP) {
        is_same = one->cells()[position].place == other->cells()[position].place;
    }
    return !in_all_lanes(is_same);
}

// Writes down the rows that the step changed and the stops that it placed, and claims them.
// The claims on stops follow those on rows.
DEVICE void make_offer(const World& world, const Step& step, Offer* offer, uint64* claims, uint64 claim) {
    int row_count = 0;
    ROLLED for (uint32 routes = lanes_where(step.copy != NO_COPY); routes; routes &= routes - 1) {
        const int row = from_lane(step.row, first_of(routes));
        Row* copy = nth_row(world, step.copies, from_lane(step.copy, first_of(routes)));
        if (!differ(copy, nth_row(world, world.rows, row))) continue;
        copy_row(copy, nth_row(world, offer + 1, row_count));
        if (lane() == 0) offer->row[row_count] = row, atomicMax(&claims[row], claim);
        row_count++;
    }
    const bool is_taken = lane() < step.recalled_count && step.pending != UNPLACED;
    const uint32 taken = lanes_where(is_taken);
    if (is_taken) {
        offer->taken[__popc(taken & ((1u << lane()) - 1))] = step.pending;
        atomicMax(&claims[world.row_count + step.pending], claim);
    }
    if (lane() == 0) offer->claim = claim, offer->row_count = row_count, offer->taken_count = __popc(taken);
}

// `first` is the number of this round's first step, counted from that of the control.
KERNEL __launch_bounds__(MOST_THREADS, LEAST_BLOCKS)
propose(const World world, const Control* control, const float* thresholds, char* offers, uint64* claims, int64 first) {
    Step step = {};
    step.key = step_key(control->seed, control->first_step + first + warp_number());
    step.copies = nth_row(world, dynamic_shared, threadIdx.x / WARP * MOST_COPIES);
    step.copy = NO_COPY;
    if (lane() == 0) offer_of_warp(world, offers)->claim = 0;
    if (!ruin(world, step, control->has_missing)) return;
    const float allowance = control->heat * thresholds[draw(step, DRAW_THRESHOLD) & (THRESHOLDS - 1)];
    // A step that changes no cost has nearly always rebuilt the same routes.
    if (recreate(world, step, static_cast<int64>(allowance)) && step.change != 0) {
        make_offer(world, step, offer_of_warp(world, offers), claims, control->first_step + first + warp_number() + 1);
    }
}

KERNEL commit(const World world, Control* control, char* offers, const uint64* claims) {
    Offer* offer = offer_of_warp(world, offers);
    if (offer->claim == 0) return;
    if (lane() == 0) atomicAdd(&control->offers, 1);
    const bool holds_row = lane() >= offer->row_count || claims[offer->row[lane()]] == offer->claim;
    const uint64* stop_claims = claims + world.row_count;
    const bool holds_stop = lane() >= offer->taken_count || stop_claims[offer->taken[lane()]] == offer->claim;
    if (!in_all_lanes(holds_row && holds_stop)) return;
    if (lane() == 0) atomicAdd(&control->kept, 1);
    ROLLED for (int index = 0; index < offer->row_count; index++) {
        Row* old = nth_row(world, world.rows, offer->row[index]);
        ROLLED for (int position = 1 + lane(); position <= old->size; position += WARP) {
            world.locations[old->cells()[position].place] = UNPLACED;
        }
    }
    barrier();
    ROLLED for (int index = 0; index < offer->row_count; index++) {
        Row* offered = nth_row(world, offer + 1, index);
        copy_row(offered, nth_row(world, world.rows, offer->row[index]));
        ROLLED for (int position = 1 + lane(); position <= offered->size; position += WARP) {
            world.locations[offered->cells()[position].place] = (offer->row[index] << POSITION_BITS) + position;
        }
    }
}

// Completes a plan of which only the kinds, sizes and places are filled in, with a warp for each row.
KERNEL refresh_rows(const World world) {
    int64 change = 0;
    if (warp_number() < world.row_count) refresh(world, nth_row(world, world.rows, warp_number()), change);
}
