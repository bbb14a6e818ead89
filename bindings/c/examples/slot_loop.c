// A host's slot loop around a station on a pinned worker. FAPI sounding reports, backlogs and ACKs go in as they come,
// and blocks and their O-RAN frames come out for every slot.
#include <inttypes.h>

#include <rsma.h>

#include "simulated_radio.h"

enum { SLOTS = 1000, SOUNDING_PERIOD = 8 };

// Sends a block's weights to the radio unit. A real host shares the section IDs and each port's counter with its other
// channels, and its user plane cites the same ID for the same PRBs.
static void send_weights(const rsma_block_encoder *encoder, const rsma_transport_block *block,
                         rsma_section_header *header) {
    static uint8_t sequences[24], frame[1514];
    static rsma_section sections[RSMA_MAX_SECTIONS];
    size_t count, len;
    check(rsma_block_encoder_sections(encoder, block, sections, RSMA_MAX_SECTIONS, &count));
    for (size_t i = 0; i < count; i++, header->id++) {
        header->sequence = sequences[sections[i].port]++;
        check(rsma_block_encoder_write(encoder, block, &sections[i], header, frame, sizeof frame, &len));
        radio_send(frame, len);
    }
}

int main(void) {
    const rsma_station_config config = {
        .size = sizeof config, .antennas = ANTENNAS, .users = USERS, .prbs = SUBBANDS * PRBS_PER_SUBBAND,
    };
    const rsma_cell_config cell_config = {.slot_ns = 500000, .deadline_ns = 400000, .number_wrap = 20480};
    rsma_block_encoder *encoder;
    rsma_station *station;
    radio_start();
    check(rsma_block_encoder_create(&config, NULL, 2, 0, &encoder));
    check(rsma_station_create(&config, &cell_config, &station));
    for (size_t i = 0; rsma_station_warning(station, i); i++) fprintf(stderr, "%s\n", rsma_station_warning(station, i));
    for (size_t user = 0; user < USERS; user++) {
        check(rsma_station_add_user(station, user, NULL));
        check(rsma_station_set_backlog(station, user, UINT32_MAX));
    }

    double bits = 0;
    rsma_slot slot;
    for (uint64_t served = 0, next = 0; served < SLOTS; served++, next = slot.index + 1) {
        // After a stall, go on from the slot in progress. The ledger counts the ones in between.
        check(rsma_station_current_slot(station, &slot));
        if (slot.index < next) check(rsma_station_slot(station, next, &slot));
        check(rsma_station_wait_until(station, slot.start_ns));
        check(rsma_station_request(station, slot.index, SYMBOLS));

        radio_enter_slot(slot.index);
        if (served % SOUNDING_PERIOD < USERS) {
            const rsma_srs_report report = radio_report(served % SOUNDING_PERIOD);
            check(rsma_station_sound_report(station, slot.index, served % SOUNDING_PERIOD, &report, 0));
        }

        // A late slot has no blocks, and its bits stay queued.
        rsma_schedule schedule;
        rsma_section_header header = {.slot = slot.number, .symbols = {0, SYMBOLS}};
        check(rsma_station_wait_until(station, slot.deadline_ns));
        check(rsma_station_fetch(station, slot.index, &schedule));
        for (size_t i = 0; i < schedule.blocks_len; i++) {
            // The PHY encodes the block, and the radio unit sends it through its weights. Real ACKs come slots later.
            const rsma_transport_block *block = &schedule.blocks[i];
            send_weights(encoder, block, &header);
            const bool decoded = radio_decodes(&schedule, block);
            check(rsma_station_feedback(station, slot.index, block->users[0], decoded, block->common, NULL));
            bits += decoded * block->bits[0];
        }
    }

    rsma_counts counts;
    check(rsma_station_finish(station, &counts));
    rsma_block_encoder_destroy(encoder);
    radio_stop();
    printf("%" PRIu64 " on time, %" PRIu64 " late, %" PRIu64 " dropped\n", counts.on_time, counts.late, counts.dropped);
    printf("%.0f bits delivered in each slot, for %zu bytes of O-RAN frames\n", bits / SLOTS, fronthaul_bytes / SLOTS);
    // A machine that is too slow for any slot has nothing to deliver.
    return bits > 0 || counts.on_time < SLOTS / 10 ? EXIT_SUCCESS : EXIT_FAILURE;
}
