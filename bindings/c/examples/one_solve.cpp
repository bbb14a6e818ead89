// Solves one subband from C++, on std::complex<float> buffers.
#include <complex>
#include <cstdio>
#include <memory>
#include <vector>

#include <rsma.h>

static int fail() {
    std::fprintf(stderr, "rsma: %s\n", rsma_last_error());
    return 1;
}

int main() {
    rsma_config config{};
    config.antennas = 4;
    config.users = 2;
    config.subbands = 1;
    rsma_solver *handle;
    if (rsma_solver_create(&config, &handle) != RSMA_OK) return fail();
    const std::unique_ptr<rsma_solver, void (*)(rsma_solver *)> solver(handle, rsma_solver_destroy);

    // Two users in nearly the same direction, which is where a common stream pays.
    std::vector<std::complex<float>> h(2 * 4, 1.0f), w(4 * 3);
    for (int antenna = 0; antenna < 4; antenna++) h[4 + antenna] = std::polar(1.0f, 0.2f * antenna);

    rsma_channels channels{};
    channels.data = reinterpret_cast<const float *>(h.data());
    channels.len = h.size();
    rsma_conditions conditions{};
    conditions.power = 100;
    rsma_outcome outcome;
    rsma_output output{};
    output.precoders.data = reinterpret_cast<float *>(w.data());
    output.precoders.len = w.size();
    output.outcomes = &outcome;
    output.outcomes_len = 1;

    if (rsma_solver_solve(solver.get(), &channels, &conditions, &output) != RSMA_OK) return fail();
    std::printf("rsma %s: %.2f bit/s/Hz\n", rsma_version(), outcome.weighted_sum_rate);
    return outcome.status == RSMA_REJECTED;
}
