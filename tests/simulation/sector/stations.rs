//! The conventional station, and the real one, in a sector.

use rsma::study::sector::{BaseStation, Conventional, Figures, Selection};

use super::*;

fn run(mut sector: Sector, station: &mut dyn BaseStation, slots: u64) -> Figures {
    (0..slots).for_each(|_| sector.step(station).unwrap());
    sector.figures()
}

#[test]
fn the_conventional_station_serves_strong_users_together_unless_they_are_alike() {
    let mut settings = ideal(4, 2, 2);
    (settings.warm_up, settings.fairness_window) = (100, 20);
    let top = |layers: u32| transport_block_size(mcs(27), layers * 144 * PRBS as u32) as f64 / 500.0;
    let apart: Vec<_> = crate::random(3, 16).iter().map(|gain| gain * 1000.0).collect();
    for &selection in Selection::ALL {
        let figures =
            |channel| run(flat(&settings, channel), &mut Conventional::new(&settings, selection).unwrap(), 200);
        let together = figures(&apart);
        assert_eq!((together.user_mbps(), together.mean_layers()), (vec![top(2); 2], Some(4.0)));
        let alike = apart[..8].repeat(2);
        let in_turn = run(flat(&settings, &alike), &mut Conventional::new(&settings, selection).unwrap(), 200);
        assert_eq!(in_turn.mean_layers(), Some(2.0));
        assert!(in_turn.user_mbps().iter().all(|rate| (rate / top(1) - 1.0).abs() < 0.05), "{:?}", in_turn.user_mbps());
    }
}

#[test]
fn the_conventional_outer_loop_loses_a_tenth_of_the_first_attempts() {
    let mut settings = SectorSettings::default();
    (settings.antennas, settings.users, settings.prbs, settings.neighbour_load) = (8, 4, 12, 0.1);
    let mut station = Conventional::new(&settings, Selection::PerGroup).unwrap();
    let lost = run(Sector::new(&settings).unwrap(), &mut station, 1300).first_attempt_bler().unwrap();
    assert!((lost - 0.1).abs() < 0.02, "{lost}");
}

#[test]
fn preparing_some_of_the_slots_changes_no_result() {
    let mut settings = SectorSettings::default();
    (settings.antennas, settings.users, settings.prbs, settings.warm_up) = (4, 8, 12, 0);
    let [plain, prepared] = [0, 50].map(|slots| {
        let mut sector = Sector::new(&settings).unwrap();
        sector.prepare(slots, 1 << 20);
        run(sector, &mut Conventional::new(&settings, Selection::PerGroup).unwrap(), 100).user_mbps()
    });
    assert!(plain == prepared && plain[0] > 0.0);
}

/// The sector refuses any slot that is not legal.
#[test]
fn every_station_delivers_a_light_load_legally_on_any_carrier() {
    let carriers = [(3, 1, 25, 4, "DDDSU"), (8, 4, 39, 2, "D"), (2, 2, 9, 9, "DSUUU"), (1, 1, 150, 4, "DDDDDDDSUU")];
    for (seed, (antennas, user_antennas, prbs, prbs_per_subband, pattern)) in carriers.into_iter().enumerate() {
        let mut settings = SectorSettings::default();
        (settings.antennas, settings.users, settings.user_antennas) = (antennas, 5, user_antennas);
        (settings.prbs, settings.prbs_per_subband, settings.pattern) = (prbs, prbs_per_subband, pattern.into());
        (settings.files_per_s, settings.file_bytes, settings.neighbour_load) = (Some(30.0), 500, 0.1);
        (settings.warm_up, settings.seed) = (0, seed as u64);
        let mut silent = Sector::new(&settings).unwrap();
        let offered: u64 = (0..400).map(|_| silent.reports().backlogs.iter().sum()).last().unwrap();
        let stations: [&mut dyn BaseStation; 3] = [
            &mut settings.station_with_users(settings.station()).unwrap(),
            &mut Conventional::new(&settings, Selection::Wideband).unwrap(),
            &mut Conventional::new(&settings, Selection::PerGroup).unwrap(),
        ];
        for (index, station) in stations.into_iter().enumerate() {
            let share = run(Sector::new(&settings).unwrap(), station, 400).cell_mbps().unwrap() * 400.0 * 500.0
                / offered as f64;
            assert!((0.85..1.000_001).contains(&share), "carrier {seed}, station {index}: {share}");
        }
    }
}

#[test]
fn a_user_at_the_lowest_mcs_gets_its_share_though_its_soundings_flatter_it() {
    let weakest = |level_bias_db| {
        let mut settings = ideal(2, 3, 1);
        (settings.level_bias_db, settings.ack_delay, settings.warm_up, settings.users_cancel) =
            (level_bias_db, 4, 600, false);
        let channel = [30.0, 0.0, 0.0, 30.0, 0.12, 0.12].map(amplitude);
        run(flat(&settings, &channel), &mut settings.station_with_users(settings.station()).unwrap(), 2000).user_mbps()
            [0]
    };
    // At −6 dB the whole band carries about what the lowest MCS holds, and a third of that is fair.
    let fair = transport_block_size(mcs(0), 144 * PRBS as u32) as f64 / 500.0 / 3.0;
    for found in [0.0, 8.0].map(weakest) {
        assert!(found > 0.8 * fair, "{found} against {fair}");
    }
}
