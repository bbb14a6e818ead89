//! Whole solves: beside the baselines, against size, and on each instruction set. An element is a subband.

mod common;
#[path = "common/workload.rs"]
mod workload;

use std::hint::black_box;
use std::time::Duration;

use common::{POWER, SEED};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use nalgebra::SMatrix;
use rsma::reference::{Algorithm, Batch, SlotSolver, Tuning};
use rsma::study::rayleigh;
use rsma::{Complex32, Conditions, DynSolver, Effort, Method, PowerLimit, Settings, Shape, Simd, Solutions};
use workload::{Mode, slots};

const SUBBANDS: usize = 272;

fn shape(antennas: usize, users: usize) -> Shape {
    Shape::new(antennas, users).unwrap()
}

fn time(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, subbands: usize, mut slot: impl FnMut()) {
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(subbands as u64));
    group.bench_function(name, |bencher| bencher.iter(&mut slot));
}

/// Plain RZF in single precision, with fixed sizes.
fn nalgebra_rzf<const L: usize, const K: usize>(channel: &SMatrix<Complex32, K, L>) -> SMatrix<Complex32, L, K> {
    let gram = channel * channel.adjoint() + SMatrix::from_diagonal_element(Complex32::from(K as f32 / POWER));
    gram.cholesky().unwrap().solve(channel).adjoint().normalize()
}

fn beside_the_baselines<const L: usize, const K: usize>(criterion: &mut Criterion) {
    let (mut group, shape) = (criterion.benchmark_group(format!("solve/{L}x{K}")), shape(L, K));
    for mode in Mode::ALL {
        time(&mut group, mode.name(), SUBBANDS, slots(shape, SUBBANDS, mode, Settings::new()));
    }
    time(&mut group, "best", SUBBANDS, slots(shape, SUBBANDS, Mode::Cold, Settings::new().with_effort(Effort::Best)));
    time(&mut group, "alone", 1, slots(shape, 1, Mode::Cold, Settings::new()));

    let channels = rayleigh(SEED, SUBBANDS * L * K);
    let matrices: Vec<_> = channels.chunks(L * K).map(SMatrix::<_, K, L>::from_row_slice).collect();
    time(&mut group, "nalgebra-rzf", SUBBANDS, || matrices.iter().for_each(|h| _ = black_box(nalgebra_rzf(h))));

    let few = 32;
    let (mut printed, mut solutions) =
        (SlotSolver::new(Algorithm::RfpHfpiS, shape).unwrap(), Solutions::new(shape, few));
    time(&mut group, "rfp-hfpi-s", few, || {
        printed.solve(&channels[..few * L * K], &Conditions::new(POWER), solutions.output(), None).unwrap();
    });
}

/// An iteration of RFP-HFPI-s on a full band, in real time and in double precision. An element is one iteration on one
/// subband, and both times include the start, the Gram product and the expansion.
fn hfpi_iterations(criterion: &mut Criterion) {
    // About what a cold solve needs at 20 dB. With no tolerance, every subband takes them all.
    const ITERATIONS: u32 = 100;
    for (antennas, users) in [(4, 4), (8, 4), (32, 8), (64, 16)] {
        let (mut group, shape) =
            (criterion.benchmark_group(format!("hfpi/{antennas}x{users}")), shape(antennas, users));
        let (channels, conditions) = (rayleigh(SEED, SUBBANDS * shape.channel_len()), Conditions::new(POWER));
        let (elements, mut solutions) = (SUBBANDS * ITERATIONS as usize, Solutions::new(shape, SUBBANDS));

        let settings = Settings::new().with_method(Method::RfpHfpiS).with_max_iterations(ITERATIONS);
        let mut solver = DynSolver::new(shape, settings.with_tolerance(0.0).unwrap()).unwrap();
        time(&mut group, "real-time", elements, || solver.solve(&channels, &conditions, solutions.output()).unwrap());

        let tuning = Tuning::new().with_outer_tolerance(0.0).with_max_iterations(ITERATIONS);
        let mut batch = Batch::builder(shape).with_algorithm(Algorithm::RfpHfpiS).with_tuning(tuning).build().unwrap();
        time(&mut group, "double", elements, || batch.solve(&channels, &conditions, solutions.output()).unwrap());
    }
}

fn at_ten_times_the_size(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("scaling");
    for (antennas, subbands) in [(25, SUBBANDS), (25, 10 * SUBBANDS), (250, SUBBANDS)] {
        let slot = slots(shape(antennas, 8), subbands, Mode::Cold, Settings::new());
        time(&mut group, &format!("{subbands} of {antennas}x8"), subbands, slot);
    }
}

fn on_each_instruction_set(criterion: &mut Criterion) {
    for (antennas, users) in [(4, 4), (32, 8), (64, 16)] {
        let mut group = criterion.benchmark_group(format!("simd/{antennas}x{users}"));
        for simd in Simd::available() {
            let settings = Settings::new().with_simd(simd).unwrap();
            time(
                &mut group,
                simd.name(),
                SUBBANDS,
                slots(shape(antennas, users), SUBBANDS, Mode::Tracking(PowerLimit::Total), settings),
            );
        }
    }
}

criterion_group! {
    name = solves;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = beside_the_baselines::<4, 4>, beside_the_baselines::<32, 8>, beside_the_baselines::<64, 16>,
        hfpi_iterations, at_ten_times_the_size, on_each_instruction_set
}
criterion_main!(solves);
