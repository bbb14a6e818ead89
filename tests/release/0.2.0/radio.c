// The radio's blocks, against closed forms and the standard's tables.
#include "check.h"

static void ageing_follows_jakes_and_learns_the_doppler(void) {
    rsma_ageing *ageing;
    float complex estimate[2][2] = {{1, 0}, {1, 0}};
    const float complex turned[2][2] = {{1, 0}, {1, 0.1f}};
    float error[2], doppler_hz[2] = {0, 159.155f};
    OK(rsma_ageing_create(2, 2, doppler_hz, 2, &ageing));
    OK(rsma_ageing_apply(ageing, 1000000, (float *)estimate, 4, error, 2));
    // J0(1) is 0.7652, and the mean gain of an antenna is a half.
    NEAR(crealf(estimate[1][0]), 0.7652, 1e-4);
    NEAR(error[1], (1 - 0.7652 * 0.7652) / 2, 1e-4);
    OK(rsma_ageing_forget(ageing, 1));
    OK(rsma_ageing_learn(ageing, (float *)estimate, (const float *)turned, 4, 1000000));
    OK(rsma_ageing_doppler_hz(ageing, doppler_hz, 2));
    // 1 - J0(x)² is close to x²/2, and is twice the share of the power that turned away.
    NEAR(doppler_hz[1], sqrt(4 * 0.01 / 1.01) / 6.2832e-3, 0.3);
    CHECK(error[0] == 0 && doppler_hz[0] == 0);
    REFUSED(SIZE, "doppler_hz has 1", rsma_ageing_doppler_hz(ageing, doppler_hz, 1));
    rsma_ageing_destroy(ageing);
}

static void fair_weights_are_inverse_rates(void) {
    rsma_fairness *fairness;
    float weights[3];
    double throughput[3], index;
    OK(rsma_fairness_create(3, 10, &fairness));
    for (int slot = 0; slot < 200; slot++) OK(rsma_fairness_record(fairness, (float[]){4, 1, 9}, (bool[]){1, 1, 0}, 3));
    OK(rsma_fairness_weights(fairness, weights, 3));
    NEAR(weights[0] / weights[1], 0.25, 1e-4);
    OK(rsma_fairness_throughput(fairness, throughput, 3, &index));
    CHECK(throughput[0] == 4 && throughput[2] == 0);
    NEAR(index, 25 / 34.0, 1e-9);
    OK(rsma_fairness_forget(fairness, 0));
    OK(rsma_fairness_throughput(fairness, throughput, 3, NULL));
    CHECK(throughput[0] == 0);
    REFUSED(VALUE, "rates[1]", rsma_fairness_record(fairness, (float[]){1, NAN, 1}, NULL, 3));
    rsma_fairness_destroy(fairness);
}

static void the_mcs_tables_are_the_standards(void) {
    rsma_mcs mcs;
    uint64_t bits;
    float rate, sinr_db, information;
    OK(rsma_mcs_describe(1, 28, &mcs));
    CHECK(mcs.bits_per_symbol == 6 && mcs.code_rate == 948 / 1024.0f);
    OK(rsma_mcs_block_error_rate(1, 28, mcs.threshold_db, &rate));
    NEAR(rate, 0.5, 1e-6);
    OK(rsma_mcs_block_size(2, 27, 4 * 273 * 156, &bits));
    CHECK(bits == 1277992);
    // QPSK at 0 dB carries 0.972 bits.
    OK(rsma_mcs_effective_sinr(2, 0, (float[]){1, 1}, 2, &sinr_db, &information));
    NEAR(sinr_db, 0, 0.01);
    NEAR(information, 0.972, 1e-3);
    REFUSED(VALUE, "from 0 to 27", rsma_mcs_describe(2, 28, &mcs));
    REFUSED(VALUE, "mcs_table", rsma_mcs_describe(3, 0, &mcs));
}

static void an_outer_loop_is_steady_at_its_target(void) {
    rsma_outer_loop *outer_loop;
    uint32_t first, second;
    float offset_db;
    OK(rsma_outer_loop_create(0.2f, 2, &outer_loop));
    OK(rsma_outer_loop_select(outer_loop, 2, (float[]){30}, 1, &first));
    OK(rsma_outer_loop_feedback(outer_loop, 2, first, false));
    OK(rsma_outer_loop_select(outer_loop, 2, (float[]){30}, 1, &second));
    for (int ack = 0; ack < 4; ack++) OK(rsma_outer_loop_feedback(outer_loop, 2, second, true));
    OK(rsma_outer_loop_offset_db(outer_loop, &offset_db));
    CHECK(second < first && fabsf(offset_db) < 1e-6);
    OK(rsma_outer_loop_feedback(outer_loop, 2, first, false));
    OK(rsma_outer_loop_reset(outer_loop));
    OK(rsma_outer_loop_select(outer_loop, 2, (float[]){30}, 1, &second));
    CHECK(second == first);
    rsma_outer_loop_destroy(outer_loop);
    REFUSED(VALUE, "error_target", rsma_outer_loop_create(0, 0, &outer_loop));
}

static void the_fitted_scale_just_avoids_saturation(void) {
    const float weights[] = {1, -3};
    float full_scale;
    int16_t words[2];
    size_t saturated;
    OK(rsma_q15_full_scale(weights, 1, &full_scale));
    OK(rsma_to_q15(weights, 1, full_scale, words, &saturated));
    CHECK(words[1] == -32767 && saturated == 0);
}

static void the_predictor_follows_a_turning_channel(void) {
    rsma_predictor *predictor;
    float complex predicted[2][2] = {{7, 7}, {0, 0}}, covariance[2][2];
    float error;
    OK(rsma_predictor_create(&(rsma_config){.antennas = 2, .users = 2, .subbands = 1}, &predictor));
    const unsigned long before = ALLOCATIONS;
    for (int slot = 0; slot <= 400; slot += 10) {
        const float complex measured[2] = {1, cexpf(0.1f * I * slot)};
        const rsma_sounding sounding = {.user = 1, .data = (const float *)measured, .len = 2, .noise = 1e-4f};
        OK(rsma_predictor_observe(predictor, slot, &sounding));
    }
    OK(rsma_predictor_predict(predictor, 1, 407, (float *)predicted, 4, &error));
    // The last sounding is off by 0.7.
    CHECK(cabsf(predicted[1][1] / predicted[1][0] - cexpf(40.7f * I)) < 0.15 && predicted[0][0] == 7);
    OK(rsma_predictor_error_covariance(predictor, 1, 407, (float *)covariance, 4));
    NEAR(crealf(covariance[0][0] + covariance[1][1]) / 2, error, 0.01 * error);
    OK(rsma_predictor_forget(predictor, 1));
    OK(rsma_predictor_predict(predictor, 1, 407, (float *)predicted, 4, NULL));
    CHECK(predicted[1][0] == 0 && ALLOCATIONS == before);
    REFUSED(SIZE, "user is 2", rsma_predictor_predict(predictor, 2, 407, (float *)predicted, 4, NULL));
    rsma_predictor_destroy(predictor);
}

int main(void) {
    RUN(the_predictor_follows_a_turning_channel);
    RUN(ageing_follows_jakes_and_learns_the_doppler);
    RUN(fair_weights_are_inverse_rates);
    RUN(the_mcs_tables_are_the_standards);
    RUN(an_outer_loop_is_steady_at_its_target);
    RUN(the_fitted_scale_just_avoids_saturation);
}
