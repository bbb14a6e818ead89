// The beamformer, the scheduler and the simulation.
#include "check.h"

enum { L = 4, K = 2, N = 6, GAINS = N * K * L, WEIGHTS = N * L * (K + 1) };

static const rsma_config config = {.antennas = L, .users = K, .subbands = N};
static const rsma_scheduler_config nr = {.size = sizeof nr, .link = RSMA_LINK_NR};
static const rsma_conditions plain = {.power = 100};
static float complex h[N][K][L], w[N][L][K + 1];
static const rsma_channels channels = {.data = (float *)h, .len = GAINS};
static rsma_block blocks[K + 1];
static bool sent[N][K + 1], decodes[K];
static float shares[K];
static const rsma_grant grant = {
    {(float *)w, WEIGHTS, 0, 0, 0}, blocks, K + 1, sent[0], N * (K + 1), decodes, K, shares, K, {0},
};

static void a_lone_sounded_user_gets_a_matched_beam(void) {
    float complex measured[N][L];
    bool sounded[N];
    for (int i = 0; i < N * L; i++) measured[i / L][i % L] = cexpf(I * (i % L)), sounded[i / L] = true;
    for (uint32_t csi = RSMA_CSI_PREDICT; csi <= RSMA_CSI_HOLD; csi++) {
        rsma_beamformer *beamformer;
        rsma_scheduler *scheduler;
        OK(rsma_beamformer_create(&config, csi, &beamformer));
        OK(rsma_scheduler_create(&config, &nr, &scheduler));
        const unsigned long before = ALLOCATIONS;
        const rsma_output output = {.precoders = grant.precoders};
        rsma_sounding sounding = {1, (float *)measured, N * L, sounded, N, .noise = 1e-6f};
        OK(rsma_beamformer_observe(beamformer, 7, &sounding));
        OK(rsma_beamformer_precode(beamformer, 7, &(rsma_conditions){.power = 5}, &output, 0));
        OK(rsma_beamformer_grant(beamformer, scheduler, 7, &grant));
        double received = 0;
        for (int stream = 0; stream <= K; stream++) {
            float complex gain = 0;
            for (int l = 0; l < L; l++) gain += measured[0][l] * w[0][l][stream];
            received += pow(cabs(gain), 2);
        }
        NEAR(received, 5 * L, 0.1);
        CHECK(blocks[1].subbands == 0 && blocks[0].bits + blocks[2].bits > 0);

        REFUSED(SLOT, "already", rsma_beamformer_observe(beamformer, 6, &sounding));
        sounding.subbands_len = 0;
        REFUSED(SIZE, "sounding.subbands is set", rsma_beamformer_observe(beamformer, 8, &sounding));
        const rsma_sounding short_one = {.data = (float *)measured, .len = L};
        REFUSED(SIZE, "has 4 elements", rsma_beamformer_observe(beamformer, 8, &short_one));
        OK(rsma_beamformer_forget(beamformer, 1));
        OK(rsma_beamformer_precode(beamformer, 8, &plain, &output, 0));
        OK(rsma_beamformer_grant(beamformer, scheduler, 8, &grant));
        CHECK(blocks[0].bits + blocks[2].bits == 0 && ALLOCATIONS == before);
        rsma_beamformer_destroy(beamformer);
        rsma_scheduler_destroy(scheduler);
    }
}

static void a_grant_leaves_weak_subbands_out_and_nacks_lower_its_mcs(void) {
    rsma_config sdma = config;
    sdma.private_only = true;
    const rsma_scheduler_config options = {sizeof options, RSMA_LINK_NR, .mcs_table = 1, .step_db = 3, .resource_elements = 156};
    rsma_solver *solver;
    rsma_scheduler *scheduler;
    OK(rsma_solver_create(&sdma, &solver));
    OK(rsma_scheduler_create(&sdma, &options, &scheduler));
    // Only user 0 is heard: at 10 dB, but at -10 dB on subband 2. The precoders are column-major.
    memset(h, 0, sizeof h);
    for (int n = 0; n < N; n++) h[n][0][0] = n == 2 ? 0.1f : 1;
    float complex transposed[K + 1][L][N];
    rsma_grant strided = grant;
    strided.precoders = (rsma_precoders){(float *)transposed, WEIGHTS, 1, N, N * L};
    OK(rsma_solver_solve(solver, &channels, &(rsma_conditions){.power = 10}, &(rsma_output){.precoders = strided.precoders}));
    CHECK(transposed[1][0][2] != 0);
    OK(rsma_solver_grant(solver, scheduler, 40, &strided));
    for (int n = 0; n < N; n++) CHECK(sent[n][1] == (n != 2) && (transposed[1][0][n] != 0) == (n != 2) && !sent[n][0]);
    const rsma_block first = blocks[1];
    rsma_mcs mcs;
    uint64_t bits;
    OK(rsma_mcs_describe(1, first.mcs, &mcs));
    OK(rsma_mcs_block_size(1, first.mcs, 5 * 156, &bits));
    CHECK(mcs.threshold_db > 6 && mcs.threshold_db < 10 && first.subbands == 5 && first.bits == bits && !decodes[0]);

    const rsma_ack nack = {.slot = 40, .user = 0};
    float offset_db;
    OK(rsma_scheduler_feedback(scheduler, &nack));
    REFUSED(SLOT, "already answered", rsma_scheduler_feedback(scheduler, &nack));
    REFUSED(VALUE, "no such block", rsma_scheduler_feedback(scheduler, &(rsma_ack){40, 0, .common = true}));
    OK(rsma_scheduler_offset_db(scheduler, 0, false, &offset_db));
    OK(rsma_solver_grant(solver, scheduler, 41, &grant));
    CHECK(offset_db > 1 && blocks[1].mcs < first.mcs);
    OK(rsma_scheduler_forget(scheduler, 0));
    OK(rsma_solver_grant(solver, scheduler, 42, &grant));
    CHECK(blocks[1].mcs == first.mcs);
    rsma_scheduler_destroy(scheduler);

    sdma.subbands++;
    OK(rsma_scheduler_create(&sdma, NULL, &scheduler));
    REFUSED(SIZE, "other numbers", rsma_solver_grant(solver, scheduler, 0, &grant));
    rsma_scheduler_destroy(scheduler);
    const rsma_scheduler_config no_link = {.size = sizeof no_link, .error_target = 0.01f};
    REFUSED(VALUE, "need RSMA_LINK_NR", rsma_scheduler_create(&config, &no_link, &scheduler));
    rsma_solver_destroy(solver);
}

static rsma_delivery simulate(rsma_simulation_config options) {
    enum { SLOTS = 200 };
    const rsma_urban_config moving = {.size = sizeof moving, .speed_kmh = {&(float){30}, 1}, .seed = 3};
    rsma_urban *urban;
    rsma_urban_user user;
    OK(rsma_urban_create(&config, &moving, &urban));
    OK(rsma_urban_describe(urban, 1, &user));
    NEAR(user.doppler_hz, 30 / 3.6 * 3.5e9 / 299792458, 0.1);
    rsma_simulation *simulation;
    options.size = sizeof options;
    OK(rsma_simulation_create(&config, &nr, &options, &simulation));

    rsma_delivery delivery, totals;
    double goodput = 0;
    for (int slot = 0; slot < SLOTS; slot++) {
        OK(rsma_urban_channels(urban, slot, (float *)h, GAINS));
        OK(rsma_simulation_step(simulation, &channels, options.sounding_period ? NULL : &channels, &plain, &grant, &delivery));
        CHECK(delivery.goodput <= blocks[0].rate + blocks[1].rate + blocks[2].rate + 1e-4);
        for (int n = 0; n < N; n++) CHECK(sent[n][1] == (w[n][0][1] != 0));
        goodput += delivery.goodput / SLOTS;
    }
    CHECK(rsma_simulation_step(simulation, &channels, options.sounding_period ? &channels : NULL, &plain, NULL, NULL));
    OK(rsma_simulation_forget(simulation, 0));
    OK(rsma_simulation_totals(simulation, &totals));
    NEAR(totals.goodput, goodput, 1e-9);
    NEAR(totals.user_goodputs[0] + totals.user_goodputs[1], goodput, 1e-9);
    CHECK(totals.slots == SLOTS && goodput > 0 && goodput < totals.shannon_rate);
    rsma_simulation_destroy(simulation);
    rsma_urban_destroy(urban);
    return totals;
}

static void fresher_channels_deliver_more(void) {
    const rsma_delivery exact = simulate((rsma_simulation_config){.estimates = true});
    const rsma_delivery given = simulate((rsma_simulation_config){.csi = RSMA_CSI_HOLD, .csi_delay = 1});
    const rsma_delivery stale = simulate((rsma_simulation_config){
        .csi = RSMA_CSI_HOLD, .csi_delay = 4, .sounding_period = 20, .sounding_noise = {&(float){0.01f}, 1},
    });
    CHECK(exact.goodput > stale.goodput && given.goodput > stale.goodput);
    CHECK(exact.used_soundings == 0 && given.used_soundings == 199 * K && stale.used_soundings == 10 * K);
}

int main(void) {
    RUN(a_lone_sounded_user_gets_a_matched_beam);
    RUN(a_grant_leaves_weak_subbands_out_and_nacks_lower_its_mcs);
    RUN(fresher_channels_deliver_more);
}
