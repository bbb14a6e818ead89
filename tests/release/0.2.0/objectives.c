// Each objective reaches the solver and the workers, and the closed loop delivers the rates that users are owed.
#include "check.h"

// Two users on antennas of their own. Rates of 3 take a power of 8.75, and rates of 4 and 2 take 6.75.
enum { L = 2, K = 2 };
static const float complex h[K][L] = {{2, 0}, {0, 1}};
static float complex w[L][K + 1];
static const rsma_config config = {.antennas = L, .users = K, .subbands = 1};
static const rsma_channels channels = {.data = (const float *)h, .len = K * L};
static const rsma_output output = {.precoders = {.data = (float *)w, .len = L * (K + 1)}};

static const struct {
    uint32_t objective;
    float budget, min_rates[K], value, power, target_fraction;
} cases[] = {
    {RSMA_OBJECTIVE_MAX_MIN, 8.75f, {0, 0}, 3, 8.75f, 1},
    {RSMA_OBJECTIVE_MIN_POWER, 100, {4, 2}, 6.75f, 6.75f, 1},
    {RSMA_OBJECTIVE_EFFICIENCY, 100, {4, 3}, 7 / 11.75f, 10.75f, 1},
    {RSMA_OBJECTIVE_SUM_RATE, 6.75f, {8, 4}, 6, 6.75f, 0.5f},
};

static void the_solver_and_the_workers_meet_the_closed_forms(void) {
    rsma_solver *solver;
    rsma_cell *cell;
    uint64_t time_ns = 1000;
    const rsma_cell_extension stepped = {.size = sizeof stepped, .now_ns = read_clock, .clock = &time_ns};
    OK(rsma_solver_create(&config, &solver));
    OK(rsma_cell_create(&config, &(rsma_cell_config){.slot_ns = 500000, .extension = &stepped}, &cell));
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
        const rsma_conditions_extension more = {
            .size = sizeof more, .objective = cases[n].objective, .circuit_power = 1, .min_rates = {cases[n].min_rates, K}};
        const rsma_conditions conditions = {.power = cases[n].budget, .extension = &more};
        rsma_score scores[2];
        const unsigned long allocations = ALLOCATIONS;
        OK(rsma_solver_solve(solver, &channels, &conditions, &output));
        OK(rsma_solver_scores(solver, &scores[0], 1));
        CHECK(n == 0 || ALLOCATIONS == allocations);

        rsma_slot slot;
        OK(rsma_cell_slot(cell, n, &slot));
        set_clock(&time_ns, slot.start_ns);
        OK(rsma_cell_submit(cell, slot.number, &channels, &conditions));
        OK(rsma_cell_flush(cell));
        OK(rsma_cell_fetch_for(cell, n, &output));
        OK(rsma_cell_scores(cell, &scores[1], 1));
        for (int each = 0; each < 2; each++) {
            NEAR(scores[each].value / cases[n].value, 1, 0.01);
            NEAR(scores[each].power / cases[n].power, 1, 0.01);
            NEAR(scores[each].target_fraction, cases[n].target_fraction, 0.005);
        }
    }
    rsma_score two[2];
    REFUSED(SIZE, "scores has 2", rsma_solver_scores(solver, two, 2));
    const rsma_conditions_extension unknown = {.size = sizeof unknown, .objective = 4};
    REFUSED(VALUE, "objective cannot be 4", rsma_solver_solve(solver, &channels, &(rsma_conditions){.extension = &unknown}, &output));
    rsma_cell_destroy(cell);
    rsma_solver_destroy(solver);
}

static void a_scheduler_steers_the_acknowledged_rates(void) {
    rsma_solver *solver;
    rsma_scheduler *scheduler;
    const rsma_scheduler_config options = {.size = sizeof options, .rate_window = 30};
    OK(rsma_solver_create(&config, &solver));
    OK(rsma_scheduler_create(&config, &options, &scheduler));
    rsma_conditions_extension more = {.size = sizeof more, .scheduler = scheduler, .min_rates = {cases[3].min_rates, K}};
    const rsma_conditions conditions = {.power = 6.75f, .extension = &more};
    for (uint64_t slot = 0; slot < 500; slot++) {
        OK(rsma_solver_track(solver, &channels, &conditions, &output, 0));
        OK(rsma_solver_grant(solver, scheduler, slot, &(rsma_grant){.blocks = NULL}));
        for (size_t user = 0; user < K; user++) {
            OK(rsma_scheduler_feedback(scheduler, &(rsma_ack){.slot = slot, .user = user, .success = true}));
        }
    }
    float rates[K], fraction;
    OK(rsma_scheduler_recent_rates(scheduler, rates, K, &fraction));
    NEAR(rates[0], 4, 0.1);
    NEAR(fraction, 0.5, 0.02);
    more.objective = RSMA_OBJECTIVE_MIN_POWER;
    REFUSED(VALUE, "closed loop cannot serve the objective min-power", rsma_solver_solve(solver, &channels, &conditions, &output));
    rsma_scheduler_destroy(scheduler);
    rsma_solver_destroy(solver);
}

static void a_simulation_reports_the_targets(void) {
    rsma_simulation *simulation;
    const rsma_simulation_config options = {.size = sizeof options, .sounding_period = 1};
    OK(rsma_simulation_create(&config, NULL, &options, &simulation));
    const rsma_conditions_extension more = {
        .size = sizeof more, .objective = RSMA_OBJECTIVE_MAX_MIN, .min_rates = {&(float){2}, 1}};
    for (int slot = 0; slot < 1000; slot++) {
        OK(rsma_simulation_step(simulation, &channels, NULL, &(rsma_conditions){.power = 8.75f, .extension = &more}, NULL, NULL));
    }
    rsma_delivery totals;
    OK(rsma_simulation_totals(simulation, &totals));
    NEAR(totals.max_min_rate, 3, 0.15);
    CHECK(totals.min_rates[1] == 2 && totals.target_fraction == 1);
    rsma_simulation_destroy(simulation);
}

int main(void) {
    RUN(a_scheduler_steers_the_acknowledged_rates);
    RUN(a_simulation_reports_the_targets);
    RUN(the_solver_and_the_workers_meet_the_closed_forms);
}
