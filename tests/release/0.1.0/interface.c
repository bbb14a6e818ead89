// Tests the C interface. Link statically, with --wrap for each allocator function below.
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rsma.h>

enum { L = 5, K = 3, N = 19, GAINS = N * K * L, WEIGHTS = N * L * (K + 1) };

#define CHECK(condition)                                                                            \
    do {                                                                                            \
        if (!(condition)) {                                                                         \
            fprintf(stderr, "%s:%d: %s (%s)\n", __FILE__, __LINE__, #condition, rsma_last_error()); \
            exit(EXIT_FAILURE);                                                                     \
        }                                                                                           \
    } while (0)
#define OK(call) CHECK((call) == RSMA_OK)
#define REFUSED(call, code, text) CHECK((call) == (code) && strstr(rsma_last_error(), text))

// Counts the library's allocations, on every thread.
static unsigned long allocation_count;
static unsigned long allocations(void) { return __atomic_load_n(&allocation_count, __ATOMIC_SEQ_CST); }
#define COUNTED(type, name, parameters, arguments)                  \
    type __real_##name parameters;                                  \
    type __wrap_##name parameters {                                 \
        __atomic_add_fetch(&allocation_count, 1, __ATOMIC_SEQ_CST); \
        return __real_##name arguments;                             \
    }
COUNTED(void *, malloc, (size_t size), (size))
COUNTED(void *, calloc, (size_t count, size_t size), (count, size))
COUNTED(void *, realloc, (void *old, size_t size), (old, size))
COUNTED(int, posix_memalign, (void **out, size_t alignment, size_t size), (out, alignment, size))

static float complex h[N][K][L], w[N][L][K + 1];
static rsma_user_rates rates[N][K];
static rsma_outcome outcomes[N];
// The same problem in column-major order, with a gap after every number.
static float complex spread_h[L][K][N][2], spread_w[K + 1][L][N][2];

static const rsma_config config = {.antennas = L, .users = K, .subbands = N};
static const rsma_conditions plain = {.power = 100};
static const rsma_channels channels = {.data = (float *)h, .len = GAINS};
static const rsma_channels spread_channels = {(float *)spread_h, 2 * GAINS - 1, 2, 2 * N, 2 * N * K};
static const rsma_output output = {{(float *)w, WEIGHTS, 0, 0, 0}, rates[0], N * K, outcomes, N, {0}};
static const rsma_output spread_output = {.precoders = {(float *)spread_w, 2 * WEIGHTS - 1, 2, 2 * N, 2 * N * L}};
static rsma_solver *solver;

static void draw_channels(void) {
    srand(1);
    for (int n = 0; n < N; n++)
        for (int k = 0; k < K; k++)
            for (int l = 0; l < L; l++) {
                spread_h[l][k][n][0] = h[n][k][l] = cexpf(I * (rand() % 6283) / 1000) * (1 + rand() % 3) / 2;
                spread_h[l][k][n][1] = NAN;
            }
    memset(w, 0, sizeof w);
    memset(spread_w, 0, sizeof spread_w);
}

static double power(int n, int first_antenna, int antennas) {
    double sum = 0;
    for (int l = first_antenna; l < first_antenna + antennas; l++)
        for (int stream = 0; stream <= K; stream++) sum += pow(cabs(w[n][l][stream]), 2);
    return sum;
}

static double gain(int n, int k, int stream) {
    double complex sum = 0;
    for (int l = 0; l < L; l++) sum += h[n][k][l] * w[n][l][stream];
    return pow(cabs(sum), 2);
}

static bool is_near(double a, double b) { return fabs(a - b) <= 2e-3 * (1 + fabs(b)); }

static void check_spread_precoders_match(void) {
    for (int n = 0; n < N; n++)
        for (int l = 0; l < L; l++)
            for (int stream = 0; stream <= K; stream++)
                CHECK(spread_w[stream][l][n][0] == w[n][l][stream] && spread_w[stream][l][n][1] == 0);
}

static void the_rates_are_those_of_the_precoder(void) {
    const float noise[K] = {1, 2, 0.5f}, weights[K] = {1, 3, 2};
    const rsma_conditions conditions = {.power = 50, .noise = {noise, K}, .weights = {weights, K}};
    OK(rsma_solver_solve(solver, &channels, &conditions, &output));
    for (int n = 0; n < N; n++) {
        double sum = 0, common = INFINITY;
        for (int k = 0; k < K; k++) {
            double received = noise[k], own = gain(n, k, k + 1);
            for (int stream = 1; stream <= K; stream++) received += gain(n, k, stream);
            CHECK(is_near(rates[n][k].private_sinr, own / (received - own)));
            CHECK(is_near(rates[n][k].common_sinr, gain(n, k, 0) / received));
            sum += weights[k] * log2(received / (received - own));
            common = fmin(common, log2(1 + gain(n, k, 0) / received));
        }
        CHECK(is_near(rates[n][1].common_share, common) && is_near(outcomes[n].weighted_sum_rate, sum + 3 * common));
        CHECK(is_near(power(n, 0, L), 50) && outcomes[n].status != RSMA_REJECTED && outcomes[n].slot_index == -1);
    }
}

static void a_lone_active_user_gets_its_capacity(void) {
    const bool active[K] = {false, true, false};
    const rsma_conditions conditions = {.power = 100, .active = active, .active_len = K};
    OK(rsma_solver_solve(solver, &channels, &conditions, &output));
    double strength = 0;
    for (int l = 0; l < L; l++) strength += pow(cabs(h[4][1][l]), 2);
    CHECK(is_near(outcomes[4].weighted_sum_rate, log2(1 + 100 * strength)));
}

static void the_options_take_effect(void) {
    const rsma_conditions per_antenna = {.power = 100, .power_limit = RSMA_POWER_PER_ANTENNA};
    OK(rsma_solver_solve(solver, &channels, &per_antenna, &output));
    for (int l = 0; l < L; l++) CHECK(power(0, l, 1) <= 100.01 / L);

    rsma_config sdma_config = config;
    sdma_config.private_only = true;
    sdma_config.effort = RSMA_EFFORT_BEST;
    rsma_solver *sdma;
    OK(rsma_solver_create(&sdma_config, &sdma));
    OK(rsma_solver_solve(sdma, &channels, &plain, &output));
    for (int n = 0; n < N; n++) CHECK(gain(n, 0, 0) == 0 && outcomes[n].weighted_sum_rate > 0);
    rsma_solver_destroy(sdma);
}

static void strides_change_nothing_and_a_rejected_subband_keeps_its_precoder(void) {
    for (int pass = 0; pass < 2; pass++) {
        OK(rsma_solver_solve(solver, &channels, &plain, &output));
        OK(rsma_solver_solve(solver, &spread_channels, &plain, &spread_output));
        check_spread_precoders_match();
        CHECK((outcomes[7].status == RSMA_REJECTED) == pass && is_near(power(7, 0, L), 100));
        spread_h[2][1][7][0] = h[7][1][2] = NAN;
    }
}

static void tracking_meets_a_deadline_and_can_be_reset(void) {
    OK(rsma_solver_track(solver, &channels, &plain, &spread_output, 0));
    OK(rsma_solver_reset(solver));
    OK(rsma_solver_track(solver, &channels, &plain, &output, 0));
    check_spread_precoders_match();
    OK(rsma_solver_reset(solver));
    OK(rsma_solver_track(solver, &channels, &plain, &output, rsma_now_ns() - 1));
    CHECK(outcomes[N - 1].status == RSMA_DEADLINE && outcomes[N - 1].weighted_sum_rate > 0);
}

static void bad_set_up_is_refused(void) {
    rsma_solver *none = solver;
    REFUSED(rsma_solver_create(NULL, &none), RSMA_ERROR_POINTER, "config is null");
    CHECK(none == NULL);
    REFUSED(rsma_solver_create(&config, NULL), RSMA_ERROR_POINTER, "solver is null");
    REFUSED(rsma_solver_create(&(rsma_config){.antennas = 257}, &none), RSMA_ERROR_SIZE, "antennas is 257");
    REFUSED(rsma_solver_create(&(rsma_config){.antennas = 1, .users = 1}, &none), RSMA_ERROR_SIZE, "subbands is 0");
    REFUSED(rsma_solver_create(&(rsma_config){L, K, N, .effort = 9}, &none), RSMA_ERROR_VALUE, "effort");
    REFUSED(rsma_solver_create(&(rsma_config){.reserved = {1}}, &none), RSMA_ERROR_VALUE, "reserved");
    rsma_solver_destroy(NULL);

    rsma_cell *cell;
    const size_t cpu = 99999;
    REFUSED(rsma_cell_create(&config, &(rsma_cell_config){0}, &cell), RSMA_ERROR_VALUE, "period");
    const rsma_cell_config absent = {.slot_ns = 1, .cpus = &cpu, .cpus_len = 1}, crowded = {.slot_ns = 1, .workers = 20};
    REFUSED(rsma_cell_create(&config, &absent, &cell), RSMA_ERROR_VALUE, "no CPU 99999");
    REFUSED(rsma_cell_create(&config, &crowded, &cell), RSMA_ERROR_SIZE, "workers");
    REFUSED(rsma_cell_fetch(cell, &output), RSMA_ERROR_POINTER, "cell is null");
    rsma_cell_destroy(cell);
}

static void bad_buffers_are_refused_and_nothing_is_written(void) {
    REFUSED(rsma_solver_solve(NULL, &channels, &plain, &output), RSMA_ERROR_POINTER, "solver");
    REFUSED(rsma_solver_solve(solver, NULL, &plain, &output), RSMA_ERROR_POINTER, "channels");
    REFUSED(rsma_solver_solve(solver, &channels, NULL, &output), RSMA_ERROR_POINTER, "conditions");
    REFUSED(rsma_solver_solve(solver, &channels, &plain, NULL), RSMA_ERROR_POINTER, "output");

    rsma_channels in = spread_channels;
    in.len--;
    REFUSED(rsma_solver_solve(solver, &in, &plain, &output), RSMA_ERROR_SIZE, "strides need 569");
    in.user_stride = SIZE_MAX / 2 + 1;
    REFUSED(rsma_solver_solve(solver, &in, &plain, &output), RSMA_ERROR_SIZE, "strides");
    in.len = SIZE_MAX;
    REFUSED(rsma_solver_solve(solver, &in, &plain, &output), RSMA_ERROR_SIZE, "cannot have");

    rsma_output out = output;
    out.rates_len = K;
    REFUSED(rsma_solver_solve(solver, &channels, &plain, &out), RSMA_ERROR_SIZE, "rates_len is 3");
    out = output;
    out.precoders.stream_stride = 1;
    REFUSED(rsma_solver_solve(solver, &channels, &plain, &out), RSMA_ERROR_SIZE, "overlap");

    const float values[K] = {1, -1, 1};
    rsma_conditions conditions = {.power = 1, .weights = {values, K}};
    REFUSED(rsma_solver_solve(solver, &channels, &conditions, &output), RSMA_ERROR_VALUE, "weights[1] is -1");
    conditions.weights.len = 2;
    REFUSED(rsma_solver_solve(solver, &channels, &conditions, &output), RSMA_ERROR_SIZE, "weights has 2");
    conditions.weights.values = NULL;
    REFUSED(rsma_solver_solve(solver, &channels, &conditions, &output), RSMA_ERROR_POINTER, "weights");
    for (int n = 0; n < N; n++) CHECK(power(n, 0, L) == 0);
}

static void q15_words_saturate(void) {
    int16_t words[4];
    size_t saturated;
    OK(rsma_to_q15((float[]){1, -0.5f, -3, 0}, 2, 2, words, &saturated));
    CHECK(words[0] == 16384 && words[1] == -8192 && words[2] == -32767 && saturated == 1);
    REFUSED(rsma_to_q15((float[]){1, 0}, 1, 0, words, NULL), RSMA_ERROR_VALUE, "full_scale");
}

static void solving_and_failing_allocate_nothing(void) {
    const unsigned long before = allocations();
    CHECK(before > 0);
    OK(rsma_solver_solve(solver, &spread_channels, &plain, &spread_output));
    OK(rsma_solver_track(solver, &channels, &plain, &output, 0));
    REFUSED(rsma_solver_solve(solver, &channels, &(rsma_conditions){.power = NAN}, &output), RSMA_ERROR_VALUE, "NaN");
    CHECK(allocations() == before);
}

static void a_cell_accounts_for_every_slot_and_allocates_nothing(void) {
    // Slots of an hour, submitted early, make the outcome independent of the machine's load.
    const rsma_cell_config options = {
        .slot_ns = 3600000000000, .first_number = 99, .number_wrap = 100, .workers = 2, .record_capacity = 8,
    };
    rsma_cell *cell;
    OK(rsma_cell_create(&config, &options, &cell));
    const unsigned long before = allocations();
    OK(rsma_cell_fetch(cell, &output));
    CHECK(outcomes[0].slot_index == -1 && power(0, 0, L) == 0);

    OK(rsma_cell_submit(cell, 99, &spread_channels, &plain));
    REFUSED(rsma_cell_submit(cell, 99, &channels, &plain), RSMA_ERROR_SLOT, "already");
    OK(rsma_cell_flush(cell));
    rsma_slot slot;
    OK(rsma_cell_slot(cell, 2, &slot));
    CHECK(slot.number == 1 && slot.deadline_ns - slot.start_ns == options.slot_ns);
    h[3][0][0] = INFINITY;
    OK(rsma_cell_submit(cell, slot.number, &channels, &plain));
    OK(rsma_cell_flush(cell));
    OK(rsma_cell_fetch(cell, &output));
    OK(rsma_cell_fetch_for(cell, slot.index, &spread_output));
    check_spread_precoders_match();
    for (int n = 0; n < N; n++) CHECK(outcomes[n].slot_index == (n == 3 ? 0 : 2) && is_near(power(n, 0, L), 100));

    rsma_record records[4];
    size_t taken;
    OK(rsma_cell_poll(cell, records, 1, &taken));
    CHECK(taken == 1 && records[0].fate == RSMA_FATE_ON_TIME && records[0].solve_ns > 0);
    OK(rsma_cell_poll(cell, records, 4, &taken));
    CHECK(taken == 2 && records[0].cause == RSMA_CAUSE_HOST && records[1].fate == RSMA_FATE_REJECTED);
    rsma_counts counts, final;
    OK(rsma_cell_counts(cell, &counts));
    CHECK(counts.on_time == 1 && counts.late == 0 && counts.dropped == 1 && counts.rejected == 1 && counts.refused == 1);
    CHECK(allocations() == before);
    OK(rsma_cell_finish(cell, &final));
    CHECK(memcmp(&counts, &final, sizeof counts) == 0);
}

int main(void) {
    void (*const tests[])(void) = {
        the_rates_are_those_of_the_precoder,
        a_lone_active_user_gets_its_capacity,
        strides_change_nothing_and_a_rejected_subband_keeps_its_precoder,
        bad_set_up_is_refused,
        bad_buffers_are_refused_and_nothing_is_written,
        q15_words_saturate,
        solving_and_failing_allocate_nothing,
        a_cell_accounts_for_every_slot_and_allocates_nothing,
        tracking_meets_a_deadline_and_can_be_reset,
        the_options_take_effect,
    };
    const size_t count = sizeof tests / sizeof *tests;
    for (size_t i = 0; i < count; i++) {
        draw_channels();
        OK(rsma_solver_create(&config, &solver));
        tests[i]();
        rsma_solver_destroy(solver);
    }
    printf("%zu passed, 0 failed\n", count);
    return EXIT_SUCCESS;
}
