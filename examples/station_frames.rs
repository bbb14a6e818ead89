//! A station's blocks as O-RAN frames, across a TDD pattern, with the host's own sequence numbers and section IDs.
//!
//! `cargo run --example station_frames -- frames.pcap` writes a capture, and prints a line for each frame: its slot,
//! port, section ID, first PRB, PRBs, first symbol and symbols, and then I and Q for each subband and antenna.

use std::io::Write;

use rsma::Complex32;
use rsma::radio::OranSettings;
use rsma::station::{BlockEncoder, SectionHeader, Settings, Station, UserSettings};

const ANTENNAS: usize = 32;
const USERS: usize = 6;
/// The PDSCH's symbols in each slot of DDDSU. They follow two of the PDCCH.
const PATTERN: [usize; 5] = [12, 12, 12, 8, 0];
const FIRST_SYMBOL: usize = 2;
/// pcap's magic number, version 2.4, no time zone or accuracy, the longest frame, and Ethernet.
const PCAP_HEADER: [u32; 6] = [0xA1B2_C3D4, 0x4_0002, 0, 0, 65535, 1];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("give the name of the capture to write")?;
    let mut capture = std::fs::File::create(path)?;
    capture.write_all(PCAP_HEADER.map(u32::to_le_bytes).as_flattened())?;

    let mut settings = Settings::new(ANTENNAS, USERS, 106);
    settings.symbols = PATTERN[0];
    let mut station = Station::new(settings)?;
    // Beam IDs start above a radio unit's static ones, and are used again after four slots.
    let encoder = BlockEncoder::new(&settings, OranSettings::new().with_first_beam(16528))?.with_beam_sets(4)?;
    for user in 0..USERS {
        station.add_user(user, UserSettings::new(2))?;
        // Stands in for the channel estimator: `[subbands, 2, L]`.
        let entries = (0..settings.subbands() * 2 * ANTENNAS).map(|entry| entry % (2 * ANTENNAS) + 64 * user);
        let channel: Vec<_> = entries.map(|entry| Complex32::cis((entry * entry) as f32)).collect();
        station.sound(0, user, &channel, 0.01)?;
    }

    // One downlink counter for each port. A real host shares them with its other channels, and the section IDs too.
    let (mut sequences, mut frame) = (vec![0_u8; settings.ports()], vec![0; encoder.max_frame_len()]);
    for slot in 0..600_u64 {
        let symbols = PATTERN[slot as usize % PATTERN.len()];
        station.set_backlog(slot as usize % USERS, 3000 * (slot % 37))?;
        let (mut id, mut sent_to) = (0, Vec::new());
        for block in station.schedule_symbols(slot, symbols)?.blocks() {
            for section in encoder.sections(block.dmrs_ports(), block.groups()) {
                let sequence = &mut sequences[usize::from(section.port)];
                let header = SectionHeader::new(slot, FIRST_SYMBOL..FIRST_SYMBOL + symbols, id, *sequence);
                let len = encoder.write(&section, &header, block.weights(), &mut frame)?;
                capture
                    .write_all([0, 500 * slot as u32, len as u32, len as u32].map(u32::to_le_bytes).as_flattened())?;
                capture.write_all(&frame[..len])?;

                // The user plane sends this layer's samples on these PRBs, under the same ID.
                let (prbs, size) = (&section.prbs, settings.prbs_per_subband);
                print!("{slot} {} {id} {} {} {FIRST_SYMBOL} {symbols}", section.port, prbs.start, prbs.len());
                let layer = block.weights().iter().skip(section.layer).step_by(block.layers());
                let own = layer.take(prbs.end.div_ceil(size) * ANTENNAS).skip(prbs.start / size * ANTENNAS);
                println!("{}", String::from_iter(own.map(|weight| format!(" {} {}", weight.re, weight.im))));
                (id, *sequence) = (id + 1, sequence.wrapping_add(1));
            }
            sent_to.push(block.users()[0]);
        }
        for user in sent_to {
            station.feedback(slot, user, true, false)?;
        }
    }
    Ok(())
}
