// FAPI reports, receive directions and O-RAN frames.
#include "check.h"

// One PRG of (3, 4j)^T (1, 2), in 8 bits with a big-endian header.
static const uint8_t bytes[] = {0, 0, 2, 0, 2, 0, 4, 0, 1, 3, 0, 6, 0, 0, 4, 0, 8};

static void a_report_becomes_a_sounding(void) {
    rsma_srs_header header;
    OK(rsma_srs_read_header(bytes, 9, &header));
    CHECK(header.antennas == 2 && header.ports == 2 && header.prg_size == 4 && header.prgs == 1 && header.len == 17);

    rsma_srs_report report = {.data = bytes, .len = sizeof bytes, .gain = 2};
    float complex channel[4], direction[2], combined[2];
    rsma_combiner *combiner;
    OK(rsma_combiner_create(2, 1, &combiner));
    const unsigned long before = ALLOCATIONS;
    OK(rsma_srs_read(&report, (float *)channel, 4));
    CHECK(channel[1] == 12 && channel[2] == 8 * I);
    OK(rsma_combiner_combine(combiner, (float *)channel, 4, (float *)combined, 2));
    NEAR(cabsf(combined[1]), 20, 1e-4);
    OK(rsma_combiner_reset(combiner));
    OK(rsma_combiner_directions(combiner, (float *)direction, 2));
    CHECK(direction[0] == 1 && direction[1] == 0);

    report.mean_power = 125 / 4.0f;
    REFUSED(VALUE, "give one", rsma_srs_read(&report, (float *)channel, 4));
    report.gain = 0;
    OK(rsma_combiner_combine_report(combiner, &report, 0, (float *)combined, 2));
    NEAR(cabsf(combined[1]), 10, 1e-4);
    REFUSED(SIZE, "subbands", rsma_combiner_combine_report(combiner, &report, 1, (float *)combined, 2));
    report.len--;
    REFUSED(SIZE, "implies 17", rsma_srs_read(&report, (float *)channel, 4));
    CHECK(ALLOCATIONS == before);
    rsma_combiner_destroy(combiner);
}

static void a_user_leaves_the_direction_that_another_shares(void) {
    const float complex channels[2][2][2] = {{{1, 0}, {0, 0}}, {{1, 0}, {0, 0.9f}}};
    const rsma_config config = {.antennas = 2, .users = 2, .subbands = 1};
    float complex directions[2][2], combined[2][2];
    OK(rsma_strongest_directions(2, (const float *)channels, 8, (float *)directions, 4));
    NEAR(cabsf(directions[1][0]), 1, 1e-4);
    const rsma_conditions conditions = {.power = 1000};
    OK(rsma_choose_directions(&config, &conditions, 2, (const float *)channels, 8, (float *)directions, 4));
    OK(rsma_combine(2, (const float *)channels, 8, (float *)directions, 4, (float *)combined, 4));
    NEAR(cabsf(combined[1][1]), 0.9, 1e-4);
}

static void strided_weights_become_frames(void) {
    const rsma_config config = {.antennas = 2, .users = 1, .subbands = 1};
    rsma_oran_config oran = {
        .size = sizeof oran, .compression = RSMA_COMPRESSION_NONE, .bits = 16, .subcarrier_khz = 15, .first_eaxc = 8,
        .first_prb = 5, .prbs = 3, .first_symbol = 1, .symbols = 2, .first_beam = 6, .destination = {4}, .source = {6},
    };
    float complex beams[2][2] = {{0, 0}, {0.5f, -0.25f * I}};
    const rsma_precoders weights = {(float *)beams, 4, .subband_stride = 4, .antenna_stride = 1, .stream_stride = 2};
    const uint8_t expected[60] = {
        4, 0, 0, 0, 0, 0, 6, 0, 0, 0, 0, 0, 0xAE, 0xFE, 0x10, 2, 0, 36, 0, 9, 0, 0x80, 0x90, 1, 0x30, 1, 1, 1, 0, 0,
        0, 0, 5, 3, 0xFF, 0xF2, 0x80, 0, 11, 0, 4, 0, 4, 0, 0, 7, 0x40, 0, 0, 0, 0, 0, 0xE0, 0,
    };
    uint8_t frame[60];
    size_t frames, len;
    rsma_encoder *encoder;
    OK(rsma_encoder_create(&config, &oran, &encoder));
    const unsigned long before = ALLOCATIONS;
    OK(rsma_encoder_frames(encoder, &frames, &len));
    CHECK(frames == 2 && len == 60);
    REFUSED(VALUE, "no precoders", rsma_encoder_write(encoder, 1, frame, 60, &len));
    OK(rsma_encoder_load(encoder, 13, &weights, 1));
    REFUSED(SIZE, "frame has 59", rsma_encoder_write(encoder, 1, frame, 59, &len));
    OK(rsma_encoder_write(encoder, 1, frame, 60, &len));
    CHECK(len == 60 && !memcmp(frame, expected, 60) && ALLOCATIONS == before);
    rsma_encoder_destroy(encoder);
    oran.subcarrier_khz = 45;
    REFUSED(VALUE, "subcarrier_khz", rsma_encoder_create(&config, &oran, &encoder));
}

int main(void) {
    RUN(a_report_becomes_a_sounding);
    RUN(a_user_leaves_the_direction_that_another_shares);
    RUN(strided_weights_become_frames);
}
