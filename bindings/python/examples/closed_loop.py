"""Goodput in a moving urban cell, from noisy soundings to ACKs, beside RZF on the last sounding."""

import argparse

import rsma

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--slots", type=int, default=2000)
parser.add_argument("--speed-kmh", type=float, default=15)
args = parser.parse_args()

cell = rsma.models.UrbanCell(antennas=8, users=4, subbands=24, speed_kmh=args.speed_kmh)
conditions = rsma.Conditions(power=1, distortion=1e-3)  # The cell's gains include its link budget.


def simulation(algorithm: str, *, predict: bool) -> rsma.Simulation:
    return rsma.Simulation(
        antennas=8,
        users=4,
        subbands=24,
        algorithm=algorithm,
        csi="predict" if predict else "hold",
        sounding_period=10,
        sounding_noise=4,
        csi_delay=2,
    )


simulations = {
    "RSMA, predicted": simulation("accelerated", predict=True),
    "RZF, last sounding": simulation("rzf", predict=False),
}
for slot in range(args.slots):
    channels = cell.channels(slot)
    for each in simulations.values():
        each.step(channels, conditions)
for name, each in simulations.items():
    print(f"{name}: {each.totals.goodput:.2f} bit/s/Hz, with {each.totals.block_error_rate:.0%} of the blocks lost")
