// The arrays of network.py, the random numbers of counter.py, and the schedule of one row.

struct Network {
    const int *distances, *durations;
    const int64 *ready, *due, *service, *demand;
    const double* urgency;
    double least_detour;
    int64 capacity;
    int64 depot;  // It is also the number of customers.

    DEVICE int64 cell(int origin, int destination) const { return origin * (depot + 1) + destination; }
    DEVICE int64 distance(int origin, int destination) const { return distances[cell(origin, destination)]; }
    DEVICE int64 duration(int origin, int destination) const { return durations[cell(origin, destination)]; }
};

// One row of a schedule.
struct Route {
    int64 *places, *size, *departure, *latest, *load;

    DEVICE int64 total_load() const { return load[*size]; }
};

struct RouteTimes {
    int64 *rows, *size, *departure, *latest, *load;
    int64 width;

    DEVICE Route route(int row) const {
        const int64 first = row * width;
        return {rows + first, size + row, departure + first, latest + first, load + first};
    }
};

// Returns 31 well-mixed bits from a key and a counter.
DEVICE uint32 mix(uint32 key, uint32 counter) {
    uint32 bits = key + counter * 0x3C6EF35Fu + 0x1B873593u;
    bits = (bits ^ (bits >> 16)) * 0x7FEB352Du + key;
    bits = (bits ^ (bits >> 15)) * 0x2C1B3C6Du;
    return (bits ^ (bits >> 16)) & 0x7FFFFFFF;
}

DEVICE int64 draw_below(uint32 bits, int64 limit) { return (bits * limit) >> 31; }

// Fills a route's tables from its places, up to its end depot. One thread does it alone.
DEVICE void refresh_route(const Network& network, const Route& route) {
    int size = 0;
    ROLLED for (; route.places[size + 1] != network.depot; size++) {
        const int tail = route.places[size], head = route.places[size + 1];
        const int64 start = max(route.departure[size] + network.duration(tail, head), network.ready[head]);
        route.departure[size + 1] = start + network.service[head];
        route.load[size + 1] = route.load[size] + network.demand[head];
    }
    *route.size = size;
    route.latest[size + 1] = network.due[network.depot];
    ROLLED for (int position = size; position > 0; position--) {
        const int tail = route.places[position], head = route.places[position + 1];
        const int64 latest = route.latest[position + 1] - network.duration(tail, head) - network.service[tail];
        route.latest[position] = min(latest, network.due[tail]);
    }
}

// Sets a value in shared memory, once every thread has read the old one.
template <typename Value>
DEVICE void reset(Value& shared, Value value) {
    __syncthreads();
    if (threadIdx.x == 0) shared = value;
    __syncthreads();
}

// Returns a value in shared memory, once every thread has made its change.
template <typename Value>
DEVICE Value settled(const Value& shared) {
    __syncthreads();
    return shared;
}
