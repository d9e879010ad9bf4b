// The records of layout.py, and the GPU's own form of a row. on_gpu.py defines the constants before this text.

struct Metric {
    double stretch, steps_per_unit, bias, scale;
    float estimate_slope, estimate_bias, estimate_scale;
};

struct Facts {
    Metric distance, duration;
    double diameter, margin;
    int stop_count, place_count, kind_count, nowhere;
    float wait_weight;
    int source, load_count, has_times, has_durations, has_skills;  // The code is compiled for these.
};

struct alignas(16) Place {
    float x, y;
    int from_depot, is_optional, ready, due, service, padding;
    double point[4];
};

struct Kind {
    int64 fixed_cost;
    int rate, start, end, opens, closes, most_stops;
    int capacity[MOST_LOADS];
};

struct Control {
    int64 first_step;
    uint32 seed;
    float heat;
    int has_missing, offers, kept;
};

// A place on a row, and the arc from it to the next.
struct alignas(HAS_DURATIONS ? 4 : 16) Cell {
    int place, length;
    int departure;  // The earliest.
    int latest;     // The latest arrival that keeps the rest of the row on time.
#if HAS_DURATIONS
    int duration;
    DEVICE int drive() const { return duration; }
    DEVICE void set_arc(int new_length, int new_duration) { length = new_length, duration = new_duration; }
#else
    DEVICE int drive() const { return length; }
    DEVICE void set_arc(int new_length, int) { length = new_length; }
#endif
};

// The head of a row. Its cells follow it in memory: the start, the stops, and the end.
struct alignas(16) Row {
    int64 cost;
    int size, kind;
    int load[LOAD_COUNT];
    DEVICE Cell* cells() { return reinterpret_cast<Cell*>(this + 1); }
};

// What an accepted step would change. Room for MOST_COPIES rows follows it in memory.
struct alignas(16) Offer {
    uint64 claim;  // 0 if the step made no offer.
    int row_count, taken_count;
    int row[MOST_COPIES];
    int taken[MOST_PENDING];  // The unplaced stops that it places.
};

// A problem and a plan. Every kernel takes it by value.
struct World {
    Facts facts;
    const Place* places;
    const Kind* kinds;
    const int* demands;
    const unsigned char* allowed;
    const int* matrix;
    const int64* prices;
    int* neighbours;
    int* locations;
    Row* rows;
    int row_count, row_bytes;
    int most_stops;  // That a row has room for.
};

DEVICE Row* nth_row(const World& world, void* first, int number) {
    return reinterpret_cast<Row*>(static_cast<char*>(first) + static_cast<uint32>(number * world.row_bytes));
}

// The open step of one warp. All lanes hold the same counts, and each holds one route and one pending stop.
struct Step {
    uint32 key;
    int64 change;  // In the plan's cost.
    int route_count, copy_count, pending_count;
    int recalled_count;  // These are the first of the pending stops.
    Row* copies;         // In shared memory.
    int row;             // Of this lane's route, in the plan.
    int copy;            // Its number among the copies, or NO_COPY.
    int position;        // Of the route's stop nearest to the seed, and after a cut the position before the string.
    int pending;
};

constexpr int NO_COPY = -1;
