//! A host that does everything at random to a station with random settings. `Air` checks each slot and each bit.

use rsma::Simd;
use rsma::radio::McsTable;
use rsma::station::{Settings, UserSettings};

use crate::air::{Air, Random, Trouble};

fn settings(random: &mut Random, antennas: &[usize]) -> Settings {
    loop {
        let mut settings =
            Settings::new(random.pick(antennas), random.pick(&[1, 3, 6, 12]), random.pick(&[1, 7, 24, 51]));
        settings.prbs_per_subband = random.pick(&[2, 4, 4, settings.prbs]);
        settings.prbs_per_group = random.pick(&[None, None, Some(4), Some(16)]);
        settings.contiguous = random.uniform() < 0.3;
        settings.dmrs_symbols = random.pick(&[1, 2, 2, 3]);
        settings.dmrs_ports = random.pick(&[None, Some(8), Some(16)]);
        settings.mcs_table = random.pick(&[McsTable::Qam64, McsTable::Qam256]);
        (settings.max_layers, settings.max_blocks) = (random.pick(&[1, 2, 4, 8, 16]), random.pick(&[1, 3, 16, 32]));
        (settings.processes, settings.max_attempts) = (random.pick(&[1, 4, 16, 32]), random.pick(&[1, 2, 4]));
        (settings.power, settings.distortion) = (random.pick(&[1.0, 1e-6, 1e9]), random.pick(&[0.0, 1e-3]));
        (settings.per_antenna, settings.selective) = (random.uniform() < 0.3, random.uniform() < 0.8);
        (settings.ack_timeout, settings.fairness_window) = (30, random.pick(&[1.0, 200.0, 200.0]));
        if settings.validate().is_ok() {
            return settings;
        }
    }
}

/// Returns the bits that were delivered, and those of them on common streams.
pub fn drive(seed: u64, simd: Simd, antennas: &[usize], slots: usize) -> (u64, u64) {
    let mut random = Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let (settings, mut delivered) = (settings(&mut random, antennas), 0);
    let mut air = Air::new(settings, simd, seed);
    println!("seed {seed}: {settings:?}");
    for _ in 0..slots {
        let user = (random.uniform() * settings.users as f32) as usize;
        if air.phones[user].is_none() {
            let mut joining = UserSettings::new(random.pick(&[1, 1, 2, 4]));
            joining.cancels = random.uniform() < 0.8;
            (joining.priority, joining.min_rate) =
                (random.pick(&[1.0, 1.0, 0.001, 1000.0]), random.pick(&[0.0, 0.0, 500.0, 1e9]));
            air.join(user, joining, random.pick(&[-30.0, -3.0, 0.0, 10.0, 20.0, 25.0, 70.0]));
        } else if random.uniform() < 0.03 {
            delivered += air.phone(user).delivered;
            air.leave(user);
            continue;
        }
        air.offer(user, random.pick(&[0, 1, 100, 5000, 5000, 1_000_000]));
        if random.uniform() < 0.1 {
            let (dtx, silence) = (random.pick(&[0.0, 0.0, 0.3]), random.pick(&[0.0, 0.0, 0.5]));
            let (fade_db, interference_db) =
                (random.pick(&[0.0, 0.0, 0.0, 40.0, 1000.0]), random.pick(&[0.0, 0.0, 20.0]));
            let extra_ack_delay = random.pick(&[0, 0, 15]);
            air.phone(user).trouble =
                Trouble { dtx, silence, fade_db, interference_db, extra_ack_delay, ..Trouble::default() };
        }
        air.step(random.pick(&[14, 14, 14, 14, 6, 2, 0]), random.uniform() < 0.9);
    }
    (delivered + air.phones.iter().flatten().map(|phone| phone.delivered).sum::<u64>(), air.common_bits)
}
