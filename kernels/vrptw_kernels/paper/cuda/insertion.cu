// Phase 1. A block builds one whole ant, and its threads share the candidates. It makes the choices of
// insertion_compiled.py. Candidates are listed in whatever order the threads find them, so each choice goes by keys,
// which differ and hold the index `gap * customers + customer`.

// The arrays have a row for each ant.
struct Ants {
    int64* turns;  // Three numbers: its random key, its first customer, and the routes that it has opened.
    int64* successors;
    double* weights;
    int64* keys;
    int64* chosen_keys;
    const double* trails;
    double beta;
    int64 most_candidates;

    DEVICE int64* turn() const { return turns + 3 * blockIdx.x; }
    DEVICE int64* successor(const Network& network) const { return successors + network.depot * blockIdx.x; }
    DEVICE double* weight() const { return weights + most_candidates * blockIdx.x; }
    DEVICE int64* key() const { return keys + most_candidates * blockIdx.x; }
    DEVICE int64* chosen() const { return chosen_keys + MAX_CANDIDATES * blockIdx.x; }
};

DEVICE bool insertion_fits(const Network& network, const Route& route, int gap, int customer, bool is_new_route) {
    const int64 room = network.capacity - (is_new_route ? 0 : route.total_load());
    const int64 arrival = route.departure[gap] + network.duration(route.places[gap], customer);
    const int64 start = max(arrival, network.ready[customer]);
    const int64 onward = network.service[customer] + network.duration(customer, route.places[gap + 1]);
    const bool is_on_time = arrival <= network.due[customer] && start + onward <= route.latest[gap + 1];
    return network.demand[customer] <= room && is_on_time;
}

// Equation (1).
DEVICE double insertion_weight(const Network& network, const Ants& ants, int tail, int customer, int head) {
    const int64 to_stop = network.cell(tail, customer), from_stop = network.cell(customer, head);
    const int64 direct = network.cell(tail, head);
    const int detour = network.distances[to_stop] + network.distances[from_stop] - network.distances[direct];
    const double appeal = network.urgency[customer] / fmax(static_cast<double>(detour), network.least_detour);
    const double strength = ants.trails[to_stop] * ants.trails[from_stop] / ants.trails[direct];
    return strength * (ants.beta == 1.0 ? appeal : pow(appeal, ants.beta));
}

// Lists the feasible insertions of any customer, or of `only` that one. Returns how many there are.
DEVICE int list_insertions(
    const Network& network, const RouteTimes& schedule, const Ants& ants, bool is_new_route, int only, int& counter
) {
    const Route route = schedule.route(blockIdx.x);
    const int count = network.depot;
    reset(counter, 0);
    const int first = is_new_route ? schedule.width - 2 : 0, last = is_new_route ? first : *route.size;
    ROLLED for (int index = first * count + threadIdx.x; index < (last + 1) * count; index += blockDim.x) {
        const int gap = index / count, customer = index % count;
        const bool is_open = ants.successor(network)[customer] < 0 && (only < 0 || customer == only);
        if (is_open && insertion_fits(network, route, gap, customer, is_new_route)) {
            const int slot = atomicAdd(&counter, 1);
            ants.weight()[slot] = insertion_weight(network, ants, route.places[gap], customer, route.places[gap + 1]);
            ants.key()[slot] = -index;
        }
    }
    return settled(counter);
}

// Puts each weight into its key, as a whole share of the heaviest. Positive doubles are in the order of their bits.
DEVICE void add_shares(const Ants& ants, int found, int64& heaviest_bits) {
    reset(heaviest_bits, __double_as_longlong(1e-300));
    double heaviest = 0.0;
    ROLLED for (int slot = threadIdx.x; slot < found; slot += blockDim.x) {
        heaviest = fmax(heaviest, ants.weight()[slot]);
    }
    if (heaviest > 0.0) atomicMax(&heaviest_bits, __double_as_longlong(heaviest));
    heaviest = __longlong_as_double(settled(heaviest_bits));
    ROLLED for (int slot = threadIdx.x; slot < found; slot += blockDim.x) {
        const double weight = ants.weight()[slot];
        ants.key()[slot] += (static_cast<int64>(weight / heaviest * SHARES) + (weight > 0.0)) << INDEX_BITS;
    }
}

// Finds the lightest key that counts by bisection, and lists those from it up. Returns how many there are.
DEVICE int choose_heaviest(const Ants& ants, int found, int candidates, int& counter) {
    int64 low = 1, high = (SHARES + 2LL) << INDEX_BITS;
    while (found > candidates && high - low > 1) {
        const int64 middle = (low + high) / 2;
        int heavier = 0;
        reset(counter, 0);
        ROLLED for (int slot = threadIdx.x; slot < found; slot += blockDim.x) heavier += ants.key()[slot] >= middle;
        if (heavier > 0) atomicAdd(&counter, heavier);
        heavier = settled(counter);
        if (heavier >= candidates) low = middle;
        if (heavier <= candidates) high = middle;
    }
    reset(counter, 0);
    ROLLED for (int slot = threadIdx.x; slot < found; slot += blockDim.x) {
        if (ants.key()[slot] >= low) ants.chosen()[atomicAdd(&counter, 1)] = ants.key()[slot];
    }
    return settled(counter);
}

DEVICE int64 share_in(int64 key) { return -(-key >> INDEX_BITS); }
DEVICE int index_in(int64 key) { return (share_in(key) << INDEX_BITS) - key; }

DEVICE void insert(const Network& network, const RouteTimes& schedule, int64* successor, int gap, int customer) {
    const Route route = schedule.route(blockIdx.x);
    if (gap == schedule.width - 2) {
        gap = *route.size = 0;
        route.places[1] = network.depot;
    }
    ROLLED for (int position = *route.size + 1; position > gap; position--) {
        route.places[position + 1] = route.places[position];
    }
    route.places[gap + 1] = customer;
    successor[customer] = route.places[gap + 2];
    if (gap > 0) successor[route.places[gap]] = customer;
    refresh_route(network, route);
}

// The one thread whose candidate is drawn makes the insertion.
DEVICE void insert_the_drawn(const Network& network, const RouteTimes& schedule, const Ants& ants, int chosen,
                             uint32 bits) {
    ROLLED for (int slot = threadIdx.x; slot < chosen; slot += blockDim.x) {
        const int index = index_in(ants.chosen()[slot]), count = network.depot;
        int64 before = 0, total = 0;
        ROLLED for (int other = 0; other < chosen; other++) {
            const int64 key = ants.chosen()[other];
            if (index_in(key) < index) before += share_in(key);
            total += share_in(key);
        }
        const int64 drawn = draw_below(bits, total);
        if (before <= drawn && drawn < before + share_in(ants.chosen()[slot])) {
            insert(network, schedule, ants.successor(network), index / count, index % count);
        }
    }
    __syncthreads();
}

// Makes the insertions numbered from `first` up to `last`.
KERNEL __launch_bounds__(MOST_THREADS, LEAST_BLOCKS) build_ants(
    const Network network, const RouteTimes schedule, const Ants ants, int64 vehicles, int64 candidates, int64 first,
    int64 last
) {
    __shared__ int counter;
    __shared__ int64 heaviest_bits;
    int opened = ants.turn()[2];
    if (first == 0) {
        ROLLED for (int customer = threadIdx.x; customer < network.depot; customer += blockDim.x) {
            ants.successor(network)[customer] = -1;
        }
    }
    ROLLED for (int step = first; step < last; step++) {
        int found = step == 0 ? 0 : list_insertions(network, schedule, ants, false, -1, counter);
        if (found == 0 && opened < vehicles) {
            found = list_insertions(network, schedule, ants, true, step == 0 ? ants.turn()[1] : -1, counter);
            opened++;
        }
        if (found == 0) {
            opened = vehicles;  // It stays stuck in any later launch.
            break;
        }
        add_shares(ants, found, heaviest_bits);
        const int chosen = choose_heaviest(ants, found, candidates, counter);
        insert_the_drawn(network, schedule, ants, chosen, mix(ants.turn()[0], step));
    }
    __syncthreads();
    if (threadIdx.x == 0) ants.turn()[2] = opened;
}
