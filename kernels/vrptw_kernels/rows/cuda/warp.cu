// What the 32 lanes of a warp do together. All lanes must make each call.
// None of these orders memory: after `barrier`, and only then, a lane sees what the others wrote before it.

constexpr int WARP = 32;
constexpr uint32 ALL_LANES = 0xFFFFFFFF;
constexpr int LARGEST_INT = 0x7FFFFFFF;

DEVICE int lane() { return threadIdx.x % WARP; }
DEVICE int warp_number() { return (blockIdx.x * blockDim.x + threadIdx.x) / WARP; }
DEVICE void barrier() { __syncwarp(ALL_LANES); }
DEVICE uint32 lanes_where(bool holds) { return __ballot_sync(ALL_LANES, holds); }
DEVICE bool in_all_lanes(bool holds) { return lanes_where(!holds) == 0; }
DEVICE int first_of(uint32 lanes) { return __ffs(lanes) - 1; }

template <typename Value>
DEVICE Value from_lane(Value value, int source) { return __shfl_sync(ALL_LANES, value, source); }

// A lane that has no such neighbour gets its own value.
template <typename Value>
DEVICE Value from_below(Value value, int distance = 1) { return __shfl_up_sync(ALL_LANES, value, distance); }

template <typename Value>
DEVICE Value from_above(Value value) { return __shfl_down_sync(ALL_LANES, value, 1); }

#if __CUDA_ARCH__ >= 800
DEVICE int warp_min(int value) { return __reduce_min_sync(ALL_LANES, value); }
DEVICE int warp_sum(int value) { return __reduce_add_sync(ALL_LANES, value); }
#else
DEVICE int warp_min(int value) {
    for (int bit = 1; bit < WARP; bit *= 2) value = min(value, __shfl_xor_sync(ALL_LANES, value, bit));
    return value;
}
DEVICE int warp_sum(int value) {
    for (int bit = 1; bit < WARP; bit *= 2) value += __shfl_xor_sync(ALL_LANES, value, bit);
    return value;
}
#endif

// For values from 0 to 2^40.
DEVICE int64 wide_warp_sum(int64 value) {
    return (static_cast<int64>(warp_sum(static_cast<int>(value >> 16))) << 16) + warp_sum(value & 0xFFFF);
}

constexpr int NEVER = (1 << 30) - 1;  // Times are cut to this, which is past every window.

// Passes a time through the lanes in order. Each adds its `delay`, and raises the result to its `earliest`.
DEVICE int pass_through_lanes(int time, int delay, int earliest) {
    for (int distance = 1; distance < WARP; distance *= 2) {
        const int earlier_delay = from_below(delay, distance), earlier = from_below(earliest, distance);
        if (lane() >= distance) {
            earliest = max(min(earlier + delay, NEVER), earliest);
            delay = min(earlier_delay + delay, NEVER);
        }
    }
    return max(min(time + delay, NEVER), earliest);
}
