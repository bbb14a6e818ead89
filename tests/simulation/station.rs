//! The station over many slots: fairness, faults, and seeded properties.

use rsma::station::{Settings, Station, UserSettings};
use rsma::{Complex32, Simd};

use crate::air::{Air, Random, Trouble};
use crate::station_host::drive;

const FULL: u64 = 1_000_000_000_000;
const NONE: Trouble = Trouble {
    fade_db: 0.0,
    interference_db: 0.0,
    level_db: 0.0,
    sounding_hit_db: None,
    dead_subbands: 0,
    false_nacks: 0.0,
    dtx: 0.0,
    silence: 0.0,
    extra_ack_delay: 0,
};

/// Users with full buffers at 15 dB, on 8 subbands.
fn cell(antennas: usize, users: usize, seed: u64) -> Air {
    let mut air = Air::new(Settings::new(antennas, users, 32), Simd::detect(), seed);
    for user in 0..users {
        air.join(user, UserSettings::new(1), 15.0);
        air.offer(user, FULL);
    }
    air
}

/// The cell's rate at 8x4 once it has settled, with every user in that trouble.
fn settled(trouble: Trouble, prepare: impl Fn(&mut Air, usize)) -> f32 {
    let mut air = cell(8, 4, 1);
    for user in 0..4 {
        air.phone(user).trouble = trouble;
        prepare(&mut air, user);
    }
    air.run(400);
    air.run(400).iter().sum()
}

#[test]
fn every_block_is_legal_and_every_bit_is_accounted_for() {
    let totals = (0..100).map(|seed| drive(seed, Simd::detect(), &[1, 2, 2, 4, 7, 16], 150));
    let (delivered, common) = totals.fold((0, 0), |sums, (delivered, common)| (sums.0 + delivered, sums.1 + common));
    assert!(delivered > 10_000_000 && common > 10_000, "{delivered} {common}");
}

#[test]
fn one_users_trouble_costs_the_others_little_and_it_recovers() {
    let troubles = [
        Trouble { fade_db: 40.0, ..NONE },
        Trouble { fade_db: 1000.0, ..NONE },
        Trouble { silence: 1.0, ..NONE },
        Trouble { dtx: 1.0, ..NONE },
        Trouble { false_nacks: 1.0, ..NONE },
        Trouble { false_nacks: 0.15, ..NONE },
        Trouble { extra_ack_delay: 60, ..NONE },
        Trouble { sounding_hit_db: Some(38.0), ..NONE },
        Trouble { interference_db: 20.0, ..NONE },
        Trouble { level_db: 20.0, ..NONE },
        Trouble { level_db: -20.0, ..NONE },
        Trouble { dead_subbands: 6, ..NONE },
    ];
    let mut random = Random(7);
    for (seed, trouble) in (0..).zip(troubles) {
        let (antennas, users) = random.pick(&[(8, 4), (4, 6), (2, 4)]);
        let (victim, slots) = (random.pick(&[0, 1, 2, 3]), random.pick(&[200, 400]));
        let [(before, usual), (during, after)] = [NONE, trouble].map(|trouble| {
            let mut air = cell(antennas, users, seed);
            air.run(200);
            air.phone(victim).trouble = trouble;
            let during = air.run(slots);
            air.phone(victim).trouble = NONE;
            air.run(200);
            (during, air.run(200))
        });
        let others = |rates: &[f32]| rates.iter().sum::<f32>() - rates[victim];
        let shares =
            [others(&during) / others(&before), others(&after) / others(&usual), after[victim] / usual[victim]];
        println!("{shares:.2?} {antennas}x{users} {slots} {trouble:?}");
        assert!(
            shares[0] > 0.9 && shares[1] > 0.9 && shares[2] > 0.8,
            "{shares:?} at {antennas}x{users} with {trouble:?}"
        );
    }
}

#[test]
fn an_unreachable_user_is_reported_and_probed_cheaply() {
    for trouble in
        [Trouble { fade_db: 60.0, ..NONE }, Trouble { silence: 1.0, ..NONE }, Trouble { false_nacks: 1.0, ..NONE }]
    {
        let mut air = cell(8, 4, 2);
        air.station.set_qos(0, 1.0, 5000.0).unwrap();
        air.run(100);
        air.phone(0).trouble = trouble;
        air.run(400);
        let status = air.station.status(0).unwrap();
        assert!(!status.reachable && status.misses_min_rate, "{status:?}");
        let groups = |_| {
            air.step(14, true)
                .blocks()
                .filter(|block| block.users() == [0])
                .map(|block| block.groups().count_ones())
                .sum::<u32>()
        };
        let groups: u32 = (0..100).map(groups).sum();
        assert!((1..=5).contains(&groups), "{groups} with {trouble:?}");
        air.phone(0).trouble = NONE;
        air.run(60);
        assert!(air.station.status(0).unwrap().reachable, "{trouble:?}");
    }
}

#[test]
fn unreliable_or_late_acks_cost_in_proportion() {
    let usual = settled(NONE, |_, _| ());
    let shares = [Trouble { false_nacks: 0.15, ..NONE }, Trouble { dtx: 0.15, ..NONE }]
        .map(|trouble| settled(trouble, |_, _| ()) / usual);
    assert!(shares.iter().all(|&share| share > 0.75), "{shares:?}");
    // 16 processes allow a block in 16 of every 64 slots.
    let late = settled(Trouble { extra_ack_delay: 60, ..NONE }, |_, _| ()) / usual;
    assert!(late > 0.2, "{late}");
    println!("{usual} {shares:?} {late}");
}

#[test]
fn the_acks_teach_a_level_that_was_not_reported() {
    for (interference_db, level_db) in [(15.0, 0.0), (10.0, 10.0), (0.0, 20.0), (0.0, -20.0)] {
        let trouble = Trouble { interference_db, level_db, ..NONE };
        let told = settled(trouble, |air, user| {
            air.station.set_noise(user, 10_f32.powf((interference_db + level_db) / 10.0)).unwrap()
        });
        let share = settled(trouble, |_, _| ()) / told;
        println!("{told} {share}");
        assert!(share > 0.95, "{share} with {trouble:?}");
    }
}

#[test]
fn priorities_share_the_time_and_a_minimum_rate_is_met_or_reported() {
    let rates = |priority, min_rate| {
        let mut air = cell(1, 4, 3);
        air.station.set_qos(0, priority, min_rate).unwrap();
        air.run(800);
        (air.run(800), air.station.status(0).unwrap().misses_min_rate)
    };
    // On one antenna, proportional fairness shares the time by priority: 1/4, 3/6, and at most 8/11.
    let (equal, elements) = (rates(1.0, 0.0).0, 32.0 * 144.0);
    let (favoured, _) = rates(3.0, 0.0);
    assert!((1.7..2.1).contains(&(favoured[0] / equal[0])), "{favoured:?} {equal:?}");
    let (met, is_missed) = rates(1.0, 1.6 * equal[0] * elements);
    assert!((1.52..1.75).contains(&(met[0] / equal[0])) && !is_missed, "{met:?} {equal:?}");
    let (hopeless, is_missed) = rates(1.0, 1e9);
    assert!(is_missed && (1..4).all(|user| hopeless[user] > 0.3 * equal[user]), "{hopeless:?}");
}

#[test]
fn priorities_that_swap_in_each_slot_cost_little() {
    let rate = |period: usize, first: usize| {
        let mut air = cell(8, 8, 4);
        let slot = |slot: usize| {
            (0..8).for_each(|user| {
                air.station.set_qos(user, [1.0, 0.01][(user + first + slot / period) % 2], 0.0).unwrap()
            });
            air.run(1).iter().sum::<f32>()
        };
        (0..600).map(slot).skip(200).sum::<f32>()
    };
    let share = 2.0 * rate(1, 0) / (rate(usize::MAX, 0) + rate(usize::MAX, 1));
    assert!(share > 0.9, "{share}");
}

#[test]
fn a_user_who_wakes_among_many_is_served_at_once() {
    let mut air = cell(4, 64, 5);
    air.leave(9);
    air.join(9, UserSettings::new(1), 5.0);
    for _ in 0..3 {
        air.run(100);
        air.offer(9, 300);
        assert!(air.step(14, true).blocks().any(|block| block.users() == [9]));
    }
}

#[test]
fn each_beams_phase_is_continuous_across_subbands() {
    let mut air = Air::new(Settings::new(2, 4, 48), Simd::detect(), 6);
    for user in 0..4 {
        let mut joining = UserSettings::new([1, 1, 1, 2][user]);
        joining.cancels = true;
        air.join(user, joining, [22.0, -2.0][user % 2]);
        air.offer(user, FULL);
    }
    // For private and common blocks: Σ w_sᴴ·w_s+1, and the sum of its sizes.
    let mut sums = [(0.0, 0.0); 2];
    for _ in 0..300 {
        for block in air.step(14, true).blocks() {
            let subbands: Vec<_> = block.weights().chunks(2 * block.layers()).collect();
            for pair in subbands.windows(2) {
                let turn: Complex32 =
                    pair[0].iter().zip(pair[1]).step_by(block.layers()).map(|(a, b)| a.conj() * b).sum();
                let sum = &mut sums[usize::from(block.is_common())];
                *sum = (sum.0 + turn.re, sum.1 + turn.norm());
            }
        }
    }
    assert!(sums.iter().all(|sum| sum.0 > 0.95 * sum.1), "{sums:?}");
}

#[test]
fn its_memory_is_bounded() {
    for (antennas, users, prbs, most) in [(64, 256, 273, 256e6), (4, 16, 48, 2e6)] {
        let bytes =
            allocation_counter::measure(|| drop(Station::new(Settings::new(antennas, users, prbs)).unwrap())).bytes_max;
        assert!(bytes as f64 <= most, "{bytes} bytes for {users} users on {antennas} antennas");
    }
}
