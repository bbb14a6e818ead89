// The example host, on a stepped clock that jumps as if it had stalled in some of its waits.
#include "check.h"

static uint64_t time_ns, stalled_ns;
static rsma_counts final;

static rsma_error create(const rsma_config *config, const rsma_cell_config *given, rsma_cell **cell) {
    rsma_cell_extension extension = *given->extension;
    rsma_cell_config options = *given;
    extension.now_ns = read_clock;
    extension.clock = &time_ns;
    options.extension = &extension;
    options.waiting = RSMA_WAIT_SLEEP;
    return rsma_cell_create(config, &options, cell);
}

// Slot numbers wrap every 10.24 s. The odd period makes stalls come before both requests and fetches.
static rsma_error wait_until(rsma_cell *cell, uint64_t at_ns) {
    static const uint64_t lengths_ms[] = {6000, 6000, 10240, 10240, 20, 20, 3600000, 3600000};
    static size_t waits;
    const uint64_t stall_ns = ++waits % 201 ? 0 : lengths_ms[(waits / 201 - 1) % 8] * 1000000;
    OK(rsma_cell_flush(cell));
    stalled_ns += stall_ns;
    set_clock(&time_ns, (at_ns > time_ns ? at_ns : time_ns) + stall_ns);
    return RSMA_OK;
}

static rsma_error finish(rsma_cell *cell, rsma_counts *counts) {
    const rsma_error error = rsma_cell_finish(cell, counts);
    final = *counts;
    return error;
}

#define rsma_cell_create create
#define rsma_cell_wait_until wait_until
#define rsma_cell_finish finish
#define check example_check
#define main example_main
#include "../examples/slot_loop.c"
#undef check
#undef main

int main(void) {
    CHECK(example_main() == EXIT_SUCCESS);
    CHECK(final.dropped >= stalled_ns / 500000 - 20 && final.refused > 0 && final.on_time > 980);
}
