// A station, in place and on its worker, and its frames.
#include "check.h"

enum { ANTENNAS = 4, SUBBANDS = 6, SLOT_NS = 500000 };

static const rsma_station_config config = {
    .size = sizeof config, .antennas = ANTENNAS, .users = 3, .prbs = 4 * SUBBANDS, .max_attempts = 2,
};
static float complex channel[SUBBANDS][2][ANTENNAS];
static uint64_t time_ns;
static bool on_worker;

// User 1 has two antennas, a sounding and 800 bits.
static rsma_station *start(void) {
    const rsma_cell_extension extension = {.size = sizeof extension, .now_ns = read_clock, .clock = &time_ns};
    const rsma_cell_config cell = {
        .slot_ns = SLOT_NS, .first_number = 20479, .number_wrap = 20480, .waiting = RSMA_WAIT_SLEEP,
        .record_capacity = 8, .extension = &extension,
    };
    const rsma_user_config user = {.size = sizeof user, .antennas = 2};
    rsma_station *station;
    set_clock(&time_ns, 0);
    for (int n = 0; n < SUBBANDS; n++) channel[n][0][0] = 30, channel[n][1][2] = 30 * I;
    OK(rsma_station_create(&config, on_worker ? &cell : NULL, &station));
    OK(rsma_station_add_user(station, 1, &user));
    OK(rsma_station_sound(station, 0, 1, (float *)channel, SUBBANDS * 2 * ANTENNAS, 0.01f));
    OK(rsma_station_set_backlog(station, 1, 800));
    return station;
}

static rsma_schedule serve(rsma_station *station, uint64_t slot) {
    rsma_schedule schedule;
    if (on_worker) {
        OK(rsma_station_request(station, slot, 14));
        OK(rsma_station_flush(station));
    }
    OK(on_worker ? rsma_station_fetch(station, slot, &schedule) : rsma_station_schedule(station, slot, 14, &schedule));
    return schedule;
}

static void a_block_is_withdrawn_sent_again_and_given_up_without_allocating(void) {
    rsma_station *station = start();
    rsma_payload payload;
    rsma_user_status status;
    size_t withdrawn;
    const unsigned long allocations = ALLOCATIONS;
    OK(rsma_station_set_noise(station, 1, 1));
    OK(rsma_station_set_qos(station, 1, 2, 0));
    CHECK(serve(station, 0).blocks_len == 1);
    OK(rsma_station_withdraw(station, 0, &withdrawn));
    CHECK(withdrawn == 1);

    const rsma_transport_block first = serve(station, 1).blocks[0];
    CHECK(first.users_len == 1 && first.users[0] == 1 && first.bits[0] == 800 && first.attempt == 1 && !first.common);
    CHECK(first.weights_len == (size_t)SUBBANDS * ANTENNAS * first.layers);
    uint32_t prbs = 0;
    uint64_t size_bits;
    for (size_t i = 0; i < first.prbs_len; i++) prbs += first.prbs[i].len;
    OK(rsma_mcs_block_size(2, first.mcs, 144 * prbs * first.layers, &size_bits));
    CHECK(size_bits == first.size_bits);
    OK(rsma_station_feedback(station, 1, 1, RSMA_FEEDBACK_NACK, false, &payload));
    CHECK(payload.fate == RSMA_PAYLOAD_RETRANSMIT);

    const rsma_transport_block again = serve(station, 2).blocks[0];
    CHECK(again.attempt == 2 && again.redundancy_version == 2 && again.ndi == first.ndi && again.size_bits == size_bits);
    OK(rsma_station_feedback(station, 2, 1, RSMA_FEEDBACK_DTX, false, &payload));
    CHECK(payload.fate == RSMA_PAYLOAD_GIVEN_UP && payload.bits == 800);

    OK(rsma_station_set_backlog(station, 1, 400));
    OK(rsma_station_set_cqi(station, 1, 12));
    const rsma_schedule last = serve(station, 3);
    CHECK(last.slot == 3 && last.given_up_len == 1 && last.given_up[0].user == 1 && last.given_up[0].bits == 800);
    OK(rsma_station_feedback(station, 3, 1, true, false, NULL));
    OK(rsma_station_status(station, 1, &status));
    CHECK(status.delivered_bits == 400 && status.given_up_bits == 800 && !status.queued_bits && status.reachable);
    OK(rsma_station_remove_user(station, 1, NULL));
    CHECK(ALLOCATIONS == allocations);
    rsma_station_destroy(station);
}

static void bad_calls_name_their_cause(void) {
    rsma_station *station = start(), *none;
    rsma_station_config wide = config;
    rsma_schedule schedule;
    wide.prbs = 276;
    REFUSED(VALUE, "prbs is 276", rsma_station_create(&wide, NULL, &none));
    REFUSED(POINTER, "station_config", rsma_station_create(NULL, NULL, &none));
    REFUSED(VALUE, "workers", rsma_station_create(&config, &(rsma_cell_config){.slot_ns = 1, .workers = 17}, &none));
    REFUSED(SIZE, "outside the pool", rsma_station_add_user(station, 3, NULL));
    REFUSED(VALUE, "user 0 is unknown", rsma_station_set_backlog(station, 0, 1));
    REFUSED(SIZE, "has 5 entries", rsma_station_sound(station, 1, 1, (float *)channel, 5, 0));
    REFUSED(SLOT, "awaits an ACK", rsma_station_feedback(station, 0, 1, true, false, NULL));
    REFUSED(VALUE, "feedback cannot be 3", rsma_station_feedback(station, 0, 1, 3, false, NULL));
    REFUSED(VALUE, "worker",
            on_worker ? rsma_station_schedule(station, 0, 14, &schedule) : rsma_station_fetch(station, 0, &schedule));
    CHECK(!none && schedule.blocks_len == 0 && serve(station, 0).blocks[0].bits[0] == 800);
    rsma_station_destroy(station);
}

static void a_block_is_packed_and_framed(void) {
    static uint8_t part[100], data[8192], frame[1514];
    rsma_station *station = start();
    const rsma_transport_block *block = serve(station, 0).blocks;
    const uint8_t *parts[] = {part}, *found;
    size_t len = block->size_bits / 8, found_len, count;
    memset(part, 7, sizeof part);
    memset(data, 1, sizeof data);
    OK(rsma_transport_block_pack(block, parts, data, len));
    CHECK(data[99] == 7 && data[len - 1] == (len > 100 ? 0 : 7) && data[len] == 1);
    OK(rsma_transport_block_unpack(block, data, len, 1, &found, &found_len));
    CHECK(found == data && found_len == 100);
    REFUSED(SIZE, "len is", rsma_transport_block_pack(block, parts, data, len - 1));
    REFUSED(VALUE, "user 2", rsma_transport_block_unpack(block, data, len, 2, &found, &found_len));

    rsma_block_encoder *encoder;
    rsma_section sections[RSMA_MAX_SECTIONS];
    const rsma_section_header header = {.slot = 1, .symbols = {2, 12}, .id = 0x123, .sequence = 200};
    OK(rsma_block_encoder_create(&config, NULL, 2, 0, &encoder));
    const unsigned long allocations = ALLOCATIONS;
    REFUSED(SIZE, "capacity is 0", rsma_block_encoder_sections(encoder, block, sections, 0, &count));
    OK(rsma_block_encoder_sections(encoder, block, sections, RSMA_MAX_SECTIONS, &count));
    CHECK(count == block->layers * block->prbs_len && sections[0].prbs.len == block->prbs[0].len);
    OK(rsma_block_encoder_write(encoder, block, sections, &header, frame, sizeof frame, &len));
    CHECK(frame[19] == block->dmrs_ports[0] && frame[20] == 200 && frame[30] == 0x12 && frame[35] == 0xFC);
    CHECK(frame[32] == block->prbs[0].start && frame[33] == block->prbs[0].len && ALLOCATIONS == allocations);
    rsma_block_encoder_destroy(encoder);
    rsma_station_destroy(station);
}

static void the_ledger_counts_a_slot_that_comes_too_late(void) {
    rsma_station *station = start();
    rsma_slot slot;
    rsma_record records[8];
    rsma_activity activity;
    rsma_counts counts;
    size_t taken;
    bool ready;
    OK(rsma_station_slot(station, 0, &slot));
    set_clock(&time_ns, slot.deadline_ns + 1);
    OK(rsma_station_find_slot(station, 1, &slot));
    CHECK(slot.index == 2 && serve(station, 0).blocks_len == 0);
    OK(rsma_station_skip(station, 1, 1));
    CHECK(serve(station, 2).blocks[0].bits[0] == 800);
    OK(rsma_station_is_ready(station, 3, &ready));
    OK(rsma_station_poll(station, records, 8, &taken));
    CHECK(!ready && taken == 2 && records[0].fate == RSMA_FATE_DROPPED && records[1].fate == RSMA_FATE_ON_TIME);
    OK(rsma_station_counts(station, NULL, &activity));
    OK(rsma_station_finish(station, &counts));
    CHECK(counts.on_time == 1 && counts.dropped == 1 && activity.idle == 1 && activity.soundings == 1);
}

int main(void) {
    for (int place = 0; place < 2; place++) {
        on_worker = place;
        RUN(a_block_is_withdrawn_sent_again_and_given_up_without_allocating);
        RUN(bad_calls_name_their_cause);
        RUN(a_block_is_packed_and_framed);
    }
    RUN(the_ledger_counts_a_slot_that_comes_too_late);
}
