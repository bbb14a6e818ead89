//! The station against closed forms, on every instruction set, and its refusals.

use rsma::radio::{EffectiveSinr, SrsReport};
use rsma::station::{Fate, Feedback, Settings, Station, StationError, UserSettings};
use rsma::{Complex32, Simd};

use crate::air::{Air, mmse_sinrs};
use crate::station_host::drive;

const FULL: u64 = 1_000_000_000_000;

/// A station of 4 antennas and 24 PRBs that trusts its soundings, whose users have these flat channels.
fn flat(simd: Simd, users: &[&[[f32; 4]]], change: impl FnOnce(&mut Settings)) -> (Station, Vec<Vec<Complex32>>) {
    let mut settings = Settings::new(4, users.len(), 24);
    (settings.distortion, settings.calibration_error) = (0.0, 0.0);
    change(&mut settings);
    let mut station = Station::with_simd(settings, simd).unwrap();
    let band = |rows: &&[[f32; 4]]| rows.as_flattened().repeat(6).into_iter().map(Complex32::from).collect();
    let channels: Vec<Vec<_>> = users.iter().map(band).collect();
    for (user, channel) in channels.iter().enumerate() {
        let mut joining = UserSettings::new(users[user].len());
        joining.cancels = true;
        station.add_user(user, joining).unwrap();
        (0..10).for_each(|slot| station.sound(slot, user, channel, 1e-6).unwrap());
        station.set_backlog(user, FULL).unwrap();
    }
    (station, channels)
}

fn alone() -> Station {
    flat(Simd::detect(), &[&[[2.0; 4]]], |_| ()).0
}

fn db(ratio: f32) -> f32 {
    10.0 * ratio.log10()
}

#[test]
fn a_lone_user_gets_its_matched_filter_and_two_orthogonal_users_half_each() {
    for simd in Simd::available() {
        let (mut station, channels) = flat(simd, &[&[[1.0, 2.0, -2.0, 4.0]]], |settings| settings.power = 2.0);
        let (settings, schedule) = (*station.settings(), station.schedule(10).unwrap());
        assert!(
            mmse_sinrs(&settings, schedule, 0, None, &channels[0], 1.0)
                .iter()
                .all(|sinr| (sinr / 50.0 - 1.0).abs() < 1e-3)
        );
        assert!((schedule.blocks().next().unwrap().sinr_db() - db(50.0)).abs() < 0.2);

        let (mut station, channels) = flat(simd, &[&[[5.0; 4]], &[[5.0, -5.0, 5.0, -5.0]]], |_| ());
        let (settings, schedule) = (*station.settings(), station.schedule(10).unwrap());
        assert_eq!(schedule.blocks().len(), 2);
        for (index, block) in schedule.blocks().enumerate() {
            let sinrs = mmse_sinrs(&settings, schedule, index, None, &channels[block.users()[0]], 1.0);
            assert!(sinrs.len() == 6 && sinrs.iter().all(|sinr| (sinr / 50.0 - 1.0).abs() < 0.01), "{simd}: {sinrs:?}");
        }
    }
}

#[test]
fn a_users_rank_is_that_of_its_channel_and_its_layers_do_not_interfere() {
    let rows = [[8.0; 4], [8.0, -8.0, 8.0, -8.0], [8.0, 8.0, -8.0, -8.0], [8.0, -8.0, -8.0, 8.0]];
    for simd in Simd::available() {
        for (channel, layers, sinr) in [(&rows[..], 4, 64.0), (&rows[..2], 2, 128.0), (&[rows[1]; 2][..], 1, 512.0)] {
            let (mut station, channels) = flat(simd, &[channel], |_| ());
            station.schedule(10).unwrap();
            station.withdraw(10);
            let (settings, schedule) = (*station.settings(), station.schedule(11).unwrap());
            assert_eq!(schedule.blocks().next().unwrap().layers(), layers);
            let sinrs = mmse_sinrs(&settings, schedule, 0, None, &channels[0], 1.0);
            assert!(sinrs.iter().all(|found| (found / sinr - 1.0).abs() < 0.02), "{simd}: {sinrs:?}");
        }
    }
}

#[test]
fn a_near_and_a_far_user_share_a_common_block_whose_sinrs_are_as_forecast() {
    for simd in Simd::available() {
        let (mut station, channels) = flat(simd, &[&[[5.0; 4]], &[[0.7; 4]]], |_| ());
        let settings = *station.settings();
        let slot =
            (10..30).find(|&slot| station.schedule(slot).unwrap().blocks().any(|block| block.is_common())).unwrap();
        station.withdraw(slot);
        let schedule = station.schedule(slot + 1).unwrap();
        let (index, common) = schedule.blocks().enumerate().find(|(_, block)| block.is_common()).unwrap();
        let heard = |block, cancelled, user: usize| {
            let sinrs: EffectiveSinr =
                mmse_sinrs(&settings, schedule, block, cancelled, &channels[user], 1.0).into_iter().collect();
            sinrs.db(schedule.blocks().nth(block).unwrap().mcs().modulation())
        };
        assert!((heard(index, None, 0).min(heard(index, None, 1)) - common.sinr_db()).abs() < 0.3, "{simd}");
        let (own, private) = schedule.blocks().enumerate().find(|(_, block)| block.users() == [0]).unwrap();
        assert!((heard(own, Some(index), 0) - private.sinr_db()).abs() < 0.3, "{simd}");

        let parts: Vec<Vec<u8>> = (1..).zip(common.bits()).map(|(byte, bits)| vec![byte; *bits as usize / 8]).collect();
        let mut bytes = vec![9; common.size() as usize / 8];
        common.pack(&[&parts[0], &parts[1]], &mut bytes).unwrap();
        assert!(common.users().iter().zip(&parts).all(|(&user, part)| common.unpack(&bytes, user).unwrap() == part));
        assert!(common.pack(&[&parts[0]], &mut bytes).is_err() && common.unpack(&bytes, 2).is_err());

        let (user, bits) = (common.users()[0], common.bits()[0]);
        let queued = station.status(user).unwrap().queued_bits;
        assert_eq!(station.feedback(slot + 1, user, false, true), Ok(Fate::Requeued(bits)));
        assert_eq!(station.status(user).unwrap().queued_bits, queued + bits);
    }
}

#[test]
fn new_data_shares_a_retransmissions_beam_unless_its_user_cannot_cancel() {
    for (simd, common_stream) in Simd::available().flat_map(|simd| [(simd, true), (simd, false)]) {
        let (mut station, channels) = flat(simd, &[&[[2.0; 4]]], |settings| {
            (settings.common_stream, settings.prbs_per_group) = (common_stream, Some(16));
        });
        let settings = *station.settings();
        station.schedule(10).unwrap();
        station.feedback(10, 0, false, false).unwrap();
        let offset = station.status(0).unwrap().offset_db;
        station.set_noise(0, 10_f32.powf(offset / 10.0)).unwrap();
        let schedule = station.schedule(11).unwrap();
        let blocks: Vec<_> = schedule.blocks().collect();
        assert!(!blocks[0].is_new() && blocks.len() == 1 + usize::from(common_stream), "{blocks:?}");
        let Some(common) = blocks.get(1) else { continue };
        assert!(common.is_common() && common.users() == [0] && common.bits()[0] > 0);
        assert_eq!((blocks[0].groups(), common.groups() & 0b10), (0b01, 0b10));
        for (index, cancelled) in [(1, None), (0, Some(1))] {
            let sinrs: EffectiveSinr =
                mmse_sinrs(&settings, schedule, index, cancelled, &channels[0], 1.0).into_iter().collect();
            assert!((sinrs.db(blocks[index].mcs().modulation()) - blocks[index].sinr_db()).abs() < 0.3, "{simd}");
        }
    }
}

#[test]
fn a_lost_block_keeps_its_size_through_the_redundancy_versions_until_it_is_given_up() {
    let mut station = alone();
    let mut attempts = Vec::new();
    for (slot, feedback) in (10..).zip([Feedback::Dtx, Feedback::Nack, Feedback::Nack, Feedback::Nack]) {
        let block = station.schedule(slot).unwrap().blocks().next().unwrap();
        attempts.push((block.size(), block.ndi(), block.redundancy_version(), block.groups().count_ones()));
        let offset = station.status(0).unwrap().offset_db;
        let fate = station.feedback(slot, 0, feedback, false).unwrap();
        assert_eq!(fate, if slot < 13 { Fate::Retransmit } else { Fate::GivenUp(attempts[0].0) });
        assert!(feedback != Feedback::Dtx || station.status(0).unwrap().offset_db == offset);
    }
    assert!(attempts.iter().all(|attempt| (attempt.0, attempt.1) == (attempts[0].0, attempts[0].1)));
    assert_eq!(attempts.iter().map(|attempt| attempt.2).collect::<Vec<_>>(), [0, 0, 2, 3]);
    assert!(attempts[1].3 == 6 && attempts[2].3 <= 3, "{attempts:?}");
    let schedule = station.schedule(14).unwrap();
    assert_eq!((schedule.given_up()[0].user, schedule.given_up()[0].bits), (0, attempts[0].0));
    assert_ne!(schedule.blocks().next().unwrap().ndi(), attempts[0].1);
}

#[test]
fn small_packets_share_a_slot_with_a_group_each() {
    let (mut station, _) = flat(Simd::detect(), &[&[[5.0; 4]][..]; 6], |_| ());
    (0..6).for_each(|user| station.set_backlog(user, 400).unwrap());
    let blocks: Vec<_> =
        station.schedule(10).unwrap().blocks().map(|block| (block.bits()[0], block.groups().count_ones())).collect();
    assert_eq!(blocks, [(400, 1); 6]);
    assert_eq!(station.schedule(11).unwrap().blocks().len(), 0);
}

#[test]
fn a_reported_noise_or_cqi_sets_the_forecast() {
    let forecast = |report: &dyn Fn(&mut Station)| {
        let mut station = alone();
        report(&mut station);
        station.schedule(10).unwrap().blocks().next().unwrap().sinr_db()
    };
    assert!((forecast(&|station| station.set_noise(0, 4.0).unwrap()) - db(4.0)).abs() < 0.2);
    // CQI 11 is 64QAM at the rate 873/1024, which is half lost at 17.2 dB.
    assert!((17.2..19.2).contains(&forecast(&|station| station.set_cqi(0, 11).unwrap())));
}

#[test]
fn a_fapi_report_gives_the_blocks_of_its_channel() {
    // Two i16 for each sample, 4 antennas, 1 port, and 12 PRGs of 2 PRBs.
    let mut bytes = vec![1, 4, 0, 1, 0, 2, 0, 12, 0];
    bytes.extend((0..48_i16).flat_map(|index| [(100 * (1 + index / 12)).to_le_bytes(), [0; 2]]).flatten());
    let report = SrsReport::parse(&bytes).unwrap().with_mean_power(7.5).unwrap();
    let mut station = Station::new(Settings::new(4, 2, 24)).unwrap();
    station.add_user(0, UserSettings::new(1)).unwrap();
    station.add_user(1, UserSettings::new(2)).unwrap();
    station.sound_report(0, 0, &report, 1e-4).unwrap();
    assert!(station.sound_report(0, 1, &report, 1e-4).unwrap_err().to_string().contains("ports"));
    station.set_backlog(0, FULL).unwrap();
    let weights = station.schedule(1).unwrap().blocks().next().unwrap().weights();
    assert!((1..).zip(&weights[..4]).all(|(gain, weight)| (weight.norm() - gain as f32 / 30_f32.sqrt()).abs() < 0.01));
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let (mut station, mut control, good) = (alone(), alone(), [Complex32::ONE; 24]);
    let mut bad = good;
    bad[9].im = f32::NAN;
    for station in [&mut station, &mut control] {
        station.schedule(10).unwrap();
        station.feedback(10, 0, true, false).unwrap();
    }
    let refusals = [
        (station.sound(11, 1, &good, 0.0), "outside the pool"),
        (station.sound(11, 0, &good[1..], 0.0), "6 subbands x 1 user antennas x 4 antennas"),
        (station.sound(11, 0, &bad, 0.0), "not finite on subband 2"),
        (station.sound(11, 0, &good, -1.0), "noise is -1"),
        (station.sound(9, 0, &good, 0.0), "already has one from slot 9"),
        (station.add_user(0, UserSettings::new(1)), "already added"),
        (station.feedback(10, 0, false, false).map(drop), "no private block of slot 10"),
        (station.feedback(10, 0, true, true).map(drop), "no common block"),
        (station.schedule(10).map(drop), "not after slot 10"),
        (station.schedule_symbols(11, 15).map(drop), "symbols is 15"),
        (station.set_noise(0, 0.0), "noise is 0"),
        (station.set_cqi(0, 16), "cqi is 16"),
        (station.set_qos(0, f32::NAN, 0.0), "priority is NaN"),
    ];
    for (result, cause) in refusals {
        assert!(result.unwrap_err().to_string().contains(cause), "{result:?}");
    }
    let [found, expected] =
        [&mut station, &mut control].map(|station| station.schedule(11).unwrap().blocks().next().unwrap());
    assert_eq!((format!("{found:?}"), found.weights()), (format!("{expected:?}"), expected.weights()));
    station.remove_user(0).unwrap();
    assert_eq!(station.set_backlog(0, 1), Err(StationError::UnknownUser(0)));
}

#[test]
fn a_carrier_that_nr_does_not_allow_is_refused() {
    let refusal = |prbs, subband, group, layers| {
        let mut settings = Settings::new(4, 1, prbs);
        (settings.prbs_per_subband, settings.prbs_per_group, settings.max_layers) = (subband, group, layers);
        settings.validate().err().map(|error| error.to_string().split(' ').next().unwrap().to_owned())
    };
    assert_eq!(refusal(276, 4, None, 4).unwrap(), "prbs");
    assert_eq!(refusal(48, 1, None, 4).unwrap(), "prbs_per_subband");
    assert_eq!(refusal(48, 2, None, 25).unwrap(), "max_layers");
    for (prbs, subband, group) in [(48, 2, 6), (48, 2, 2), (24, 4, 2), (273, 4, 8)] {
        assert_eq!(refusal(prbs, subband, Some(group), 4).unwrap(), "prbs_per_group");
    }
    assert!(
        [(273, 4), (275, 2), (51, 51), (1, 1)]
            .iter()
            .all(|&(prbs, subband)| refusal(prbs, subband, None, 24).is_none())
    );
}

#[test]
fn a_random_hosts_blocks_are_legal_on_every_instruction_set() {
    for simd in Simd::available() {
        assert!((0..6).map(|seed| drive(seed, simd, &[1, 2, 5], 40).0).sum::<u64>() > 10_000);
    }
}

#[test]
fn no_call_after_set_up_allocates() {
    let mut air = Air::new(Settings::new(2, 4, 24), Simd::detect(), 1);
    let mut joining = UserSettings::new(1);
    joining.cancels = true;
    (0..4).for_each(|user| air.join(user, joining, [22.0, 0.0][user % 2]));
    let (channels, mut station): (Vec<_>, _) = ((0..4).map(|user| air.channel(user)).collect(), air.station);
    let mut bytes = vec![0, 2, 0, 1, 0, 4, 0, 6, 0];
    bytes.resize(9 + 24, 1);
    let (report, mut kinds) = (SrsReport::parse(&bytes).unwrap(), [0; 3]);
    let counted = allocation_counter::measure(|| {
        station.remove_user(3).unwrap();
        station.add_user(3, joining).unwrap();
        station.sound_report(0, 3, &report, 0.0).unwrap();
        station.set_qos(3, 2.0, 100.0).and(station.set_cqi(3, 7)).and(station.set_noise(3, 1.0)).unwrap();
        for slot in 1..60 {
            let user = slot as usize % 4;
            station.sound(slot, user, &channels[user], 0.01).and(station.set_backlog(user, FULL)).unwrap();
            let schedule = station.schedule(slot).unwrap();
            kinds[0] += schedule.given_up().len();
            schedule.blocks().for_each(|block| kinds[1 + usize::from(block.is_common())] += block.prbs().count());
            if slot % 7 == 0 {
                station.withdraw(slot);
            }
            for (user, common) in (0..8).map(|index| (index / 2, index % 2 == 1)) {
                let _ = station.feedback(slot, user, user != 2, common);
            }
        }
    });
    assert!(counted.count_total == 0 && !kinds.contains(&0), "{counted:?} {kinds:?}");
}
