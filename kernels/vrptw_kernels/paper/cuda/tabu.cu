// Phase 2. A block runs one chain for many iterations, and its threads share the neighbours.
// It makes the moves of tabu_compiled.py.

constexpr int64 PER_NEIGHBOUR = 1 << 28;  // A key is a change in distance times this, plus the neighbour's number.

struct TabuRules {
    int64 neighbours, tenure, longest, inside_route;
};

// The arrays of tabu_state.py, and their sizes.
struct Chains {
    const int64 *keys, *nodes;
    int64 *cells, *tabu, *cost, *best_cost, *best_rows;
    int64 node_count, cell_count, tabu_count, route_count;

    DEVICE int64& cell_of(int node) const { return cells[blockIdx.x * cell_count + node]; }
    DEVICE int64& mark_in(int slot) const { return tabu[blockIdx.x * tabu_count + slot]; }
};

// Or-opt puts `length` customers from node `first` on after node `second`. With length 0, 2-opt* swaps their tails.
struct Move {
    int first, second, length;
};

DEVICE Move drawn_move(const Chains& state, const TabuRules& rules, int iteration, int neighbour) {
    const uint32 key = mix(state.keys[blockIdx.x], iteration);
    const uint32 one = mix(key, 2 * neighbour), other = mix(key, 2 * neighbour + 1);
    const int length = one & 1 ? 1 + (((one >> 1 & 0x3FF) * rules.longest) >> 10) : 0;
    const int first = state.nodes[draw_below(one, state.node_count)];
    const int second = state.nodes[draw_below(other, state.node_count)];
    return {first, second, length};
}

// Returns a move as the tabu list keeps it. A 2-opt* is the same both ways round.
DEVICE int64 move_mark(int length, int first, int second) {
    if (length > 0) return (0x10000LL + first) * 0x10000 + second;
    return min(first, second) * 0x10000LL + max(first, second);
}

DEVICE bool is_tabu(const Chains& state, const Move& move) {
    const int64 mark = move_mark(move.length, move.first, move.second);
    ROLLED for (int slot = 0; slot < state.tabu_count; slot++) {
        if (state.mark_in(slot) == mark) return true;
    }
    return false;
}

// Returns the key of the best among this thread's neighbours, or INFEASIBLE. Ties go to the first.
DEVICE int64 best_neighbour(
    const Network& network, const RouteTimes& schedule, const Chains& state, const TabuRules& rules, int iteration
) {
    int64 least = INFEASIBLE;
    int best = 0;
    ROLLED for (int neighbour = threadIdx.x; neighbour < rules.neighbours; neighbour += blockDim.x) {
        const Move move = drawn_move(state, rules, iteration, neighbour);
        const Spot one = spot_of(schedule, state.cell_of(move.first));
        const Spot other = spot_of(schedule, state.cell_of(move.second));
        const int64 delta = move.length == 0
            ? tail_exchange(network, schedule, one, other, least)
            : or_opt(network, schedule, one, other, move.length, rules.inside_route, least);
        if (delta < least && !is_tabu(state, move)) least = delta, best = neighbour;
    }
    return least < INFEASIBLE ? least * PER_NEIGHBOUR + best : INFEASIBLE;
}

// Copies `count` entries into a row from `position` on, as far as there is room. Returns where they end.
DEVICE int rewrite(const RouteTimes& schedule, int row, int position, const int64* source, int count) {
    const int end = min(position + count, static_cast<int>(schedule.width));
    ROLLED for (; position < end; position++) schedule.route(row).places[position] = *source++;
    return position;
}

DEVICE void copy_places(const RouteTimes& schedule, int row, int64* target) {
    ROLLED for (int position = 0; position < schedule.width; position++) {
        target[position] = schedule.route(row).places[position];
    }
}

// `old` has room for two rows, each followed by as many depots, so that a copy may run past their ends.
DEVICE void apply(const RouteTimes& schedule, int64* old, Spot one, Spot other, int length) {
    const int width = schedule.width, cut = one.position;
    int gap = other.position;
    int64* other_old = old + 2 * width;
    copy_places(schedule, one.row, old);
    copy_places(schedule, other.row, other_old);
    if (length == 0) {
        rewrite(schedule, one.row, cut + 1, other_old + gap + 1, width);
        rewrite(schedule, other.row, gap + 1, old + cut + 1, width);
        return;
    }
    rewrite(schedule, one.row, cut, old + cut + length, width);
    if (one.row == other.row) {
        if (gap > cut) gap -= length;
        copy_places(schedule, one.row, other_old);
    }
    rewrite(schedule, other.row, rewrite(schedule, other.row, gap + 1, old + cut, length), other_old + gap + 1, width);
}

// Returns the mark of the move that would undo it.
DEVICE int64 make_move(const Network& network, const RouteTimes& schedule, const Chains& state, int64* old, Move move) {
    const Spot one = spot_of(schedule, state.cell_of(move.first));
    const Spot other = spot_of(schedule, state.cell_of(move.second));
    const int start = network.depot + one.row % static_cast<int>(state.route_count);
    const int before = one.position <= 1 ? start : schedule.route(one.row).places[one.position - 1];
    apply(schedule, old, one, other, move.length);
    ROLLED for (int turn = 0; turn < 2; turn++) {
        const int row = turn == 0 ? one.row : other.row;
        const Route route = schedule.route(row);
        refresh_route(network, route);
        ROLLED for (int position = 1; position <= *route.size; position++) {
            state.cell_of(route.places[position]) = row * schedule.width + position;
        }
    }
    return move_mark(move.length, move.first, move.length > 0 ? before : move.second);
}

// Runs the iterations from `first` up to `last`, and writes the cost after each into the chain's row of `costs`.
KERNEL __launch_bounds__(MOST_THREADS, LEAST_BLOCKS) advance_chains(
    const Network network, const RouteTimes schedule, const Chains state, const TabuRules rules, int64* old, int64* costs,
    int64 first, int64 last
) {
    __shared__ int64 least;
    __shared__ bool is_record;
    const int chain = blockIdx.x, entries = state.route_count * schedule.width;
    ROLLED for (int iteration = first; iteration < last; iteration++) {
        reset(least, INFEASIBLE);
        const int64 own = best_neighbour(network, schedule, state, rules, iteration);
        if (own < INFEASIBLE) atomicMin(&least, own);
        const int64 key = settled(least);
        if (threadIdx.x == 0) {
            int64 undoing = -1;
            if (key < INFEASIBLE) {
                const int neighbour = key & (PER_NEIGHBOUR - 1);
                const Move move = drawn_move(state, rules, iteration, neighbour);
                undoing = make_move(network, schedule, state, old + chain * 4 * schedule.width, move);
                state.cost[chain] += (key - neighbour) / PER_NEIGHBOUR;
            }
            if (rules.tenure > 0) state.mark_in(iteration % static_cast<int>(rules.tenure)) = undoing;
            is_record = state.cost[chain] < state.best_cost[chain];
            if (is_record) state.best_cost[chain] = state.cost[chain];
            costs[chain * MOST_ITERATIONS + iteration - first] = state.cost[chain];
        }
        if (!settled(is_record)) continue;
        ROLLED for (int entry = chain * entries + threadIdx.x; entry < (chain + 1) * entries; entry += blockDim.x) {
            state.best_rows[entry] = schedule.rows[entry];
        }
    }
}
