// Stands in for a PHY, a radio unit and the users' phones, so that the slot loop can run without them.
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <rsma.h>

enum { ANTENNAS = 8, USERS = 4, SUBBANDS = 16, PRBS_PER_SUBBAND = 4, SYMBOLS = 14, DMRS_SYMBOLS = 2 };

// After a stall the station may refuse a slot that has passed, or a sounding that it has no room for. It counts them,
// and the loop goes on.
static void check(rsma_error error) {
    if (error == RSMA_OK || error == RSMA_ERROR_SLOT || error == RSMA_ERROR_QUEUE_FULL) return;
    fprintf(stderr, "rsma: %s\n", rsma_last_error());
    exit(EXIT_FAILURE);
}

// Each user has one antenna.
static rsma_urban *air;
static float complex channels[SUBBANDS][USERS][ANTENNAS];
static size_t fronthaul_bytes;

static void radio_start(void) {
    const rsma_config config = {.antennas = ANTENNAS, .users = USERS, .subbands = SUBBANDS};
    const rsma_urban_config urban = {.size = sizeof urban, .subband_hz = PRBS_PER_SUBBAND * 360e3f};
    check(rsma_urban_create(&config, &urban, &air));
}

static void radio_enter_slot(uint64_t index) {
    check(rsma_urban_channels(air, index, (float *)channels, sizeof channels / sizeof(float complex)));
}

static void radio_stop(void) { rsma_urban_destroy(air); }

static uint8_t *put_16(uint8_t *at, long value) {
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)((unsigned long)value >> 8);
    return at + 2;
}

// A user's SRS.indication: 16-bit samples that are scaled to their own peak, and the power that its SNR report implies.
static rsma_srs_report radio_report(size_t user) {
    enum { SAMPLES = ANTENNAS * SUBBANDS };
    static uint8_t bytes[9 + 4 * SAMPLES] = {1, ANTENNAS, 0, 1, 0, PRBS_PER_SUBBAND, 0, SUBBANDS, 0};
    float complex samples[SAMPLES];
    float peak = 0, power = 0;
    for (int i = 0; i < SAMPLES; i++) {
        samples[i] = channels[i % SUBBANDS][user][i / SUBBANDS];
        peak = fmaxf(peak, cabsf(samples[i]));
        power += crealf(samples[i] * conjf(samples[i])) / SAMPLES;
    }
    uint8_t *at = bytes + 9;
    for (int i = 0; i < SAMPLES; i++) {
        at = put_16(at, lrintf(32767 * crealf(samples[i]) / peak));
        at = put_16(at, lrintf(32767 * cimagf(samples[i]) / peak));
    }
    return (rsma_srs_report){.data = bytes, .len = sizeof bytes, .mean_power = power};
}

// A network card would take the frame here.
static void radio_send(const uint8_t *frame, size_t len) {
    (void)frame;
    fronthaul_bytes += len;
}

// Whether its user decodes a private block, against the slot's other blocks and a noise power of 1. Like a phone, it
// derives a new block's size from the grant. Unlike one, it does not combine attempts.
static bool radio_decodes(const rsma_schedule *on_air, const rsma_transport_block *block) {
    float sinrs[SUBBANDS], sinr_db, loss;
    uint32_t count = 0;
    for (int n = 0; n < SUBBANDS; n++) {
        float signal = 0, interference = 1;
        for (const rsma_transport_block *it = on_air->blocks; it < on_air->blocks + on_air->blocks_len; it++) {
            const float complex *beam = (const float complex *)it->weights + n * ANTENNAS;
            float complex gain = 0;
            for (int l = 0; l < ANTENNAS; l++) gain += channels[n][block->users[0]][l] * beam[l];
            *(it == block ? &signal : &interference) += crealf(gain * conjf(gain));
        }
        if (signal > 0) sinrs[count++] = signal / interference;
    }
    uint64_t size_bits;
    check(rsma_mcs_block_size(2, block->mcs, count * PRBS_PER_SUBBAND * 12 * (SYMBOLS - DMRS_SYMBOLS), &size_bits));
    check(rsma_mcs_effective_sinr(2, block->mcs, sinrs, count, &sinr_db, NULL));
    check(rsma_mcs_block_error_rate(2, block->mcs, sinr_db, &loss));
    return (block->attempt > 1 || size_bits == block->size_bits) && rand() > loss * (double)RAND_MAX;
}
