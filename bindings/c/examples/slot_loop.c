// A host's slot loop: each slot it submits a channel estimate, and fetches the precoders in force.
#include <complex.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <rsma.h>

enum { ANTENNAS = 8, USERS = 4, SUBBANDS = 16, SLOTS = 1000 };
enum { GAINS = SUBBANDS * USERS * ANTENNAS, WEIGHTS = SUBBANDS * ANTENNAS * (USERS + 1) };

static float complex estimate[SUBBANDS][USERS][ANTENNAS];
// This radio wants each beam's weights together, which is not the default order.
static float complex beams[SUBBANDS][USERS + 1][ANTENNAS];
static int16_t words[2 * WEIGHTS];
static rsma_outcome outcomes[SUBBANDS];

static void check(rsma_error error) {
    if (error != RSMA_OK) {
        fprintf(stderr, "rsma: %s\n", rsma_last_error());
        exit(EXIT_FAILURE);
    }
}

// Stands in for the channel estimator: users who drift past a line of antennas.
static void estimate_channels(uint64_t slot) {
    for (int subband = 0; subband < SUBBANDS; subband++)
        for (int user = 0; user < USERS; user++) {
            float direction = 0.5f * user + 0.01f * subband + 0.0001f * user * slot;
            for (int antenna = 0; antenna < ANTENNAS; antenna++)
                estimate[subband][user][antenna] = cexpf(I * direction * antenna);
        }
}

int main(void) {
    const rsma_config config = {.antennas = ANTENNAS, .users = USERS, .subbands = SUBBANDS};
    const rsma_cell_config cell_config = {.slot_ns = 500000, .deadline_ns = 400000, .number_wrap = 20480};
    const rsma_channels channels = {.data = (const float *)estimate, .len = GAINS};
    const float csit_error = 0.01f;
    const rsma_conditions conditions = {.power = 100, .csit_error = {&csit_error, 1}};
    const rsma_output output = {
        .precoders = {.data = (float *)beams, .len = WEIGHTS,
                      .subband_stride = (USERS + 1) * ANTENNAS, .stream_stride = ANTENNAS, .antenna_stride = 1},
        .outcomes = outcomes, .outcomes_len = SUBBANDS,
    };

    rsma_cell *cell;
    check(rsma_cell_create(&config, &cell_config, &cell));
    for (size_t i = 0; rsma_cell_warning(cell, i); i++) fprintf(stderr, "warning: %s\n", rsma_cell_warning(cell, i));

    rsma_slot slot;
    for (uint64_t next = 0; next < SLOTS; next = slot.index + 1) {
        // After a stall, go on from the slot in progress. The ledger counts the skipped ones.
        check(rsma_cell_current_slot(cell, &slot));
        if (slot.index < next) check(rsma_cell_slot(cell, next, &slot));
        estimate_channels(slot.index);
        check(rsma_cell_wait_until(cell, slot.start_ns));
        check(rsma_cell_submit(cell, slot.number, &channels, &conditions));

        check(rsma_cell_wait_until(cell, slot.deadline_ns));
        check(rsma_cell_fetch_for(cell, slot.index, &output));
        // No weight exceeds the square root of the power.
        check(rsma_to_q15(output.precoders.data, WEIGHTS, 10, words, NULL));
    }

    rsma_counts counts;
    check(rsma_cell_finish(cell, &counts));
    printf("%" PRIu64 " on time, %" PRIu64 " late, %" PRIu64 " dropped, %" PRIu64 " rejected\n", counts.on_time,
           counts.late, counts.dropped, counts.rejected);
    printf("subband 0: %.2f bit/s/Hz, from slot %" PRId64 "\n", outcomes[0].weighted_sum_rate, outcomes[0].slot_index);
    return outcomes[0].weighted_sum_rate > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
