// RFP-HFPI-s and its settings reach the solver and the workers.
#include "check.h"

// Two users on antennas of their own. Water-filling a power of 6.75 gives them 3.75 and 3, and rates of 4 and 2.
enum { L = 2, K = 2 };
static const float complex h[K][L] = {{2, 0}, {0, 1}};
static float complex w[L][K + 1];
static const rsma_channels channels = {.data = (const float *)h, .len = K * L};
static const rsma_output output = {.precoders = {.data = (float *)w, .len = L * (K + 1)}};
static const rsma_conditions conditions = {.power = 6.75f};

#define HFPI(...) (&(rsma_config_extension){.size = sizeof(rsma_config_extension), .method = RSMA_METHOD_RFP_HFPI_S, __VA_ARGS__})
#define CONFIG(limit, more) (&(rsma_config){.antennas = L, .users = K, .subbands = 1, .max_iterations = limit, .extension = more})

static float rate_of(const rsma_config *config) {
    rsma_solver *solver;
    rsma_score score;
    OK(rsma_solver_create(config, &solver));
    OK(rsma_solver_solve(solver, &channels, &conditions, &output));
    const unsigned long allocations = ALLOCATIONS;
    OK(rsma_solver_track(solver, &channels, &conditions, &output, 0));
    CHECK(ALLOCATIONS == allocations);
    OK(rsma_solver_scores(solver, &score, 1));
    rsma_solver_destroy(solver);
    return score.value;
}

static void it_finds_the_closed_form_and_heeds_each_setting(void) {
    NEAR(rate_of(CONFIG(0, HFPI(.tolerance = 1e-6f))), 6, 1e-3);
    const float hasty = rate_of(CONFIG(3, HFPI(.rho = 0.5f)));
    CHECK(hasty < 5.99f);
    CHECK(rate_of(CONFIG(3, HFPI(.rho = 50))) != hasty);
    CHECK(rate_of(CONFIG(3, HFPI(.tolerance = 100))) != hasty);
    CHECK(rate_of(CONFIG(3, HFPI(.common_start = 0.1f))) != hasty);
}

static void what_it_cannot_do_is_refused_by_name(void) {
    rsma_solver *solver;
    REFUSED(VALUE, "rho", rsma_solver_create(CONFIG(0, HFPI(.rho = -1)), &solver));
    const rsma_config_extension idle = {.size = sizeof idle, .rho = 1};
    REFUSED(VALUE, "RSMA_METHOD_RFP_HFPI_S", rsma_solver_create(CONFIG(0, &idle), &solver));

    rsma_cell *cell;
    uint64_t time_ns = 1000;
    const rsma_cell_extension stepped = {.size = sizeof stepped, .now_ns = read_clock, .clock = &time_ns};
    OK(rsma_cell_create(CONFIG(0, HFPI(.rho = 1)), &(rsma_cell_config){.slot_ns = 500000, .extension = &stepped}, &cell));
    const rsma_conditions_extension fair = {.size = sizeof fair, .objective = RSMA_OBJECTIVE_MAX_MIN};
    REFUSED(VALUE, "rfp-hfpi-s", rsma_cell_submit(cell, 0, &channels, &(rsma_conditions){.power = 1, .extension = &fair}));
    rsma_cell_destroy(cell);
}

int main(void) {
    RUN(it_finds_the_closed_form_and_heeds_each_setting);
    RUN(what_it_cannot_do_is_refused_by_name);
}
