//! `rsma bench --station`: how long a station's slot takes on each carrier, and the widest that meets the deadline.

use std::fmt::Write;
use std::time::Instant;

use rsma::study::sector::{BaseStation, Sector, SectorSettings, add_workers};
use rsma::{Shape, Simd};
use serde::Serialize;

use super::Args;
use crate::cli::machine::pin_this_thread;
use crate::cli::percentiles::{Distribution, Percentiles};
use crate::cli::progress::Progress;
use crate::cli::station::{failure, require_memory};
use crate::cli::{Failure, Result, interrupt, print, warn};

/// TS 38.104 Table 5.3.2-1 at 30 kHz: MHz and PRBs.
const CARRIERS: [(usize, usize); 4] = [(10, 24), (20, 51), (40, 106), (100, 273)];
const USERS_PER_LAYER: usize = 4;
const SOUNDING_PERIOD: u64 = 40;
/// Every user is sounded several times first, so that its channel is being predicted.
const WARM_UP: u64 = 6 * SOUNDING_PERIOD;

#[derive(Serialize)]
struct Carrier {
    mhz: usize,
    prbs: usize,
    work_us: f64,
    latency_us: Percentiles,
    cell_mbps: Option<f64>,
    mean_layers: Option<f64>,
}

#[derive(Serialize)]
struct Size {
    antennas: usize,
    max_layers: usize,
    users: usize,
    /// The widest carrier that meets the deadline, with every narrower one.
    max_mhz: Option<usize>,
    carriers: Vec<Carrier>,
}

fn sector(shape: Shape, prbs: usize) -> SectorSettings {
    let mut sector = SectorSettings::default();
    (sector.antennas, sector.max_layers) = (shape.antennas(), Some(shape.users()));
    (sector.users, sector.prbs, sector.prbs_per_subband) = (USERS_PER_LAYER * shape.users(), prbs, 4);
    (sector.sounding_period, sector.warm_up) = (SOUNDING_PERIOD, WARM_UP);
    sector
}

pub fn execute(args: &Args) -> Result<()> {
    for &shape in &args.sizes {
        let widest = sector(shape, CARRIERS[CARRIERS.len() - 1].1);
        widest.check().map_err(Failure::blaming("--sizes"))?;
        require_memory(&widest)?;
    }
    interrupt::stop_on_signal();
    let allowed = core_affinity::get_core_ids().unwrap_or_default();
    let (placed, simd) = (pin_this_thread(args.cpu, None)?, args.simd.unwrap_or_else(Simd::detect));
    let others = allowed.iter().rev().map(|core| core.id).filter(|&cpu| cpu != placed.cpu);
    let helpers = Vec::from_iter(others.take(args.workers as usize - 1));
    let workers = helpers.len() + 1;
    if workers < args.workers as usize {
        return Err(Failure::input(format_args!("--workers: this process may use only {workers} CPUs")));
    }
    let mut progress = Progress::new((args.sizes.len() * CARRIERS.len()) as u64 * (WARM_UP + args.slots));
    let sizes = args.sizes.iter().map(|&shape| {
        let carriers =
            CARRIERS.iter().map(|&carrier| measure(shape, carrier, (simd, &helpers), args.slots, &mut progress));
        let carriers: Vec<_> = carriers.collect::<Result<_>>()?;
        let fits = |carrier: &&Carrier| args.percentile.of(carrier.latency_us) <= args.deadline_us as f64;
        let max_mhz = carriers.iter().take_while(fits).last().map(|carrier| carrier.mhz);
        let (antennas, max_layers) = (shape.antennas(), shape.users());
        Ok(Size { antennas, max_layers, users: USERS_PER_LAYER * max_layers, max_mhz, carriers })
    });
    let sizes: Vec<_> = sizes.take_while(|size| !matches!(size, Err(Failure::Interrupted))).collect::<Result<_>>()?;
    drop(progress);

    if args.json {
        print(serde_json::json!({
            "mode": "station", "simd": simd.name(), "cpu": placed.cpu, "pinned": placed.pinned, "workers": workers,
            "deadline_us": args.deadline_us, "percentile": args.percentile, "slots": args.slots, "sizes": sizes,
        }))?;
    } else {
        let pinned = if placed.pinned { "pinned" } else { "not pinned" };
        let more = if workers > 1 { format!(" and {} more", workers - 1) } else { String::new() };
        print(format_args!(
            "station, {simd}, CPU {} ({pinned}){more}, {} slots for each measurement\n",
            placed.cpu, args.slots
        ))?;
        print(table(args, &sizes))?;
    }
    if sizes.len() < args.sizes.len() { Err(Failure::Interrupted) } else { Ok(()) }
}

/// Times all of the station's calls in each slot, and none of the sector's.
fn measure(
    shape: Shape,
    (mhz, prbs): (usize, usize),
    (simd, helpers): (Simd, &[usize]),
    slots: u64,
    progress: &mut Progress,
) -> Result<Carrier> {
    let settings = sector(shape, prbs);
    let mut station = rsma::station::Station::with_simd(settings.station(), simd).map_err(Failure::input)?;
    add_workers(&mut station, helpers).map_err(Failure::blaming("--workers"))?.iter().for_each(warn);
    (0..settings.users).try_for_each(|user| station.add_user(user, settings.user())).map_err(Failure::input)?;
    let (mut sector, mut latency, mut total_ns) = (Sector::new(&settings).map_err(failure)?, Distribution::new(), 0);
    for slot in 0..WARM_UP + slots {
        if interrupt::requested() {
            return Err(Failure::Interrupted);
        }
        let (reports, start) = (sector.reports(), Instant::now());
        let (blocks, ns) = (station.serve(&reports).map_err(failure)?, start.elapsed().as_nanos() as u64);
        if slot >= WARM_UP {
            latency.add(ns);
            total_ns += ns;
        }
        sector.transmit(&blocks).map_err(failure)?;
        progress.advance();
    }
    let (figures, work_us) = (sector.figures(), total_ns as f64 / 1e3 / slots as f64);
    let (cell_mbps, mean_layers) = (figures.cell_mbps(), figures.mean_layers());
    Ok(Carrier { mhz, prbs, work_us, latency_us: latency.percentiles(), cell_mbps, mean_layers })
}

fn table(args: &Args, sizes: &[Size]) -> String {
    let percentile = args.percentile.label();
    let heading = format!("mean and {percentile} of a slot's time (µs)");
    let mut text = format!("{:18}{heading:>56}{:>20}\n{:12}{:>6}", "", "widest carrier with", "L x layers", "users");
    for (mhz, _) in CARRIERS {
        let _ = write!(text, "{mhz:>10} MHz");
    }
    let _ = write!(text, "{:>20}", format!("{percentile} in {} µs", args.deadline_us));
    for size in sizes {
        let _ = write!(text, "\n{:12}{:>6}", format!("{}x{}", size.antennas, size.max_layers), size.users);
        for carrier in &size.carriers {
            let _ = write!(text, "{:>8.0}{:>6.0}", carrier.work_us, args.percentile.of(carrier.latency_us));
        }
        let _ = write!(text, "{:>20}", size.max_mhz.map_or("none".into(), |mhz| format!("{mhz} MHz")));
    }
    text
}
