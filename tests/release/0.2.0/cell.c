// A cell on the host's own clock, which these tests step.
#include "check.h"

enum { L = 2, K = 2, N = 2, SLOT_NS = 500000, WRAP = 20480 };

static const rsma_config config = {.antennas = L, .users = K, .subbands = N};
static const rsma_conditions plain = {.power = 100};
// Each user hears one antenna.
static const float complex h[N][K][L] = {{{1, 0}, {0, 1}}, {{1, 0}, {0, 1}}};
static const float complex rows[K][N][L] = {{{1, 0}, {1, 0}}, {{0, 1}, {0, 1}}};
static float complex w[N][L][K + 1];
static rsma_outcome outcomes[N];
static const rsma_output output = {{(float *)w, N * L * (K + 1), 0, 0, 0}, .outcomes = outcomes, .outcomes_len = N};
static uint64_t time_ns;

// Slot n starts at (n + 1)·SLOT_NS.
static rsma_cell *create(rsma_cell_extension extension) {
    set_clock(&time_ns, 0);
    extension.size = sizeof extension;
    extension.now_ns = read_clock;
    extension.clock = &time_ns;
    const rsma_cell_config options = {
        SLOT_NS, .deadline_ns = 400000, .number_wrap = WRAP, .waiting = RSMA_WAIT_SLEEP, .extension = &extension,
    };
    rsma_cell *cell;
    OK(rsma_cell_create(&config, &options, &cell));
    return cell;
}

static double power(int antenna) {
    double sum = 0;
    for (int stream = 0; stream <= K; stream++) sum += pow(cabs(w[0][antenna][stream]), 2);
    return sum;
}

static rsma_sounding sounding_of(size_t user) {
    return (rsma_sounding){.user = user, .data = (const float *)rows[user], .len = N * L, .noise = 1e-6f};
}

// For an hour, a host that the radio paces submits a slot every 4 s, 50 µs after its start, and skips the rest.
// The cell's clock runs `ppm` faster than the radio's.
static rsma_counts an_hour(uint64_t ppm) {
    enum { STEP = 8000 };
    rsma_cell *cell = create((rsma_cell_extension){0});
    for (uint64_t index = 0; index < 3600 * 2000; index += STEP) {
        const uint64_t radio_ns = (index + 1) * SLOT_NS + 50000;
        set_clock(&time_ns, radio_ns + radio_ns / 1000000 * ppm);
        OK(rsma_cell_submit(cell, index % WRAP, &(rsma_channels){.data = (const float *)h, .len = N * K * L}, &plain));
        OK(rsma_cell_skip(cell, (index + 1) % WRAP, STEP - 1));
        OK(rsma_cell_flush(cell));
    }
    rsma_counts counts;
    OK(rsma_cell_finish(cell, &counts));
    return counts;
}

static void a_cell_on_the_radios_clock_does_not_drift(void) {
    const rsma_counts own = an_hour(10), radios = an_hour(0);
    // The 350 µs to spare are gone after 35 s.
    CHECK(own.on_time == 9 && own.late + own.dropped == 891);
    CHECK(radios.on_time == 900 && radios.late + radios.dropped == 0);
}

static void soundings_become_grants_and_nothing_allocates(void) {
    rsma_cell *cell = create((rsma_cell_extension){.soundings = true});
    const rsma_scheduler_config nr = {.size = sizeof nr, .link = RSMA_LINK_NR};
    rsma_scheduler *scheduler;
    OK(rsma_scheduler_create(&config, &nr, &scheduler));
    const rsma_conditions_extension more = {.size = sizeof more, .scheduler = scheduler};
    rsma_block blocks[K + 1];
    const rsma_grant grant = {.precoders = output.precoders, .blocks = blocks, .blocks_len = K + 1};
    const unsigned long before = ALLOCATIONS;

    set_clock(&time_ns, SLOT_NS);
    rsma_sounding soundings[K] = {sounding_of(0), sounding_of(1)};
    for (int user = 0; user < K; user++) OK(rsma_cell_sound(cell, 0, &soundings[user]));
    REFUSED(SLOT, "already has a sounding", rsma_cell_sound(cell, 0, &soundings[0]));
    for (uint32_t slot = 0; slot < 2; slot++) {
        set_clock(&time_ns, (slot + 1) * SLOT_NS);
        OK(rsma_cell_request(cell, slot, &(rsma_conditions){.power = 100, .extension = &more}));
        OK(rsma_cell_flush(cell));
        OK(rsma_cell_fetch_for(cell, slot, &output));
        OK(rsma_cell_grant(cell, scheduler, slot, &grant));
        CHECK(outcomes[0].slot_index == slot && power(0) > 10 && blocks[1].bits > 0);
        // User 1 leaves after the first slot.
        CHECK(slot == 0 ? blocks[2].mcs >= 0 && power(1) > 10 : blocks[2].mcs == -1 && blocks[2].bits == 0);
        OK(rsma_scheduler_feedback(scheduler, &(rsma_ack){slot, 0, .success = true}));
        OK(rsma_cell_forget(cell, 1));
    }
    REFUSED(SIZE, "user is 2", rsma_cell_forget(cell, K));

    OK(rsma_cell_skip(cell, 2, 3));
    OK(rsma_cell_fetch_for(cell, 3, &output));
    CHECK(power(0) == 0);
    set_clock(&time_ns, 6 * SLOT_NS);
    OK(rsma_cell_request(cell, 5, &plain));
    OK(rsma_cell_flush(cell));
    rsma_activity activity;
    OK(rsma_cell_activity(cell, &activity));
    CHECK(activity.idle == 3 && activity.soundings == 2 && activity.soundings_refused == 1);
    CHECK(ALLOCATIONS == before);
    rsma_cell_destroy(cell);
    rsma_scheduler_destroy(scheduler);
}

static void each_slot_asked_for_ahead_gets_its_own_precoders(void) {
    rsma_cell *cell = create((rsma_cell_extension){.lookahead = 3});
    const rsma_channels channels = {.data = (const float *)h, .len = N * K * L};
    for (int slot = 0; slot < 4; slot++) OK(rsma_cell_submit(cell, slot, &channels, &(rsma_conditions){.power = 1 + slot}));
    OK(rsma_cell_flush(cell));
    for (int slot = 0; slot < 4; slot++) {
        OK(rsma_cell_fetch_for(cell, slot, &output));
        NEAR(power(0) + power(1), 1 + slot, 1e-3);
    }
    const rsma_sounding sounding = sounding_of(0);
    REFUSED(VALUE, "cell_extension.soundings", rsma_cell_sound(cell, 0, &sounding));
    REFUSED(VALUE, "cell_extension.soundings", rsma_cell_request(cell, 4, &plain));
    rsma_cell_destroy(cell);
}

int main(void) {
    RUN(a_cell_on_the_radios_clock_does_not_drift);
    RUN(soundings_become_grants_and_nothing_allocates);
    RUN(each_slot_asked_for_ahead_gets_its_own_precoders);
}
