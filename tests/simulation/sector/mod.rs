//! The simulated sector, against closed forms, and the stations in it.

mod common_streams;
mod link;
mod model;
mod stations;

use rsma::Complex32;
use rsma::radio::{Mcs, McsTable, transport_block_size};
use rsma::study::sector::{Ack, Sector, SectorSettings, Transmission};

/// It ends in a short subband, and in a part of a SIMD vector.
const PRBS: usize = 11;
const SUBBANDS: usize = 6;

fn mcs(index: u8) -> Mcs {
    McsTable::Qam256.get(index).unwrap()
}

/// The SINR at which half of the blocks are lost.
fn threshold(mcs: Mcs) -> f32 {
    10_f32.powf(mcs.threshold_db() / 10.0)
}

/// With perfect radios, and ACKs in the next slot.
fn ideal(antennas: usize, users: usize, user_antennas: usize) -> SectorSettings {
    let mut settings = SectorSettings::default();
    (settings.antennas, settings.users, settings.user_antennas, settings.prbs) = (antennas, users, user_antennas, PRBS);
    (settings.distortion, settings.calibration_db, settings.calibration_degrees) = (0.0, 0.0, 0.0);
    (settings.level_bias_db, settings.level_error_db, settings.timing_error_ns) = (0.0, 0.0, 0.0);
    (settings.sounding_snr_db, settings.uplink_deficit_db) = (100.0, -100.0);
    (settings.warm_up, settings.ack_delay, settings.max_layers) = (0, 1, Some(4));
    settings
}

/// A sector whose channel, `[K, R, L]`, is the same on every PRB and in every slot.
fn flat(settings: &SectorSettings, channel: &[Complex32]) -> Sector {
    Sector::with_trace(settings, channel.to_vec().into(), 1).unwrap()
}

fn amplitude(power: f32) -> Complex32 {
    power.sqrt().into()
}

/// One layer on the whole band, as full as it can be.
fn block(user: usize, mcs: Mcs, weights: &[Complex32]) -> Transmission<'_> {
    Transmission::new(user, transport_block_size(mcs, 144 * PRBS as u32), mcs, weights, 1)
}

/// Sends the blocks of each of so many slots, and returns the answers.
fn play<'a>(sector: &mut Sector, slots: u64, mut blocks: impl FnMut(u64) -> Vec<Transmission<'a>>) -> Vec<Ack> {
    let mut acks = Vec::new();
    for _ in 0..slots {
        let reports = sector.reports();
        acks.extend(reports.acks);
        sector.transmit(&blocks(reports.slot)).unwrap();
    }
    acks
}

fn success(acks: &[Ack], counts: impl Fn(&Ack) -> bool) -> f32 {
    let counted: Vec<_> = acks.iter().filter(|ack| counts(ack)).collect();
    counted.iter().filter(|ack| ack.success).count() as f32 / counted.len() as f32
}
