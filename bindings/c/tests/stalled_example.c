// The example host, on a stepped clock that jumps as if it had stalled in some of its waits.
#include "check.h"

static uint64_t time_ns, stalled_ns;
static rsma_counts final;
static unsigned acks, nacks;

static rsma_error create(const rsma_station_config *config, const rsma_cell_config *given, rsma_station **station) {
    const rsma_cell_extension extension = {.size = sizeof extension, .now_ns = read_clock, .clock = &time_ns};
    rsma_cell_config options = *given;
    options.extension = &extension;
    options.waiting = RSMA_WAIT_SLEEP;
    return rsma_station_create(config, &options, station);
}

// Slot numbers wrap every 10.24 s. The odd period makes stalls come before both requests and fetches.
static rsma_error wait_until(rsma_station *station, uint64_t at_ns) {
    static const uint64_t lengths_ms[] = {6000, 6000, 10240, 10240, 20, 20, 3600000, 3600000};
    static size_t waits;
    const uint64_t stall_ns = ++waits % 201 ? 0 : lengths_ms[(waits / 201 - 1) % 8] * 1000000;
    OK(rsma_station_flush(station));
    stalled_ns += stall_ns;
    set_clock(&time_ns, (at_ns > time_ns ? at_ns : time_ns) + stall_ns);
    return RSMA_OK;
}

static rsma_error finish(rsma_station *station, rsma_counts *counts) {
    const rsma_error error = rsma_station_finish(station, counts);
    final = *counts;
    return error;
}

// The example's phones refuse a block whose size is not the one that its grant gives.
static rsma_error feedback(rsma_station *station, uint64_t slot, size_t user, bool ack, bool common, rsma_payload *fate) {
    ++*(ack ? &acks : &nacks);
    return rsma_station_feedback(station, slot, user, ack, common, fate);
}

#define rsma_station_feedback feedback
#define rsma_station_create create
#define rsma_station_wait_until wait_until
#define rsma_station_finish finish
#define check example_check
#define main example_main
#include "../examples/slot_loop.c"
#undef check
#undef main

int main(void) {
    CHECK(example_main() == EXIT_SUCCESS);
    CHECK(final.dropped >= stalled_ns / 500000 - 20 && final.on_time > 980);
    CHECK(acks > 2 * nacks && acks > 1000);
}
