// A struct that is only half filled in is refused, and the extensions take effect.
#include "check.h"

enum { L = 3, K = 2, N = 4, GAINS = N * K * L, WEIGHTS = N * L * (K + 1) };

static float complex h[N][K][L], w[N][L][K + 1];
static rsma_user_rates rates[N][K];
static rsma_outcome outcomes[N];
static const rsma_config config = {.antennas = L, .users = K, .subbands = N};
static const rsma_channels channels = {.data = (float *)h, .len = GAINS};
static const rsma_conditions plain = {.power = 100};
static const rsma_output output = {{(float *)w, WEIGHTS, 0, 0, 0}, rates[0], N * K, outcomes, N, {0}};
static rsma_solver *solver;

static rsma_error solve_under(rsma_conditions conditions) {
    conditions.power = 100;
    return rsma_solver_solve(solver, &channels, &conditions, &output);
}

static rsma_error create_and_destroy(rsma_cell_config options) {
    rsma_cell *cell;
    options.slot_ns = 500000;
    const rsma_error error = rsma_cell_create(&config, &options, &cell);
    rsma_cell_destroy(cell);
    return error;
}

static void strides_are_all_set_or_none_is(void) {
    for (int set = 1; set < 7; set++) {
        const rsma_channels some = {(float *)h, GAINS, set & 1 ? K * L : 0, set & 2 ? L : 0, set & 4 ? 1 : 0};
        REFUSED(SIZE, "set all three", rsma_solver_solve(solver, &some, &plain, &output));
        const rsma_precoders beams = {(float *)w, WEIGHTS, set & 1 ? WEIGHTS / N : 0, set & 2 ? K + 1 : 0, set >> 2};
        REFUSED(SIZE, "overlap", rsma_solver_solve(solver, &channels, &plain, &(rsma_output){.precoders = beams}));
    }
    OK(rsma_solver_solve(solver, &(rsma_channels){(float *)h, K * L, 0, L, 1}, &plain, &output));
    for (int n = 1; n < N; n++) NEAR(outcomes[n].weighted_sum_rate, outcomes[0].weighted_sum_rate, 1e-3);
}

static void a_pointer_needs_its_length(void) {
    const float values[K] = {1, 2};
    const bool active[K] = {true, false};
    REFUSED(SIZE, "conditions.active is set", solve_under((rsma_conditions){.active = active}));
    REFUSED(SIZE, "noise.values is set", solve_under((rsma_conditions){.noise.values = values}));
    REFUSED(SIZE, "weights.values is set", solve_under((rsma_conditions){.weights.values = values}));
    REFUSED(SIZE, "csit_error.values is set", solve_under((rsma_conditions){.csit_error.values = values}));
    REFUSED(POINTER, "channels.data is null", rsma_solver_solve(solver, &(rsma_channels){.len = GAINS}, &plain, &output));
    REFUSED(POINTER, "conditions.active is null", solve_under((rsma_conditions){.active_len = K}));

    // These lengths of 0 change no answer, and the header has always allowed them.
    const rsma_output no_rates = {output.precoders, .rates = rates[0]};
    const rsma_output no_outcomes = {output.precoders, .outcomes = outcomes};
    OK(rsma_solver_solve(solver, &channels, &plain, &no_rates));
    OK(rsma_solver_solve(solver, &channels, &plain, &no_outcomes));
    OK(create_and_destroy((rsma_cell_config){.cpus = &(size_t){0}}));
}

static void a_time_is_not_taken_for_a_deadline(void) {
    const uint64_t far_start_ns = rsma_now_ns() + 7200000000000, calendar_ns = 1800000000000000000;
    REFUSED(VALUE, "which is a time", create_and_destroy((rsma_cell_config){.deadline_ns = rsma_now_ns() + 400000}));
    REFUSED(VALUE, "which is a time", create_and_destroy((rsma_cell_config){.deadline_ns = calendar_ns}));
    const rsma_cell_config later = {.first_start_ns = far_start_ns, .deadline_ns = far_start_ns + 400000};
    REFUSED(VALUE, "which is a time", create_and_destroy(later));
    OK(create_and_destroy((rsma_cell_config){.deadline_ns = 100000000}));
    OK(create_and_destroy((rsma_cell_config){.deadline_ns = UINT64_MAX}));
}

static void an_extension_needs_its_size_and_may_come_from_a_later_header(void) {
    struct {
        rsma_conditions_extension known;
        uint64_t later;
    } more = {.known.distortion = 0.5f};
    const rsma_conditions conditions = {.extension = &more.known};
    REFUSED(SIZE, "extension.size is 0", solve_under(conditions));
    more.known.size = sizeof more;
    OK(solve_under(conditions));
    more.later = 1;
    REFUSED(VALUE, "this version", solve_under(conditions));

    rsma_cell_extension half = {.size = sizeof half, .csi = RSMA_CSI_HOLD};
    REFUSED(VALUE, "need cell_extension.soundings", create_and_destroy((rsma_cell_config){.extension = &half}));
    half = (rsma_cell_extension){.size = sizeof half, .clock = &half};
    REFUSED(VALUE, "now_ns is null", create_and_destroy((rsma_cell_config){.extension = &half}));
}

static void a_mask_for_each_subband_and_the_impairments_reach_the_solver(void) {
    const bool active[N][K] = {{true, false}, {false, true}, {true, false}, {false, true}};
    rsma_conditions_extension more = {.size = sizeof more, .distortion = 0.01f};
    OK(solve_under((rsma_conditions){.active = active[0], .active_len = N * K, .extension = &more}));
    // A lone user with L gains of magnitude 1 receives 100·L, of which 1% adds to the noise.
    for (int n = 0; n < N; n++) {
        NEAR(outcomes[n].weighted_sum_rate, log2(1 + 100.0 * L / (1 + L)), 1e-2);
        CHECK(rates[n][1 - n % 2].private_sinr == 0);
    }
    more.sic_residual = 2;
    REFUSED(VALUE, "sic_residual is 2", solve_under((rsma_conditions){.extension = &more}));
}

static void a_limit_on_the_band_holds_for_each_antennas_mean(void) {
    OK(solve_under((rsma_conditions){.power_limit = RSMA_POWER_PER_ANTENNA_BAND}));
    double busiest = 0;
    for (int l = 0; l < L; l++) {
        double mean = 0;
        for (int i = 0; i < N * (K + 1); i++) mean += pow(cabsf(w[i % N][l][i / N]), 2) / N;
        busiest = fmax(busiest, mean);
    }
    NEAR(busiest, 100.0 / L, 0.03);
}

int main(void) {
    for (int i = 0; i < GAINS; i++) h[i / (K * L)][i / L % K][i % L] = cexpf(I * i * i);
    OK(rsma_solver_create(&config, &solver));
    RUN(strides_are_all_set_or_none_is);
    RUN(a_pointer_needs_its_length);
    RUN(a_time_is_not_taken_for_a_deadline);
    RUN(an_extension_needs_its_size_and_may_come_from_a_later_header);
    RUN(a_mask_for_each_subband_and_the_impairments_reach_the_solver);
    RUN(a_limit_on_the_band_holds_for_each_antennas_mean);
    rsma_solver_destroy(solver);
}
