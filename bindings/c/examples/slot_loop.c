// A host's slot loop. It hands over soundings and ACKs as they come, and gets weights and MCSs for every slot.
#include <complex.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rsma.h>

enum { ANTENNAS = 8, USERS = 4, STREAMS = USERS + 1, SUBBANDS = 16, SLOTS = 1000, SOUNDING_PERIOD = 8 };

// The radio and its users are simulated.
static rsma_urban *air;
static float complex channels[SUBBANDS][USERS][ANTENNAS];

// This radio wants each beam's weights together, which is not the default order.
static float complex beams[SUBBANDS][STREAMS][ANTENNAS];
static rsma_block blocks[STREAMS];
static bool sent[SUBBANDS][STREAMS], decodes[USERS];
static float shares[USERS];

// After a stall the cell may refuse a slot that has passed, or a sounding that it has no room for. It counts them,
// and the loop goes on.
static void check(rsma_error error) {
    if (error == RSMA_OK || error == RSMA_ERROR_SLOT || error == RSMA_ERROR_QUEUE_FULL) return;
    fprintf(stderr, "rsma: %s\n", rsma_last_error());
    exit(EXIT_FAILURE);
}

// Stands in for the channel estimator.
static void sound(rsma_cell *cell, uint32_t number, size_t user) {
    float complex measured[SUBBANDS][ANTENNAS];
    for (int n = 0; n < SUBBANDS; n++) memcpy(measured[n], channels[n][user], sizeof *measured);
    const rsma_sounding sounding = {.user = user, .data = (float *)measured, .len = SUBBANDS * ANTENNAS};
    check(rsma_cell_sound(cell, number, &sounding));
}

// Stands in for a user's receiver. It hears the streams from `first` on, and a noise power of 1.
static bool decode(size_t user, int stream, int first) {
    float sinrs[SUBBANDS], sinr_db, loss;
    size_t count = 0;
    for (int n = 0; n < SUBBANDS; n++) {
        float signal = 0, interference = 1;
        for (int j = first; j < STREAMS; j++) {
            float complex gain = 0;
            for (int l = 0; l < ANTENNAS; l++) gain += channels[n][user][l] * beams[n][j][l];
            *(j == stream ? &signal : &interference) += crealf(gain * conjf(gain));
        }
        if (sent[n][stream]) sinrs[count++] = signal / interference;
    }
    check(rsma_mcs_effective_sinr(2, blocks[stream].mcs, sinrs, count, &sinr_db, NULL));
    check(rsma_mcs_block_error_rate(2, blocks[stream].mcs, sinr_db, &loss));
    return rand() > loss * (double)RAND_MAX;
}

// Passes on a user's ACKs, which a real radio does some slots later, and returns the bits that it received.
static double answer(rsma_scheduler *scheduler, uint64_t slot, size_t user) {
    const rsma_ack common = {slot, user, .common = true, .success = decodes[user] && decode(user, 0, 0)};
    const rsma_ack own = {slot, user, .success = blocks[user + 1].subbands && decode(user, user + 1, common.success)};
    if (decodes[user]) check(rsma_scheduler_feedback(scheduler, &common));
    if (blocks[user + 1].subbands) check(rsma_scheduler_feedback(scheduler, &own));
    return common.success * shares[user] * blocks[0].bits + own.success * blocks[user + 1].bits;
}

int main(void) {
    const rsma_config config = {.antennas = ANTENNAS, .users = USERS, .subbands = SUBBANDS};
    const rsma_scheduler_config link = {.size = sizeof link, .link = RSMA_LINK_NR, .fairness_window = 200};
    const rsma_cell_extension extension = {.size = sizeof extension, .soundings = true};
    const rsma_cell_config cell_config = {
        .slot_ns = 500000, .deadline_ns = 400000, .number_wrap = 20480, .extension = &extension,
    };
    rsma_scheduler *scheduler;
    rsma_cell *cell;
    check(rsma_urban_create(&config, NULL, &air));
    check(rsma_scheduler_create(&config, &link, &scheduler));
    check(rsma_cell_create(&config, &cell_config, &cell));
    for (size_t i = 0; rsma_cell_warning(cell, i); i++) fprintf(stderr, "warning: %s\n", rsma_cell_warning(cell, i));

    const rsma_conditions_extension more = {.size = sizeof more, .distortion = 1e-3f, .scheduler = scheduler};
    const rsma_conditions conditions = {.power = 100, .extension = &more};
    const rsma_precoders weights = {
        .data = (float *)beams, .len = SUBBANDS * STREAMS * ANTENNAS,
        .subband_stride = STREAMS * ANTENNAS, .stream_stride = ANTENNAS, .antenna_stride = 1,
    };
    const rsma_grant grant = {
        .precoders = weights, .blocks = blocks, .blocks_len = STREAMS, .sent = sent[0], .sent_len = SUBBANDS * STREAMS,
        .decodes = decodes, .decodes_len = USERS, .shares = shares, .shares_len = USERS,
    };

    double bits = 0;
    rsma_slot slot;
    for (uint64_t served = 0, next = 0; served < SLOTS; served++, next = slot.index + 1) {
        // After a stall, go on from the slot in progress. The ledger counts the ones in between.
        check(rsma_cell_current_slot(cell, &slot));
        if (slot.index < next) check(rsma_cell_slot(cell, next, &slot));
        check(rsma_cell_wait_until(cell, slot.start_ns));
        check(rsma_cell_request(cell, slot.number, &conditions));

        check(rsma_urban_channels(air, slot.index, (float *)channels, SUBBANDS * USERS * ANTENNAS));
        if (served % SOUNDING_PERIOD < USERS) sound(cell, slot.number, served % SOUNDING_PERIOD);

        check(rsma_cell_wait_until(cell, slot.deadline_ns));
        check(rsma_cell_fetch_for(cell, slot.index, &(rsma_output){.precoders = weights}));
        check(rsma_cell_grant(cell, scheduler, slot.index, &grant));
        // Here a radio sends `blocks` through `beams`.
        for (size_t user = 0; user < USERS; user++) bits += answer(scheduler, slot.index, user);
    }

    rsma_counts counts;
    check(rsma_cell_finish(cell, &counts));
    rsma_scheduler_destroy(scheduler);
    rsma_urban_destroy(air);
    printf("%" PRIu64 " on time, %" PRIu64 " late, %" PRIu64 " dropped, %" PRIu64 " refused\n", counts.on_time,
           counts.late, counts.dropped, counts.refused);
    printf("%.0f bits delivered in each slot\n", bits / SLOTS);
    return bits > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
