//! What common streams add to the typical user's rate, over the same station without them.

use super::*;

/// The geometric mean of the ratio over some drops.
fn gain(mut settings: SectorSettings, drops: u64, slots: u64, sector: impl Fn(&SectorSettings) -> Sector) -> f64 {
    let log_ratio = |seed| {
        settings.seed = seed;
        let [with, without] = [true, false].map(|common_stream| {
            let mut policy = settings.station();
            policy.common_stream = common_stream;
            let (mut sector, mut station) = (sector(&settings), settings.station_with_users(policy).unwrap());
            (0..slots).for_each(|_| sector.step(&mut station).unwrap());
            sector.figures().typical_mbps().unwrap()
        });
        (with / without).ln()
    };
    let gain = ((0..drops).map(log_ratio).sum::<f64>() / drops as f64).exp();
    println!("{gain:.3}");
    gain
}

/// Two antennas and two users, whose channels have these SNRs and this squared cosine between them.
fn pair(snrs_db: [f32; 2], overlap: f32) -> impl Fn(&SectorSettings) -> Sector {
    let [first, second] = snrs_db.map(|db| 10_f32.powf(db / 10.0));
    let channel = [first, 0.0, second * overlap, second * (1.0 - overlap)].map(amplitude);
    move |settings| flat(settings, &channel)
}

fn small(antennas: usize, users: usize) -> SectorSettings {
    let mut settings = SectorSettings::default();
    (settings.antennas, settings.users, settings.user_antennas) = (antennas, users, 1);
    (settings.prbs, settings.sounding_period, settings.warm_up) = (16, 10, 100);
    settings
}

fn dropped(settings: &SectorSettings) -> Sector {
    Sector::new(settings).unwrap()
}

#[test]
fn they_pay_for_a_near_and_a_far_user() {
    assert!(gain(small(2, 2), 2, 800, pair([20.0, 0.0], 0.8)) > 1.08);
}

#[test]
fn they_pay_for_alike_users_who_cancel_well() {
    let mut settings = small(2, 2);
    (settings.sic_residual, settings.neighbour_load, settings.sounding_snr_db) = (5e-4, 0.0, 25.0);
    assert!(gain(settings, 3, 800, pair([27.0; 2], 0.88)) > 1.02);
}

#[test]
fn they_pay_for_strong_users_too_fast_to_predict() {
    let mut settings = small(4, 4);
    (settings.neighbour_load, settings.indoor_share, settings.outdoor_kmh) = (0.001, 0.0, 60.0);
    assert!(gain(settings, 3, 800, dropped) > 1.01);
}

#[test]
fn they_shorten_downloads_that_retransmissions_would_hold_up() {
    let mut settings = small(2, 3);
    (settings.neighbour_load, settings.files_per_s, settings.file_bytes) = (0.1, Some(6.0), 25_000);
    assert!(gain(settings, 4, 1500, dropped) > 1.02);
}
