//! The kernel's stages, one vector of subbands at a time. An element is a floating-point operation,
//! so a stage's throughput over that of `peak` is its share of the core.
//!
//! The stages are private, so their source is compiled into this benchmark.

#[path = "../common/mod.rs"]
mod common;
mod counting;
mod solver;

#[allow(dead_code, unused_imports)]
#[path = "../../src"]
mod library {
    pub mod error;
    pub mod plan;
    pub mod problem;
    pub mod rates;
    pub mod simd;
}

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use library::error::{Error, Parameter};
use library::plan;
use library::problem::{Conditions, PerUser, Shape};
use library::rates::UserRates;
use library::simd::{self, Kernel, Lanes, Simd};
use rsma::MAX_USERS;
use solver::{Rig, Stage};

/// Independent multiply-adds, enough of them to hide their latency.
fn peak<V: Lanes>(criterion: &mut Criterion) {
    const CHAINS: usize = 12;
    const ROUNDS: usize = 1000;
    let work = || {
        V::vectorize(
            #[inline(always)]
            || {
                let (mut sums, [a, b]) = black_box(([V::zero(); CHAINS], [V::one(); 2]));
                for _ in 0..ROUNDS {
                    for sum in &mut sums {
                        *sum = sum.add_product(a, b);
                    }
                }
                sums
            },
        )
    };
    let mut group = criterion.benchmark_group("stage");
    group.throughput(Throughput::Elements((2 * CHAINS * ROUNDS * V::COUNT) as u64));
    group.bench_function("peak", |bencher| bencher.iter(work));
}

fn stages<V: Lanes, const K: usize>(criterion: &mut Criterion, antennas: usize) {
    let mut group = criterion.benchmark_group(format!("stage/{antennas}x{K}"));
    let (mut rig, mut counted) = (Rig::<V, K>::new(antennas), Rig::<counting::Counted, K>::new(antennas));
    for stage in Stage::ALL {
        group.throughput(Throughput::Elements(counting::operations(|| counted.run(stage)) * V::COUNT as u64));
        group.bench_function(format!("{stage:?}").to_lowercase(), |bencher| bencher.iter(|| rig.run(stage)));
    }
}

struct Benchmarks<'a>(&'a mut Criterion);

impl Kernel for Benchmarks<'_> {
    fn run<V: Lanes>(self) {
        peak::<V>(self.0);
        stages::<V, 4>(self.0, 4);
        stages::<V, 8>(self.0, 32);
        stages::<V, 16>(self.0, 64);
    }
}

fn main() {
    let criterion = Criterion::default().warm_up_time(Duration::from_millis(300));
    let mut criterion = criterion.measurement_time(Duration::from_secs(1)).configure_from_args();
    Simd::detect().dispatch(Benchmarks(&mut criterion));
    criterion.final_summary();
}
