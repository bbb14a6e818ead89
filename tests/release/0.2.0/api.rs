//! Every public item of rsma 0.2.0, as `freeze` found it. Do not edit.

mod with_no_feature {
    const fn channel_1<const L: usize, const K: usize>() -> rsma::Channel<L, K> { <rsma::Channel<L, K>>::ZERO }
    const fn channel_2<const L: usize, const K: usize>(a0: [[num_complex::Complex32; L]; K]) -> rsma::Channel<L, K> { <rsma::Channel<L, K>>::new(a0) }
    fn channel_3<const L: usize, const K: usize>(a0: impl core::ops::FnMut(usize, usize) -> num_complex::Complex32) -> rsma::Channel<L, K> { <rsma::Channel<L, K>>::from_fn(a0) }
    const fn channel_4<'s, const L: usize, const K: usize>(a0: &'s rsma::Channel<L, K>) -> &'s [[num_complex::Complex32; L]; K] { <rsma::Channel<L, K>>::rows(a0) }
    const fn channel_5<'s, const L: usize, const K: usize>(a0: &'s mut rsma::Channel<L, K>) -> &'s mut [[num_complex::Complex32; L]; K] { <rsma::Channel<L, K>>::rows_mut(a0) }
    const fn channel_6<'s, const L: usize, const K: usize>(a0: &'s rsma::Channel<L, K>) -> &'s [num_complex::Complex32] { <rsma::Channel<L, K>>::as_slice(a0) }
    fn channel_7<const L: usize, const K: usize>(x: rsma::Channel<L, K>) -> impl bytemuck::Pod + bytemuck::Zeroable + core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = { struct Own(*const ()); impl rsma::Clock for Own { fn now_ns(self: &Self) -> u64 { loop {} } } };
    fn clock_2(_: &dyn rsma::Clock) {}
    fn clock_3<'s>(a0: &'s impl rsma::Clock) -> u64 { rsma::Clock::now_ns(a0) }
    fn clock_4<C: rsma::Clock + ?core::marker::Sized>(x: &C) -> impl rsma::Clock { x }
    fn complex32_1(x: rsma::Complex32) -> num_complex::Complex32 { x }
    const fn conditions_1<'a>(a0: f32) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::new(a0) }
    fn conditions_2<'a>(a0: rsma::Conditions<'a>, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_noise(a0, a1) }
    fn conditions_3<'a>(a0: rsma::Conditions<'a>, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_weights(a0, a1) }
    fn conditions_4<'a>(a0: rsma::Conditions<'a>, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_csit_error(a0, a1) }
    const fn conditions_5<'a>(a0: rsma::Conditions<'a>, a1: &'a [bool]) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_active(a0, a1) }
    const fn conditions_6<'a>(a0: rsma::Conditions<'a>, a1: f32) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_distortion(a0, a1) }
    const fn conditions_7<'a>(a0: rsma::Conditions<'a>, a1: f32) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_sic_residual(a0, a1) }
    const fn conditions_8<'a>(a0: rsma::Conditions<'a>, a1: rsma::PowerLimit) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_power_limit(a0, a1) }
    const fn conditions_9<'a>(a0: rsma::Conditions<'a>, a1: rsma::Objective) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_objective(a0, a1) }
    fn conditions_10<'a>(a0: rsma::Conditions<'a>, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_min_rates(a0, a1) }
    const fn conditions_11<'a>(a0: rsma::Conditions<'a>, a1: f32) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::with_circuit_power(a0, a1) }
    const fn conditions_12<'s, 'a>(a0: &'s rsma::Conditions<'a>) -> rsma::Objective { <rsma::Conditions<'a>>::objective(a0) }
    const fn conditions_13<'s, 'a>(a0: &'s rsma::Conditions<'a>) -> f32 { <rsma::Conditions<'a>>::circuit_power(a0) }
    fn conditions_14<'s, 'a>(a0: &'s rsma::Conditions<'a>) -> bool { <rsma::Conditions<'a>>::has_min_rates(a0) }
    const fn conditions_15<'s, 'a>(a0: &'s rsma::Conditions<'a>) -> f32 { <rsma::Conditions<'a>>::power(a0) }
    const fn conditions_16<'s, 'a>(a0: &'s rsma::Conditions<'a>) -> rsma::PowerLimit { <rsma::Conditions<'a>>::power_limit(a0) }
    const fn conditions_17<'s, 'a>(a0: &'s rsma::Conditions<'a>) -> f32 { <rsma::Conditions<'a>>::distortion(a0) }
    const fn conditions_18<'s, 'a>(a0: &'s rsma::Conditions<'a>) -> f32 { <rsma::Conditions<'a>>::sic_residual(a0) }
    fn conditions_19<'s, 'a>(a0: &'s rsma::Conditions<'a>, a1: rsma::Shape, a2: usize, a3: usize) -> rsma::User { <rsma::Conditions<'a>>::user(a0, a1, a2, a3) }
    fn conditions_20<'s, 'a>(a0: &'s rsma::Conditions<'a>, a1: rsma::Shape, a2: core::ops::Range<usize>) -> rsma::Conditions<'a> { <rsma::Conditions<'a>>::select(a0, a1, a2) }
    fn conditions_21<'s, 'a>(a0: &'s rsma::Conditions<'a>, a1: rsma::Shape, a2: usize) -> core::result::Result<(), rsma::Error> { <rsma::Conditions<'a>>::validate(a0, a1, a2) }
    fn conditions_22<'a>(x: rsma::Conditions<'a>) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn deadline_1<'a>(a0: &'a dyn rsma::Clock, a1: u64) -> rsma::Deadline<'a> { <rsma::Deadline<'a>>::new(a0, a1) }
    fn deadline_2<'s, 'a>(a0: &'s rsma::Deadline<'a>) -> u64 { <rsma::Deadline<'a>>::remaining_ns(a0) }
    fn deadline_3<'a>(x: rsma::Deadline<'a>) -> impl core::clone::Clone + core::marker::Copy + core::marker::Unpin { x }
    fn deadline_4(x: rsma::Deadline<'_>) -> impl core::fmt::Debug { x }
    const _: () = assert!(rsma::Effort::Realtime as usize == 0);
    const _: () = assert!(rsma::Effort::Best as usize == 1);
    fn effort_3(x: rsma::Effort) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn error_1(a0: rsma::Parameter, a1: usize, a2: usize) -> rsma::Error { rsma::Error::Size { parameter: a0, found: a1, limit: a2 } }
    fn error_2(a0: rsma::Parameter, a1: usize, a2: usize) -> rsma::Error { rsma::Error::Length { parameter: a0, found: a1, expected: a2 } }
    fn error_3(a0: rsma::Parameter, a1: core::option::Option<usize>, a2: f32) -> rsma::Error { rsma::Error::Value { parameter: a0, index: a1, value: a2 } }
    fn error_4(a0: rsma::Simd) -> rsma::Error { rsma::Error::Unsupported(a0) }
    fn error_5(a0: usize) -> rsma::Error { rsma::Error::OutOfMemory(a0) }
    fn error_6(a0: &'static str, a1: rsma::Objective) -> rsma::Error { rsma::Error::Objective { algorithm: a0, objective: a1 } }
    fn error_7(a0: rsma::Parameter, a1: usize, a2: usize, a3: usize) -> rsma::Error { rsma::Error::Range { parameter: a0, found: a1, least: a2, most: a3 } }
    fn error_8(x: rsma::Error) -> impl core::clone::Clone + core::cmp::PartialEq + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: usize = rsma::MAX_ANTENNAS;
    const _: usize = rsma::MAX_USERS;
    const fn memory_1<const K: usize>() -> rsma::Memory<K> { <rsma::Memory<K>>::EMPTY }
    fn memory_2<const K: usize>(x: rsma::Memory<K>) -> impl core::clone::Clone + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::Objective::SumRate as usize == 0);
    const _: () = assert!(rsma::Objective::MaxMin as usize == 1);
    const _: () = assert!(rsma::Objective::MinPower as usize == 2);
    const _: () = assert!(rsma::Objective::Efficiency as usize == 3);
    const fn objective_5() -> &'static [rsma::Objective] { <rsma::Objective>::ALL }
    const fn objective_6(a0: rsma::Objective) -> &'static str { <rsma::Objective>::name(a0) }
    fn objective_7(x: rsma::Objective) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::fmt::Display + core::hash::Hash + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn outcome_1(x: &mut rsma::Outcome, field: f32) { x.weighted_sum_rate = field }
    fn outcome_2(x: &mut rsma::Outcome, field: f32) { x.value = field }
    fn outcome_3(x: &mut rsma::Outcome, field: f32) { x.power = field }
    fn outcome_4(x: &mut rsma::Outcome, field: f32) { x.target_fraction = field }
    fn outcome_5(x: &mut rsma::Outcome, field: u32) { x.iterations = field }
    fn outcome_6(x: &mut rsma::Outcome, field: rsma::Status) { x.status = field }
    const fn outcome_7() -> rsma::Outcome { <rsma::Outcome>::UNSOLVED }
    const fn outcome_8(a0: rsma::Score, a1: u32, a2: rsma::Status) -> rsma::Outcome { <rsma::Outcome>::new(a0, a1, a2) }
    fn outcome_9(x: rsma::Outcome) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn output_1<'a>(a0: &'a mut [num_complex::Complex32], a1: &'a mut [rsma::UserRates], a2: &'a mut [rsma::Outcome]) -> rsma::Output<'a> { <rsma::Output<'a>>::new(a0, a1, a2) }
    fn output_2<'a>(a0: rsma::Output<'a>) -> (&'a mut [num_complex::Complex32], &'a mut [rsma::UserRates], &'a mut [rsma::Outcome]) { <rsma::Output<'a>>::into_parts(a0) }
    fn output_3<'s, 'a>(a0: &'s rsma::Output<'a>, a1: rsma::Shape, a2: usize) -> core::result::Result<(), rsma::Error> { <rsma::Output<'a>>::validate(a0, a1, a2) }
    fn output_4<'a>(x: rsma::Output<'a>) -> impl core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe { x }
    const _: () = assert!(rsma::Parameter::Antennas as usize == 0);
    const _: () = assert!(rsma::Parameter::Users as usize == 1);
    const _: () = assert!(rsma::Parameter::Subbands as usize == 2);
    const _: () = assert!(rsma::Parameter::Channels as usize == 3);
    const _: () = assert!(rsma::Parameter::Power as usize == 4);
    const _: () = assert!(rsma::Parameter::Noise as usize == 5);
    const _: () = assert!(rsma::Parameter::Weights as usize == 6);
    const _: () = assert!(rsma::Parameter::CsitError as usize == 7);
    const _: () = assert!(rsma::Parameter::Active as usize == 8);
    const _: () = assert!(rsma::Parameter::Precoders as usize == 9);
    const _: () = assert!(rsma::Parameter::Rates as usize == 10);
    const _: () = assert!(rsma::Parameter::Outcomes as usize == 11);
    const _: () = assert!(rsma::Parameter::Memory as usize == 12);
    const _: () = assert!(rsma::Parameter::Doppler as usize == 13);
    const _: () = assert!(rsma::Parameter::Duration as usize == 14);
    const _: () = assert!(rsma::Parameter::Bandwidth as usize == 15);
    const _: () = assert!(rsma::Parameter::Gains as usize == 16);
    const _: () = assert!(rsma::Parameter::Window as usize == 17);
    const _: () = assert!(rsma::Parameter::FullScale as usize == 18);
    const _: () = assert!(rsma::Parameter::Workers as usize == 19);
    const _: () = assert!(rsma::Parameter::Angle as usize == 20);
    const _: () = assert!(rsma::Parameter::Kappa as usize == 21);
    const _: () = assert!(rsma::Parameter::Covariances as usize == 22);
    const _: () = assert!(rsma::Parameter::Asymmetry as usize == 23);
    const _: () = assert!(rsma::Parameter::Eigenvalue as usize == 24);
    const _: () = assert!(rsma::Parameter::Distortion as usize == 25);
    const _: () = assert!(rsma::Parameter::SicResidual as usize == 26);
    const _: () = assert!(rsma::Parameter::ErrorTarget as usize == 27);
    const _: () = assert!(rsma::Parameter::Step as usize == 28);
    const _: () = assert!(rsma::Parameter::ResourceElements as usize == 29);
    const _: () = assert!(rsma::Parameter::Forecasts as usize == 30);
    const _: () = assert!(rsma::Parameter::Soundings as usize == 31);
    const _: () = assert!(rsma::Parameter::SoundingPeriod as usize == 32);
    const _: () = assert!(rsma::Parameter::SoundingNoise as usize == 33);
    const _: () = assert!(rsma::Parameter::SoundingLoss as usize == 34);
    const _: () = assert!(rsma::Parameter::CsiDelay as usize == 35);
    const _: () = assert!(rsma::Parameter::Speed as usize == 36);
    const _: () = assert!(rsma::Parameter::Carrier as usize == 37);
    const _: () = assert!(rsma::Parameter::Lookahead as usize == 38);
    const _: () = assert!(rsma::Parameter::MinRates as usize == 39);
    const _: () = assert!(rsma::Parameter::CircuitPower as usize == 40);
    const _: () = assert!(rsma::Parameter::ReceiveAntennas as usize == 41);
    const _: () = assert!(rsma::Parameter::Directions as usize == 42);
    const _: () = assert!(rsma::Parameter::WeightBits as usize == 43);
    const _: () = assert!(rsma::Parameter::PrbsPerSubband as usize == 44);
    const _: () = assert!(rsma::Parameter::Prbs as usize == 45);
    const _: () = assert!(rsma::Parameter::FirstPrb as usize == 46);
    const _: () = assert!(rsma::Parameter::FirstSymbol as usize == 47);
    const _: () = assert!(rsma::Parameter::Symbols as usize == 48);
    const _: () = assert!(rsma::Parameter::Numerology as usize == 49);
    const _: () = assert!(rsma::Parameter::FirstEaxc as usize == 50);
    const _: () = assert!(rsma::Parameter::FirstBeam as usize == 51);
    const _: () = assert!(rsma::Parameter::Mtu as usize == 52);
    const _: () = assert!(rsma::Parameter::FrameIndex as usize == 53);
    const _: () = assert!(rsma::Parameter::Frame as usize == 54);
    fn parameter_56(x: rsma::Parameter) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn per_user_1<'a>(a0: f32) -> rsma::PerUser<'a> { rsma::PerUser::Same(a0) }
    fn per_user_2<'a>(a0: &'a [f32]) -> rsma::PerUser<'a> { rsma::PerUser::Each(a0) }
    fn per_user_3<'a>(x: rsma::PerUser<'a>) { match x { rsma::PerUser::Same { .. } | rsma::PerUser::Each { .. } => {} } }
    fn per_user_4<'a>(x: rsma::PerUser<'a>) -> impl core::clone::Clone + core::cmp::PartialEq + core::convert::From<&'a [f32]> + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn per_user_5(x: rsma::PerUser<'_>) -> impl core::convert::From<f32> { x }
    fn per_user_6<'a, const N: usize>(x: rsma::PerUser<'a>) -> impl core::convert::From<&'a [f32; N]> { x }
    const _: () = assert!(rsma::PowerLimit::Total as usize == 0);
    const _: () = assert!(rsma::PowerLimit::PerAntenna as usize == 1);
    const _: () = assert!(rsma::PowerLimit::PerAntennaBand as usize == 2);
    fn power_limit_4(x: rsma::PowerLimit) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn precoder_1<const L: usize, const K: usize>() -> rsma::Precoder<L, K> { <rsma::Precoder<L, K>>::ZERO }
    fn precoder_2<const L: usize, const K: usize>(a0: impl core::ops::FnMut(usize, usize) -> num_complex::Complex32) -> rsma::Precoder<L, K> { <rsma::Precoder<L, K>>::from_fn(a0) }
    fn precoder_3<'s, const L: usize, const K: usize>(a0: &'s rsma::Precoder<L, K>) -> [num_complex::Complex32; L] { <rsma::Precoder<L, K>>::common(a0) }
    fn precoder_4<'s, const L: usize, const K: usize>(a0: &'s rsma::Precoder<L, K>, a1: usize) -> core::option::Option<[num_complex::Complex32; L]> { <rsma::Precoder<L, K>>::private(a0, a1) }
    fn precoder_5<'s, const L: usize, const K: usize>(a0: &'s rsma::Precoder<L, K>) -> f32 { <rsma::Precoder<L, K>>::power(a0) }
    fn precoder_6<'s, const L: usize, const K: usize>(a0: &'s rsma::Precoder<L, K>) -> &'s [num_complex::Complex32] { <rsma::Precoder<L, K>>::as_slice(a0) }
    fn precoder_7<const L: usize, const K: usize>(x: rsma::Precoder<L, K>) -> impl bytemuck::Pod + bytemuck::Zeroable + core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn report_1<const K: usize>(x: &mut rsma::Report<K>, field: rsma::Outcome) { x.outcome = field }
    fn report_2<const K: usize>(x: &mut rsma::Report<K>, field: [rsma::UserRates; K]) { x.users = field }
    const fn report_3<const K: usize>() -> rsma::Report<K> { <rsma::Report<K>>::UNSOLVED }
    fn report_4<const K: usize>(x: rsma::Report<K>) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn score_1(x: &mut rsma::Score, field: f64) { x.weighted_sum_rate = field }
    fn score_2(x: &mut rsma::Score, field: f64) { x.value = field }
    fn score_3(x: &mut rsma::Score, field: f64) { x.power = field }
    fn score_4(x: &mut rsma::Score, field: f64) { x.target_fraction = field }
    fn score_5(x: rsma::Score) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn settings_1() -> rsma::Settings { <rsma::Settings>::new() }
    const fn settings_2(a0: rsma::Settings, a1: rsma::Effort) -> rsma::Settings { <rsma::Settings>::with_effort(a0, a1) }
    fn settings_3(a0: rsma::Settings, a1: rsma::Simd) -> core::result::Result<rsma::Settings, rsma::Error> { <rsma::Settings>::with_simd(a0, a1) }
    const fn settings_4(a0: rsma::Settings, a1: u32) -> rsma::Settings { <rsma::Settings>::with_max_iterations(a0, a1) }
    const fn settings_5(a0: rsma::Settings, a1: bool) -> rsma::Settings { <rsma::Settings>::with_common_stream(a0, a1) }
    fn settings_6<'s>(a0: &'s rsma::Settings) -> rsma::Simd { <rsma::Settings>::simd(a0) }
    fn settings_7(x: rsma::Settings) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn shape_1(a0: usize, a1: usize) -> core::result::Result<rsma::Shape, rsma::Error> { <rsma::Shape>::new(a0, a1) }
    const fn shape_2(a0: rsma::Shape) -> usize { <rsma::Shape>::antennas(a0) }
    const fn shape_3(a0: rsma::Shape) -> usize { <rsma::Shape>::users(a0) }
    const fn shape_4(a0: rsma::Shape) -> usize { <rsma::Shape>::channel_len(a0) }
    const fn shape_5(a0: rsma::Shape) -> usize { <rsma::Shape>::precoder_len(a0) }
    fn shape_6(a0: rsma::Shape, a1: usize) -> core::result::Result<usize, rsma::Error> { <rsma::Shape>::subbands_in(a0, a1) }
    fn shape_7(x: rsma::Shape) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::hash::Hash + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::Simd::Scalar as usize == 0);
    const _: () = assert!(rsma::Simd::Neon as usize == 1);
    const _: () = assert!(rsma::Simd::Avx2 as usize == 2);
    const _: () = assert!(rsma::Simd::Avx512 as usize == 3);
    fn simd_5() -> rsma::Simd { <rsma::Simd>::detect() }
    fn simd_6() -> impl core::iter::Iterator<Item = rsma::Simd> { <rsma::Simd>::available() }
    const fn simd_7(a0: rsma::Simd) -> usize { <rsma::Simd>::lanes(a0) }
    const fn simd_8(a0: rsma::Simd) -> &'static str { <rsma::Simd>::name(a0) }
    fn simd_9(x: rsma::Simd) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn solver_1<const L: usize, const K: usize>(a0: rsma::Settings) -> rsma::Solver<L, K> { <rsma::Solver<L, K>>::new(a0) }
    fn solver_2<'s, const L: usize, const K: usize>(a0: &'s mut rsma::Solver<L, K>, a1: &[rsma::Channel<L, K>], a2: &rsma::Conditions<'_>, a3: &mut [rsma::Precoder<L, K>], a4: &mut [rsma::Report<K>]) -> core::result::Result<(), rsma::Error> { <rsma::Solver<L, K>>::solve(a0, a1, a2, a3, a4) }
    fn solver_3<'s, const L: usize, const K: usize>(a0: &'s mut rsma::Solver<L, K>, a1: &[rsma::Channel<L, K>], a2: &rsma::Conditions<'_>, a3: &mut [rsma::Memory<K>], a4: &mut [rsma::Precoder<L, K>], a5: &mut [rsma::Report<K>], a6: core::option::Option<rsma::Deadline<'_>>) -> core::result::Result<(), rsma::Error> { <rsma::Solver<L, K>>::track(a0, a1, a2, a3, a4, a5, a6) }
    fn solver_4<'s, const L: usize, const K: usize>(a0: &'s mut rsma::Solver<L, K>, a1: &[rsma::Channel<L, K>], a2: &rsma::Conditions<'_>, a3: (&mut [rsma::Memory<K>], &mut [[f32; L]]), a4: &mut [rsma::Precoder<L, K>], a5: &mut [rsma::Report<K>], a6: core::option::Option<rsma::Deadline<'_>>) -> core::result::Result<(), rsma::Error> { <rsma::Solver<L, K>>::track_per_antenna(a0, a1, a2, a3, a4, a5, a6) }
    fn solver_5<const L: usize, const K: usize>(x: rsma::Solver<L, K>) -> impl core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::Status::Converged as usize == 0);
    const _: () = assert!(rsma::Status::IterationLimit as usize == 1);
    const _: () = assert!(rsma::Status::Deadline as usize == 2);
    const _: () = assert!(rsma::Status::Rejected as usize == 3);
    fn status_5(x: rsma::Status) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn user_1(x: &mut rsma::User, field: f32) { x.noise = field }
    fn user_2(x: &mut rsma::User, field: f32) { x.weight = field }
    fn user_3(x: &mut rsma::User, field: f32) { x.min_rate = field }
    fn user_4(x: &mut rsma::User, field: f32) { x.csit_error = field }
    fn user_5(x: &mut rsma::User, field: bool) { x.active = field }
    fn user_6(x: rsma::User) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn user_rates_1(x: &mut rsma::UserRates, field: f32) { x.common_sinr = field }
    fn user_rates_2(x: &mut rsma::UserRates, field: f32) { x.private_sinr = field }
    fn user_rates_3(x: &mut rsma::UserRates, field: f32) { x.common_rate = field }
    fn user_rates_4(x: &mut rsma::UserRates, field: f32) { x.private_rate = field }
    fn user_rates_5(x: &mut rsma::UserRates, field: f32) { x.common_share = field }
    const fn user_rates_6() -> rsma::UserRates { <rsma::UserRates>::ZERO }
    fn user_rates_7<'s>(a0: &'s rsma::UserRates) -> f32 { <rsma::UserRates>::total_rate(a0) }
    fn user_rates_8(x: rsma::UserRates) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn evaluate_1(a0: rsma::Shape, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: &[num_complex::Complex32], a4: &mut [rsma::UserRates]) -> core::result::Result<f64, rsma::Error> { rsma::evaluate(a0, a1, a2, a3, a4) }
    fn ageing_1<'a>(a0: rsma::Shape, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> core::result::Result<rsma::radio::Ageing, rsma::Error> { <rsma::radio::Ageing>::new(a0, a1) }
    fn ageing_2<'s>(a0: &'s rsma::radio::Ageing) -> &'s [f32] { <rsma::radio::Ageing>::doppler_hz(a0) }
    fn ageing_3<'s>(a0: &'s mut rsma::radio::Ageing, a1: &[num_complex::Complex32], a2: &[num_complex::Complex32], a3: core::time::Duration) -> core::result::Result<(), rsma::Error> { <rsma::radio::Ageing>::learn(a0, a1, a2, a3) }
    fn ageing_4<'s>(a0: &'s mut rsma::radio::Ageing, a1: usize) { <rsma::radio::Ageing>::forget(a0, a1) }
    fn ageing_5<'s>(a0: &'s rsma::radio::Ageing, a1: core::time::Duration, a2: &mut [num_complex::Complex32], a3: &mut [f32]) -> core::result::Result<(), rsma::Error> { <rsma::radio::Ageing>::apply(a0, a1, a2, a3) }
    fn ageing_6(x: rsma::radio::Ageing) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn cache_line_1() -> rsma::radio::CacheLine { <rsma::radio::CacheLine>::ZERO }
    const fn cache_line_2(a0: usize, a1: usize, a2: usize) -> usize { <rsma::radio::CacheLine>::for_predictor(a0, a1, a2) }
    fn cache_line_3(x: rsma::radio::CacheLine) -> impl bytemuck::Pod + bytemuck::Zeroable + core::clone::Clone + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn combiner_1<S: core::convert::AsRef<[num_complex::Complex32]> + core::convert::AsMut<[num_complex::Complex32]>>(a0: usize, a1: usize, a2: S) -> core::result::Result<rsma::radio::Combiner<S>, rsma::Error> { <rsma::radio::Combiner<S>>::with_storage(a0, a1, a2) }
    fn combiner_2<'s, S: core::convert::AsRef<[num_complex::Complex32]> + core::convert::AsMut<[num_complex::Complex32]>>(a0: &'s mut rsma::radio::Combiner<S>) { <rsma::radio::Combiner<S>>::reset(a0) }
    fn combiner_3<'s, S: core::convert::AsRef<[num_complex::Complex32]> + core::convert::AsMut<[num_complex::Complex32]>>(a0: &'s rsma::radio::Combiner<S>) -> &'s [num_complex::Complex32] { <rsma::radio::Combiner<S>>::directions(a0) }
    fn combiner_4<'s, S: core::convert::AsRef<[num_complex::Complex32]> + core::convert::AsMut<[num_complex::Complex32]>>(a0: &'s mut rsma::radio::Combiner<S>, a1: &[num_complex::Complex32], a2: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::radio::Combiner<S>>::combine(a0, a1, a2) }
    fn combiner_5<'s, S: core::convert::AsRef<[num_complex::Complex32]> + core::convert::AsMut<[num_complex::Complex32]>>(a0: &'s mut rsma::radio::Combiner<S>, a1: &rsma::radio::SrsReport<'_>, a2: usize, a3: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::radio::Combiner<S>>::combine_report(a0, a1, a2, a3) }
    fn combiner_6<S>(x: rsma::radio::Combiner<S>) -> impl core::marker::Send where S: core::marker::Send { x }
    fn combiner_7<S>(x: rsma::radio::Combiner<S>) -> impl core::marker::Sync where S: core::marker::Sync { x }
    fn combiner_8<S>(x: rsma::radio::Combiner<S>) -> impl core::marker::Unpin where S: core::marker::Unpin { x }
    fn combiner_9<S>(x: rsma::radio::Combiner<S>) -> impl core::panic::UnwindSafe where S: core::panic::UnwindSafe { x }
    fn combiner_10<S>(x: rsma::radio::Combiner<S>) -> impl core::panic::RefUnwindSafe where S: core::panic::RefUnwindSafe { x }
    fn combiner_11<S: core::clone::Clone>(x: rsma::radio::Combiner<S>) -> impl core::clone::Clone { x }
    fn combiner_12<S: core::fmt::Debug>(x: rsma::radio::Combiner<S>) -> impl core::fmt::Debug { x }
    const _: () = assert!(rsma::radio::Compression::None as usize == 0);
    const _: () = assert!(rsma::radio::Compression::BlockFloatingPoint as usize == 1);
    fn compression_3(x: rsma::radio::Compression) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn effective_sinr_1() -> rsma::radio::EffectiveSinr { <rsma::radio::EffectiveSinr>::new() }
    fn effective_sinr_2<'s>(a0: &'s mut rsma::radio::EffectiveSinr, a1: f32) { <rsma::radio::EffectiveSinr>::add(a0, a1) }
    const fn effective_sinr_3<'s>(a0: &'s rsma::radio::EffectiveSinr) -> usize { <rsma::radio::EffectiveSinr>::subbands(a0) }
    fn effective_sinr_4<'s>(a0: &'s rsma::radio::EffectiveSinr, a1: rsma::radio::Modulation) -> f32 { <rsma::radio::EffectiveSinr>::information(a0, a1) }
    fn effective_sinr_5<'s>(a0: &'s rsma::radio::EffectiveSinr, a1: rsma::radio::Modulation) -> f32 { <rsma::radio::EffectiveSinr>::db(a0, a1) }
    fn effective_sinr_6(x: rsma::radio::EffectiveSinr) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::iter::FromIterator<f32> + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: usize = rsma::radio::MAX_RECEIVE_ANTENNAS;
    const fn mcs_1(a0: rsma::radio::Mcs) -> rsma::radio::McsTable { <rsma::radio::Mcs>::table(a0) }
    const fn mcs_2(a0: rsma::radio::Mcs) -> u8 { <rsma::radio::Mcs>::index(a0) }
    const fn mcs_3(a0: rsma::radio::Mcs) -> rsma::radio::Modulation { <rsma::radio::Mcs>::modulation(a0) }
    const fn mcs_4(a0: rsma::radio::Mcs) -> f32 { <rsma::radio::Mcs>::code_rate(a0) }
    const fn mcs_5(a0: rsma::radio::Mcs) -> f32 { <rsma::radio::Mcs>::efficiency(a0) }
    const fn mcs_6(a0: rsma::radio::Mcs) -> f32 { <rsma::radio::Mcs>::threshold_db(a0) }
    fn mcs_7(a0: rsma::radio::Mcs, a1: f32) -> f32 { <rsma::radio::Mcs>::block_error_rate(a0, a1) }
    fn mcs_8(x: rsma::radio::Mcs) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::hash::Hash + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::radio::McsTable::Qam64 as usize == 0);
    const _: () = assert!(rsma::radio::McsTable::Qam256 as usize == 1);
    fn mcs_table_3(a0: rsma::radio::McsTable, a1: u8) -> core::option::Option<rsma::radio::Mcs> { <rsma::radio::McsTable>::get(a0, a1) }
    fn mcs_table_4(a0: rsma::radio::McsTable) -> impl core::iter::DoubleEndedIterator<Item = rsma::radio::Mcs> + core::iter::ExactSizeIterator + core::clone::Clone { <rsma::radio::McsTable>::iter(a0) }
    const fn mcs_table_5(a0: rsma::radio::McsTable) -> rsma::radio::Mcs { <rsma::radio::McsTable>::lowest(a0) }
    const fn mcs_table_6(a0: rsma::radio::McsTable) -> rsma::radio::Mcs { <rsma::radio::McsTable>::highest(a0) }
    fn mcs_table_7(x: rsma::radio::McsTable) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::hash::Hash + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::radio::Modulation::Qpsk as usize == 0);
    const _: () = assert!(rsma::radio::Modulation::Qam16 as usize == 1);
    const _: () = assert!(rsma::radio::Modulation::Qam64 as usize == 2);
    const _: () = assert!(rsma::radio::Modulation::Qam256 as usize == 3);
    const fn modulation_5(a0: rsma::radio::Modulation) -> u32 { <rsma::radio::Modulation>::bits_per_symbol(a0) }
    fn modulation_6(x: rsma::radio::Modulation) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::Ord + core::cmp::PartialEq + core::cmp::PartialOrd + core::fmt::Debug + core::hash::Hash + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn oran_settings_1() -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::new() }
    const fn oran_settings_2(a0: rsma::radio::OranSettings, a1: rsma::radio::Compression) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_compression(a0, a1) }
    const fn oran_settings_3(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_bits(a0, a1) }
    const fn oran_settings_4(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_prbs_per_subband(a0, a1) }
    const fn oran_settings_5(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_first_prb(a0, a1) }
    const fn oran_settings_6(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_prbs(a0, a1) }
    const fn oran_settings_7(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_first_symbol(a0, a1) }
    const fn oran_settings_8(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_symbols(a0, a1) }
    const fn oran_settings_9(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_numerology(a0, a1) }
    const fn oran_settings_10(a0: rsma::radio::OranSettings, a1: usize) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_mtu(a0, a1) }
    const fn oran_settings_11(a0: rsma::radio::OranSettings, a1: u16) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_first_eaxc(a0, a1) }
    const fn oran_settings_12(a0: rsma::radio::OranSettings, a1: u16) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_first_beam(a0, a1) }
    const fn oran_settings_13(a0: rsma::radio::OranSettings, a1: [u8; 6]) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_destination(a0, a1) }
    const fn oran_settings_14(a0: rsma::radio::OranSettings, a1: [u8; 6]) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_source(a0, a1) }
    const fn oran_settings_15(a0: rsma::radio::OranSettings, a1: u16) -> rsma::radio::OranSettings { <rsma::radio::OranSettings>::with_vlan(a0, a1) }
    fn oran_settings_16(x: rsma::radio::OranSettings) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn outer_loop_1(a0: f32) -> core::result::Result<rsma::radio::OuterLoop, rsma::Error> { <rsma::radio::OuterLoop>::new(a0) }
    fn outer_loop_2(a0: rsma::radio::OuterLoop, a1: f32) -> core::result::Result<rsma::radio::OuterLoop, rsma::Error> { <rsma::radio::OuterLoop>::with_step_db(a0, a1) }
    const fn outer_loop_3<'s>(a0: &'s rsma::radio::OuterLoop) -> f32 { <rsma::radio::OuterLoop>::error_target(a0) }
    const fn outer_loop_4<'s>(a0: &'s rsma::radio::OuterLoop) -> f32 { <rsma::radio::OuterLoop>::offset_db(a0) }
    fn outer_loop_5<'s>(a0: &'s rsma::radio::OuterLoop, a1: rsma::radio::McsTable, a2: &rsma::radio::EffectiveSinr) -> rsma::radio::Mcs { <rsma::radio::OuterLoop>::select(a0, a1, a2) }
    fn outer_loop_6<'s>(a0: &'s mut rsma::radio::OuterLoop, a1: rsma::radio::Mcs, a2: bool) { <rsma::radio::OuterLoop>::feedback(a0, a1, a2) }
    fn outer_loop_7<'s>(a0: &'s mut rsma::radio::OuterLoop) { <rsma::radio::OuterLoop>::reset(a0) }
    fn outer_loop_8(x: rsma::radio::OuterLoop) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn predictor_1<M: core::convert::AsMut<[rsma::radio::CacheLine]>>(a0: rsma::Shape, a1: usize, a2: M) -> core::result::Result<rsma::radio::Predictor<M>, rsma::Error> { <rsma::radio::Predictor<M>>::new(a0, a1, a2) }
    fn predictor_2<'s, M: core::convert::AsMut<[rsma::radio::CacheLine]>>(a0: &'s mut rsma::radio::Predictor<M>, a1: u64, a2: &rsma::radio::Sounding<'_>) -> core::result::Result<(), rsma::radio::SoundingError> { <rsma::radio::Predictor<M>>::observe(a0, a1, a2) }
    fn predictor_3<'s, M: core::convert::AsMut<[rsma::radio::CacheLine]>>(a0: &'s mut rsma::radio::Predictor<M>, a1: usize) { <rsma::radio::Predictor<M>>::forget(a0, a1) }
    fn predictor_4<'s, M: core::convert::AsMut<[rsma::radio::CacheLine]>>(a0: &'s mut rsma::radio::Predictor<M>, a1: usize, a2: u64, a3: &mut [num_complex::Complex32]) -> core::result::Result<f32, rsma::Error> { <rsma::radio::Predictor<M>>::predict(a0, a1, a2, a3) }
    fn predictor_5<'s, M: core::convert::AsMut<[rsma::radio::CacheLine]>>(a0: &'s mut rsma::radio::Predictor<M>, a1: usize, a2: u64, a3: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::radio::Predictor<M>>::error_covariance(a0, a1, a2, a3) }
    fn predictor_6<M>(x: rsma::radio::Predictor<M>) -> impl core::marker::Send where M: core::marker::Send { x }
    fn predictor_7<M>(x: rsma::radio::Predictor<M>) -> impl core::marker::Sync where M: core::marker::Sync { x }
    fn predictor_8<M>(x: rsma::radio::Predictor<M>) -> impl core::marker::Unpin where M: core::marker::Unpin { x }
    fn predictor_9<M>(x: rsma::radio::Predictor<M>) -> impl core::panic::UnwindSafe where M: core::panic::UnwindSafe { x }
    fn predictor_10<M>(x: rsma::radio::Predictor<M>) -> impl core::panic::RefUnwindSafe where M: core::panic::RefUnwindSafe { x }
    fn predictor_11<M: core::clone::Clone>(x: rsma::radio::Predictor<M>) -> impl core::clone::Clone { x }
    fn predictor_12<M>(x: rsma::radio::Predictor<M>) -> impl core::fmt::Debug { x }
    fn proportional_fair_1(a0: usize, a1: usize) -> core::result::Result<rsma::radio::ProportionalFair, rsma::Error> { <rsma::radio::ProportionalFair>::new(a0, a1) }
    fn proportional_fair_2<'s>(a0: &'s rsma::radio::ProportionalFair) -> &'s [f32] { <rsma::radio::ProportionalFair>::weights(a0) }
    fn proportional_fair_3<'s>(a0: &'s mut rsma::radio::ProportionalFair, a1: &[f32], a2: core::option::Option<&[bool]>) -> core::result::Result<(), rsma::Error> { <rsma::radio::ProportionalFair>::record(a0, a1, a2) }
    fn proportional_fair_4<'s>(a0: &'s mut rsma::radio::ProportionalFair, a1: &[rsma::UserRates], a2: core::option::Option<&[bool]>) -> core::result::Result<(), rsma::Error> { <rsma::radio::ProportionalFair>::record_rates(a0, a1, a2) }
    fn proportional_fair_5<'s>(a0: &'s mut rsma::radio::ProportionalFair, a1: usize) { <rsma::radio::ProportionalFair>::forget(a0, a1) }
    fn proportional_fair_6<'s>(a0: &'s rsma::radio::ProportionalFair) -> impl core::iter::ExactSizeIterator<Item = f64> + 's { <rsma::radio::ProportionalFair>::throughput(a0) }
    fn proportional_fair_7<'s>(a0: &'s rsma::radio::ProportionalFair) -> f64 { <rsma::radio::ProportionalFair>::fairness_index(a0) }
    fn proportional_fair_8(x: rsma::radio::ProportionalFair) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn q15_1(a0: f32) -> core::result::Result<rsma::radio::Q15, rsma::Error> { <rsma::radio::Q15>::new(a0) }
    fn q15_2(a0: &[num_complex::Complex32]) -> core::result::Result<rsma::radio::Q15, rsma::Error> { <rsma::radio::Q15>::fitting(a0) }
    const fn q15_3(a0: rsma::radio::Q15) -> f32 { <rsma::radio::Q15>::full_scale(a0) }
    fn q15_4(a0: rsma::radio::Q15, a1: &[num_complex::Complex32], a2: &mut [i16]) -> core::result::Result<usize, rsma::Error> { <rsma::radio::Q15>::write(a0, a1, a2) }
    fn q15_5(x: rsma::radio::Q15) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn sounding_1<'a>(a0: usize, a1: &'a [num_complex::Complex32]) -> rsma::radio::Sounding<'a> { <rsma::radio::Sounding<'a>>::new(a0, a1) }
    const fn sounding_2<'a>(a0: rsma::radio::Sounding<'a>, a1: f32) -> rsma::radio::Sounding<'a> { <rsma::radio::Sounding<'a>>::with_noise(a0, a1) }
    const fn sounding_3<'a>(a0: rsma::radio::Sounding<'a>, a1: &'a [bool]) -> rsma::radio::Sounding<'a> { <rsma::radio::Sounding<'a>>::with_subbands(a0, a1) }
    const fn sounding_4<'s, 'a>(a0: &'s rsma::radio::Sounding<'a>) -> usize { <rsma::radio::Sounding<'a>>::user(a0) }
    const fn sounding_5<'s, 'a>(a0: &'s rsma::radio::Sounding<'a>) -> &'a [num_complex::Complex32] { <rsma::radio::Sounding<'a>>::channel(a0) }
    const fn sounding_6<'s, 'a>(a0: &'s rsma::radio::Sounding<'a>) -> core::option::Option<f32> { <rsma::radio::Sounding<'a>>::noise(a0) }
    fn sounding_7<'s, 'a>(a0: &'s rsma::radio::Sounding<'a>, a1: usize) -> bool { <rsma::radio::Sounding<'a>>::covers(a0, a1) }
    fn sounding_8<'s, 'a>(a0: &'s rsma::radio::Sounding<'a>, a1: rsma::Shape, a2: core::ops::Range<usize>) -> rsma::radio::Sounding<'a> { <rsma::radio::Sounding<'a>>::select(a0, a1, a2) }
    fn sounding_9<'s, 'a>(a0: &'s rsma::radio::Sounding<'a>, a1: rsma::Shape, a2: usize) -> core::result::Result<(), rsma::radio::SoundingError> { <rsma::radio::Sounding<'a>>::validate(a0, a1, a2) }
    fn sounding_10<'a>(x: rsma::radio::Sounding<'a>) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn sounding_error_1(a0: usize, a1: usize) -> rsma::radio::SoundingError { rsma::radio::SoundingError::User { found: a0, users: a1 } }
    fn sounding_error_2(a0: usize, a1: usize) -> rsma::radio::SoundingError { rsma::radio::SoundingError::Length { found: a0, expected: a1 } }
    fn sounding_error_3(a0: f32) -> rsma::radio::SoundingError { rsma::radio::SoundingError::Noise(a0) }
    fn sounding_error_4(a0: usize) -> rsma::radio::SoundingError { rsma::radio::SoundingError::NotFinite { subband: a0 } }
    fn sounding_error_5() -> rsma::radio::SoundingError { rsma::radio::SoundingError::OutOfOrder }
    fn sounding_error_6(x: rsma::radio::SoundingError) -> impl core::clone::Clone + core::cmp::PartialEq + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn srs_error_1(a0: usize) -> rsma::radio::SrsError { rsma::radio::SrsError::NoHeader { found: a0 } }
    fn srs_error_2(a0: u8) -> rsma::radio::SrsError { rsma::radio::SrsError::Representation(a0) }
    fn srs_error_3(a0: u16, a1: u16, a2: u16) -> rsma::radio::SrsError { rsma::radio::SrsError::Counts { antennas: a0, ports: a1, prgs: a2 } }
    fn srs_error_4(a0: usize, a1: usize) -> rsma::radio::SrsError { rsma::radio::SrsError::Length { found: a0, expected: a1 } }
    fn srs_error_5(x: rsma::radio::SrsError) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn srs_header_1() -> usize { <rsma::radio::SrsHeader>::LEN }
    fn srs_header_2(a0: &[u8]) -> core::result::Result<rsma::radio::SrsHeader, rsma::radio::SrsError> { <rsma::radio::SrsHeader>::parse(a0) }
    const fn srs_header_3(a0: rsma::radio::SrsHeader) -> rsma::radio::SrsSample { <rsma::radio::SrsHeader>::sample(a0) }
    const fn srs_header_4(a0: rsma::radio::SrsHeader) -> usize { <rsma::radio::SrsHeader>::antennas(a0) }
    const fn srs_header_5(a0: rsma::radio::SrsHeader) -> usize { <rsma::radio::SrsHeader>::ports(a0) }
    const fn srs_header_6(a0: rsma::radio::SrsHeader) -> usize { <rsma::radio::SrsHeader>::prg_size(a0) }
    const fn srs_header_7(a0: rsma::radio::SrsHeader) -> usize { <rsma::radio::SrsHeader>::prgs(a0) }
    const fn srs_header_8(a0: rsma::radio::SrsHeader) -> usize { <rsma::radio::SrsHeader>::channel_len(a0) }
    const fn srs_header_9(a0: rsma::radio::SrsHeader) -> usize { <rsma::radio::SrsHeader>::report_len(a0) }
    fn srs_header_10(x: rsma::radio::SrsHeader) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn srs_report_1<'a>(a0: &'a [u8]) -> core::result::Result<rsma::radio::SrsReport<'a>, rsma::radio::SrsError> { <rsma::radio::SrsReport<'a>>::parse(a0) }
    const fn srs_report_2<'s, 'a>(a0: &'s rsma::radio::SrsReport<'a>) -> rsma::radio::SrsHeader { <rsma::radio::SrsReport<'a>>::header(a0) }
    fn srs_report_3<'a>(a0: rsma::radio::SrsReport<'a>, a1: f32) -> core::result::Result<rsma::radio::SrsReport<'a>, rsma::Error> { <rsma::radio::SrsReport<'a>>::with_gain(a0, a1) }
    fn srs_report_4<'a>(a0: rsma::radio::SrsReport<'a>, a1: f32) -> core::result::Result<rsma::radio::SrsReport<'a>, rsma::Error> { <rsma::radio::SrsReport<'a>>::with_mean_power(a0, a1) }
    fn srs_report_5<'s, 'a>(a0: &'s rsma::radio::SrsReport<'a>, a1: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::radio::SrsReport<'a>>::read(a0, a1) }
    fn srs_report_6<'a>(x: rsma::radio::SrsReport<'a>) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::radio::SrsSample::I8 as usize == 0);
    const _: () = assert!(rsma::radio::SrsSample::I16 as usize == 1);
    const _: () = assert!(rsma::radio::SrsSample::F32 as usize == 2);
    fn srs_sample_4(x: rsma::radio::SrsSample) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn weight_encoder_1(a0: rsma::Shape, a1: usize, a2: rsma::radio::OranSettings) -> core::result::Result<rsma::radio::WeightEncoder, rsma::Error> { <rsma::radio::WeightEncoder>::new(a0, a1, a2) }
    const fn weight_encoder_2<'s>(a0: &'s rsma::radio::WeightEncoder) -> usize { <rsma::radio::WeightEncoder>::frames(a0) }
    fn weight_encoder_3<'s>(a0: &'s rsma::radio::WeightEncoder) -> usize { <rsma::radio::WeightEncoder>::max_frame_len(a0) }
    fn weight_encoder_4<'s>(a0: &'s mut rsma::radio::WeightEncoder, a1: u64, a2: &[num_complex::Complex32], a3: rsma::radio::Q15, a4: usize, a5: &mut [u8]) -> core::result::Result<usize, rsma::Error> { <rsma::radio::WeightEncoder>::write(a0, a1, a2, a3, a4, a5) }
    fn weight_encoder_5(x: rsma::radio::WeightEncoder) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn combine_1(a0: usize, a1: &[num_complex::Complex32], a2: &[num_complex::Complex32], a3: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { rsma::radio::combine(a0, a1, a2, a3) }
    const fn combiner_len_1(a0: usize, a1: usize) -> usize { rsma::radio::combiner_len(a0, a1) }
    fn strongest_directions_1(a0: usize, a1: &[num_complex::Complex32], a2: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { rsma::radio::strongest_directions(a0, a1, a2) }
    fn transport_block_size_1(a0: rsma::radio::Mcs, a1: u32) -> u64 { rsma::radio::transport_block_size(a0, a1) }
    fn score_6(a0: rsma::Shape, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: &[num_complex::Complex32], a4: &mut [rsma::UserRates]) -> core::result::Result<rsma::Score, rsma::Error> { rsma::score(a0, a1, a2, a3, a4) }
    const _: () = assert!(rsma::slot::Cause::Solver as usize == 0);
    const _: () = assert!(rsma::slot::Cause::Host as usize == 1);
    fn cause_3(x: rsma::slot::Cause) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn counts_1(x: &mut rsma::slot::Counts, field: u64) { x.on_time = field }
    fn counts_2(x: &mut rsma::slot::Counts, field: u64) { x.late = field }
    fn counts_3(x: &mut rsma::slot::Counts, field: u64) { x.dropped = field }
    fn counts_4(x: &mut rsma::slot::Counts, field: u64) { x.rejected = field }
    fn counts_5(x: &mut rsma::slot::Counts, field: u64) { x.missed_by_solver = field }
    fn counts_6(x: &mut rsma::slot::Counts, field: u64) { x.missed_by_host = field }
    fn counts_7(x: &mut rsma::slot::Counts, field: u64) { x.cut_short = field }
    fn counts_8(x: &mut rsma::slot::Counts, field: u64) { x.refused = field }
    fn counts_9(x: &mut rsma::slot::Counts, field: u64) { x.idle = field }
    fn counts_10(x: &mut rsma::slot::Counts, field: u64) { x.soundings = field }
    fn counts_11(x: &mut rsma::slot::Counts, field: u64) { x.soundings_refused = field }
    fn counts_12(x: &mut rsma::slot::Counts, field: u64) { x.soundings_overflowed = field }
    const fn counts_13<'s>(a0: &'s rsma::slot::Counts) -> u64 { <rsma::slot::Counts>::slots(a0) }
    fn counts_14<'s>(a0: &'s rsma::slot::Counts) -> f64 { <rsma::slot::Counts>::miss_rate(a0) }
    fn counts_15<'s>(a0: &'s mut rsma::slot::Counts, a1: &rsma::slot::Record) { <rsma::slot::Counts>::add(a0, a1) }
    fn counts_16(x: rsma::slot::Counts) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::slot::Fate::OnTime as usize == 0);
    const _: () = assert!(rsma::slot::Fate::Late as usize == 1);
    const _: () = assert!(rsma::slot::Fate::Dropped as usize == 2);
    const _: () = assert!(rsma::slot::Fate::Rejected as usize == 3);
    fn fate_5(x: rsma::slot::Fate) { match x { rsma::slot::Fate::OnTime { .. } | rsma::slot::Fate::Late { .. } | rsma::slot::Fate::Dropped { .. } | rsma::slot::Fate::Rejected { .. } => {} } }
    fn fate_6(x: rsma::slot::Fate) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn hold_last_1<const L: usize, const K: usize, const N: usize>() -> rsma::slot::HoldLast<L, K, N> { <rsma::slot::HoldLast<L, K, N>>::EMPTY }
    fn hold_last_2<'s, const L: usize, const K: usize, const N: usize>(a0: &'s mut rsma::slot::HoldLast<L, K, N>, a1: rsma::slot::Slot, a2: &[rsma::Precoder<L, K>; N], a3: &[rsma::Report<K>; N]) -> rsma::slot::Service { <rsma::slot::HoldLast<L, K, N>>::publish(a0, a1, a2, a3) }
    fn hold_last_3<'s, const L: usize, const K: usize, const N: usize>(a0: &'s mut rsma::slot::HoldLast<L, K, N>, a1: rsma::slot::Slot, a2: &rsma::Conditions<'_>) { <rsma::slot::HoldLast<L, K, N>>::restrict(a0, a1, a2) }
    const fn hold_last_4<'s, const L: usize, const K: usize, const N: usize>(a0: &'s rsma::slot::HoldLast<L, K, N>) -> &'s [rsma::Precoder<L, K>; N] { <rsma::slot::HoldLast<L, K, N>>::precoders(a0) }
    const fn hold_last_5<'s, const L: usize, const K: usize, const N: usize>(a0: &'s rsma::slot::HoldLast<L, K, N>) -> &'s [core::option::Option<rsma::slot::Slot>; N] { <rsma::slot::HoldLast<L, K, N>>::slots(a0) }
    fn hold_last_6<const L: usize, const K: usize, const N: usize>(x: rsma::slot::HoldLast<L, K, N>) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn ledger_1<C: rsma::Clock>(a0: C, a1: rsma::slot::Schedule) -> rsma::slot::Ledger<C> { <rsma::slot::Ledger<C>>::new(a0, a1) }
    fn ledger_2<'s, C: rsma::Clock>(a0: &'s mut rsma::slot::Ledger<C>, a1: u32, a2: impl core::ops::FnOnce(rsma::slot::Slot, rsma::Deadline<'_>) -> rsma::slot::Service) -> core::result::Result<rsma::slot::Record, rsma::slot::Refusal> { <rsma::slot::Ledger<C>>::serve(a0, a1, a2) }
    fn ledger_3<'s, C: rsma::Clock>(a0: &'s mut rsma::slot::Ledger<C>, a1: u32, a2: u32) -> core::result::Result<(), rsma::slot::Refusal> { <rsma::slot::Ledger<C>>::skip(a0, a1, a2) }
    fn ledger_4<'s, C: rsma::Clock>(a0: &'s mut rsma::slot::Ledger<C>) { <rsma::slot::Ledger<C>>::expire(a0) }
    const fn ledger_5<'s, C: rsma::Clock>(a0: &'s rsma::slot::Ledger<C>) -> rsma::slot::Counts { <rsma::slot::Ledger<C>>::counts(a0) }
    const fn ledger_6<'s, C: rsma::Clock>(a0: &'s rsma::slot::Ledger<C>) -> &'s rsma::slot::Schedule { <rsma::slot::Ledger<C>>::schedule(a0) }
    const fn ledger_7<'s, C: rsma::Clock>(a0: &'s rsma::slot::Ledger<C>) -> &'s C { <rsma::slot::Ledger<C>>::clock(a0) }
    fn ledger_8<C>(x: rsma::slot::Ledger<C>) -> impl core::marker::Send where C: core::marker::Send { x }
    fn ledger_9<C>(x: rsma::slot::Ledger<C>) -> impl core::marker::Sync where C: core::marker::Sync { x }
    fn ledger_10<C>(x: rsma::slot::Ledger<C>) -> impl core::marker::Unpin where C: core::marker::Unpin { x }
    fn ledger_11<C>(x: rsma::slot::Ledger<C>) -> impl core::panic::UnwindSafe where C: core::panic::UnwindSafe { x }
    fn ledger_12<C>(x: rsma::slot::Ledger<C>) -> impl core::panic::RefUnwindSafe where C: core::panic::RefUnwindSafe { x }
    fn ledger_13<C: core::clone::Clone>(x: rsma::slot::Ledger<C>) -> impl core::clone::Clone { x }
    fn ledger_14<C: core::fmt::Debug>(x: rsma::slot::Ledger<C>) -> impl core::fmt::Debug { x }
    fn record_1(x: &mut rsma::slot::Record, field: rsma::slot::Slot) { x.slot = field }
    fn record_2(x: &mut rsma::slot::Record, field: u64) { x.slots = field }
    fn record_3(x: &mut rsma::slot::Record, field: rsma::slot::Fate) { x.fate = field }
    fn record_4(x: &mut rsma::slot::Record, field: core::option::Option<rsma::slot::Cause>) { x.cause = field }
    fn record_5(x: &mut rsma::slot::Record, field: core::option::Option<rsma::slot::Timing>) { x.timing = field }
    fn record_6(x: &mut rsma::slot::Record, field: bool) { x.cut_short = field }
    fn record_7(x: rsma::slot::Record) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::slot::Refusal::Repeated as usize == 0);
    const _: () = assert!(rsma::slot::Refusal::OutOfOrder as usize == 1);
    const _: () = assert!(rsma::slot::Refusal::OffSchedule as usize == 2);
    fn refusal_4(x: rsma::slot::Refusal) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn schedule_1(a0: u64, a1: u64) -> core::result::Result<rsma::slot::Schedule, rsma::slot::ScheduleError> { <rsma::slot::Schedule>::new(a0, a1) }
    const fn schedule_2(a0: rsma::slot::Schedule, a1: u64) -> core::result::Result<rsma::slot::Schedule, rsma::slot::ScheduleError> { <rsma::slot::Schedule>::with_deadline_ns(a0, a1) }
    const fn schedule_3(a0: rsma::slot::Schedule, a1: u32, a2: u64) -> core::result::Result<rsma::slot::Schedule, rsma::slot::ScheduleError> { <rsma::slot::Schedule>::with_numbers(a0, a1, a2) }
    const fn schedule_4<'s>(a0: &'s rsma::slot::Schedule) -> u64 { <rsma::slot::Schedule>::period_ns(a0) }
    const fn schedule_5<'s>(a0: &'s rsma::slot::Schedule) -> u64 { <rsma::slot::Schedule>::deadline_ns(a0) }
    const fn schedule_6<'s>(a0: &'s rsma::slot::Schedule, a1: u64) -> rsma::slot::Slot { <rsma::slot::Schedule>::slot(a0, a1) }
    const fn schedule_7<'s>(a0: &'s rsma::slot::Schedule, a1: u64) -> rsma::slot::Slot { <rsma::slot::Schedule>::slot_at(a0, a1) }
    const fn schedule_8<'s>(a0: &'s rsma::slot::Schedule, a1: u32, a2: u64) -> core::option::Option<rsma::slot::Slot> { <rsma::slot::Schedule>::find(a0, a1, a2) }
    fn schedule_9(x: rsma::slot::Schedule) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::slot::ScheduleError::Period as usize == 0);
    const _: () = assert!(rsma::slot::ScheduleError::Deadline as usize == 1);
    const _: () = assert!(rsma::slot::ScheduleError::Numbers as usize == 2);
    fn schedule_error_4(x: rsma::slot::ScheduleError) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::slot::Service::Full as usize == 0);
    const _: () = assert!(rsma::slot::Service::CutShort as usize == 1);
    const _: () = assert!(rsma::slot::Service::Rejected as usize == 2);
    fn service_4(a0: impl core::iter::IntoIterator<Item = rsma::Status>) -> rsma::slot::Service { <rsma::slot::Service>::of(a0) }
    fn service_5(x: rsma::slot::Service) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::Ord + core::cmp::PartialEq + core::cmp::PartialOrd + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn slot_1(x: &mut rsma::slot::Slot, field: u64) { x.index = field }
    fn slot_2(x: &mut rsma::slot::Slot, field: u32) { x.number = field }
    fn slot_3(x: &mut rsma::slot::Slot, field: u64) { x.start_ns = field }
    fn slot_4(x: &mut rsma::slot::Slot, field: u64) { x.deadline_ns = field }
    fn slot_5(x: rsma::slot::Slot) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn timing_1(x: &mut rsma::slot::Timing, field: u64) { x.submit_ns = field }
    fn timing_2(x: &mut rsma::slot::Timing, field: u64) { x.wait_ns = field }
    fn timing_3(x: &mut rsma::slot::Timing, field: u64) { x.solve_ns = field }
    fn timing_4(x: &mut rsma::slot::Timing, field: u64) { x.latency_ns = field }
    fn timing_5(x: rsma::slot::Timing) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
}
#[cfg(feature = "nalgebra")]
mod with_nalgebra {
    fn channel_1<'e, const L: usize, const K: usize>(x: rsma::Channel<L, K>) -> impl core::convert::From<&'e nalgebra::Matrix<num_complex::Complex<f32>, nalgebra::Const<K>, nalgebra::Const<L>, nalgebra::ArrayStorage<num_complex::Complex<f32>, K, L>>> { x }
    fn channel_2<'e, const L: usize, const K: usize>(x: nalgebra::SMatrix<num_complex::Complex32, K, L>) -> impl core::convert::From<&'e rsma::Channel<L, K>> { x }
    fn precoder_1<'e, const L: usize, const K: usize, const STREAMS: usize>(x: rsma::Precoder<L, K>) -> impl core::convert::From<&'e nalgebra::Matrix<num_complex::Complex<f32>, nalgebra::Const<L>, nalgebra::Const<STREAMS>, nalgebra::ArrayStorage<num_complex::Complex<f32>, L, STREAMS>>> { x }
    fn precoder_2<'e, const L: usize, const K: usize, const STREAMS: usize>(x: nalgebra::SMatrix<num_complex::Complex32, L, STREAMS>) -> impl core::convert::From<&'e rsma::Precoder<L, K>> { x }
}
#[cfg(feature = "std")]
mod with_std {
    fn dyn_solver_1(a0: rsma::Shape, a1: rsma::Settings) -> core::result::Result<rsma::DynSolver, rsma::Error> { <rsma::DynSolver>::new(a0, a1) }
    fn dyn_solver_2<'s>(a0: &'s mut rsma::DynSolver, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>) -> core::result::Result<(), rsma::Error> { <rsma::DynSolver>::solve(a0, a1, a2, a3) }
    fn dyn_solver_3(x: rsma::DynSolver) -> impl core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin { x }
    fn error_1(x: rsma::runtime::SetupError) -> impl core::convert::From<rsma::Error> { x }
    fn error_2(x: rsma::runtime::SubmitError) -> impl core::convert::From<rsma::Error> { x }
    fn solutions_1(a0: rsma::Shape, a1: usize) -> rsma::Solutions { <rsma::Solutions>::new(a0, a1) }
    fn solutions_2<'s>(a0: &'s mut rsma::Solutions) -> rsma::Output<'s> { <rsma::Solutions>::output(a0) }
    fn solutions_3<'s>(a0: &'s rsma::Solutions) -> &'s [num_complex::Complex32] { <rsma::Solutions>::precoders(a0) }
    fn solutions_4<'s>(a0: &'s rsma::Solutions) -> &'s [rsma::UserRates] { <rsma::Solutions>::rates(a0) }
    fn solutions_5<'s>(a0: &'s rsma::Solutions) -> &'s [rsma::Outcome] { <rsma::Solutions>::outcomes(a0) }
    fn solutions_6<'s>(a0: &'s rsma::Solutions) -> rsma::Shape { <rsma::Solutions>::shape(a0) }
    fn solutions_7(x: rsma::Solutions) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn solver_1<const L: usize, const K: usize>(a0: rsma::Settings) -> alloc::boxed::Box<rsma::Solver<L, K>> { <rsma::Solver<L, K>>::boxed(a0) }
    fn tracker_1(a0: rsma::Shape, a1: usize, a2: rsma::Settings) -> core::result::Result<rsma::Tracker, rsma::Error> { <rsma::Tracker>::new(a0, a1, a2) }
    fn tracker_2<'s>(a0: &'s mut rsma::Tracker, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>, a4: core::option::Option<rsma::Deadline<'_>>) -> core::result::Result<(), rsma::Error> { <rsma::Tracker>::track(a0, a1, a2, a3, a4) }
    fn tracker_3<'s>(a0: &'s mut rsma::Tracker) { <rsma::Tracker>::reset(a0) }
    fn tracker_4(x: rsma::Tracker) -> impl core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + rsma::downlink::Engine { x }
    fn user_rates_1<'e>(x: rsma::downlink::Forecast) -> impl core::convert::From<&'e rsma::UserRates> { x }
    const fn ack_1(a0: u64, a1: usize, a2: rsma::downlink::Stream, a3: bool) -> rsma::downlink::Ack { <rsma::downlink::Ack>::new(a0, a1, a2, a3) }
    const fn ack_2(a0: rsma::downlink::Ack, a1: f32) -> rsma::downlink::Ack { <rsma::downlink::Ack>::with_rate(a0, a1) }
    const fn ack_3<'s>(a0: &'s rsma::downlink::Ack) -> u64 { <rsma::downlink::Ack>::slot(a0) }
    const fn ack_4<'s>(a0: &'s rsma::downlink::Ack) -> usize { <rsma::downlink::Ack>::user(a0) }
    const fn ack_5<'s>(a0: &'s rsma::downlink::Ack) -> rsma::downlink::Stream { <rsma::downlink::Ack>::stream(a0) }
    const fn ack_6<'s>(a0: &'s rsma::downlink::Ack) -> bool { <rsma::downlink::Ack>::success(a0) }
    const fn ack_7<'s>(a0: &'s rsma::downlink::Ack) -> core::option::Option<f32> { <rsma::downlink::Ack>::rate(a0) }
    fn ack_8(x: rsma::downlink::Ack) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn ack_error_1() -> rsma::downlink::AckError { rsma::downlink::AckError::UnknownGrant }
    fn ack_error_2() -> rsma::downlink::AckError { rsma::downlink::AckError::UnknownBlock }
    fn ack_error_3() -> rsma::downlink::AckError { rsma::downlink::AckError::Duplicate }
    fn ack_error_4(a0: f32) -> rsma::downlink::AckError { rsma::downlink::AckError::Rate(a0) }
    fn ack_error_5(x: rsma::downlink::AckError) -> impl core::clone::Clone + core::cmp::PartialEq + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn beamformer_1(a0: rsma::Shape, a1: usize, a2: rsma::downlink::Csi, a3: rsma::Settings) -> core::result::Result<rsma::downlink::Beamformer, rsma::Error> { <rsma::downlink::Beamformer>::new(a0, a1, a2, a3) }
    fn beamformer_2(a0: rsma::Shape, a1: usize, a2: rsma::downlink::Csi, a3: impl rsma::downlink::Engine) -> core::result::Result<rsma::downlink::Beamformer, rsma::Error> { <rsma::downlink::Beamformer>::with_engine(a0, a1, a2, a3) }
    const fn beamformer_3<'s>(a0: &'s rsma::downlink::Beamformer) -> rsma::Shape { <rsma::downlink::Beamformer>::shape(a0) }
    const fn beamformer_4<'s>(a0: &'s rsma::downlink::Beamformer) -> usize { <rsma::downlink::Beamformer>::subbands(a0) }
    fn beamformer_5<'s>(a0: &'s mut rsma::downlink::Beamformer, a1: u64, a2: &rsma::radio::Sounding<'_>) -> core::result::Result<(), rsma::radio::SoundingError> { <rsma::downlink::Beamformer>::observe(a0, a1, a2) }
    fn beamformer_6<'s>(a0: &'s mut rsma::downlink::Beamformer, a1: usize) { <rsma::downlink::Beamformer>::forget(a0, a1) }
    fn beamformer_7<'s>(a0: &'s mut rsma::downlink::Beamformer, a1: u64, a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>, a4: core::option::Option<rsma::Deadline<'_>>) -> core::result::Result<(), rsma::Error> { <rsma::downlink::Beamformer>::precode(a0, a1, a2, a3, a4) }
    fn beamformer_8<'s>(a0: &'s rsma::downlink::Beamformer) -> &'s [rsma::downlink::Forecast] { <rsma::downlink::Beamformer>::forecasts(a0) }
    fn beamformer_9(x: rsma::downlink::Beamformer) -> impl core::fmt::Debug + core::marker::Send + core::marker::Unpin { x }
    const _: () = assert!(rsma::downlink::Csi::Predict as usize == 0);
    const _: () = assert!(rsma::downlink::Csi::Hold as usize == 1);
    fn csi_3(x: rsma::downlink::Csi) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = { struct Own(()); impl rsma::downlink::Engine for Own { fn solve_slot(self: &mut Self, _: &[num_complex::Complex32], _: &rsma::Conditions<'_>, _: rsma::Output<'_>, _: rsma::Deadline<'_>) -> core::result::Result<(), rsma::Error> { loop {} } } };
    const _: () = { struct Own(()); impl rsma::downlink::Engine for Own { fn solve_slot(self: &mut Self, _: &[num_complex::Complex32], _: &rsma::Conditions<'_>, _: rsma::Output<'_>, _: rsma::Deadline<'_>) -> core::result::Result<(), rsma::Error> { loop {} } fn warm_up(self: &mut Self, _: &[num_complex::Complex32], _: &rsma::Conditions<'_>, _: rsma::Output<'_>) { loop {} } } };
    fn engine_3(_: &dyn rsma::downlink::Engine) {}
    fn engine_4<'s>(a0: &'s mut impl rsma::downlink::Engine, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>, a4: rsma::Deadline<'_>) -> core::result::Result<(), rsma::Error> { rsma::downlink::Engine::solve_slot(a0, a1, a2, a3, a4) }
    fn engine_5<'s>(a0: &'s mut impl rsma::downlink::Engine, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>) { rsma::downlink::Engine::warm_up(a0, a1, a2, a3) }
    const fn forecast_1() -> rsma::downlink::Forecast { <rsma::downlink::Forecast>::ZERO }
    fn forecast_2<'s>(a0: &'s rsma::downlink::Forecast) -> f32 { <rsma::downlink::Forecast>::private_sinr(a0) }
    fn forecast_3<'s>(a0: &'s rsma::downlink::Forecast) -> f32 { <rsma::downlink::Forecast>::common_sinr(a0) }
    fn forecast_4<'s>(a0: &'s rsma::downlink::Forecast) -> bool { <rsma::downlink::Forecast>::decodes(a0) }
    fn forecast_5(x: rsma::downlink::Forecast) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn grant_1<'s>(a0: &'s rsma::downlink::Grant) -> (rsma::Shape, usize) { <rsma::downlink::Grant>::size(a0) }
    const fn grant_2<'s>(a0: &'s rsma::downlink::Grant) -> u64 { <rsma::downlink::Grant>::slot(a0) }
    fn grant_3<'s>(a0: &'s rsma::downlink::Grant, a1: usize, a2: usize) -> bool { <rsma::downlink::Grant>::is_sent(a0, a1, a2) }
    fn grant_4<'s>(a0: &'s rsma::downlink::Grant, a1: usize) -> impl core::iter::Iterator<Item = usize> + core::clone::Clone + 's { <rsma::downlink::Grant>::subbands(a0, a1) }
    fn grant_5<'s>(a0: &'s rsma::downlink::Grant, a1: usize) -> core::option::Option<rsma::radio::Mcs> { <rsma::downlink::Grant>::mcs(a0, a1) }
    fn grant_6<'s>(a0: &'s rsma::downlink::Grant, a1: usize) -> u64 { <rsma::downlink::Grant>::bits(a0, a1) }
    fn grant_7<'s>(a0: &'s rsma::downlink::Grant, a1: usize) -> f32 { <rsma::downlink::Grant>::rate(a0, a1) }
    fn grant_8<'s>(a0: &'s rsma::downlink::Grant) -> &'s [bool] { <rsma::downlink::Grant>::decodes(a0) }
    fn grant_9<'s>(a0: &'s rsma::downlink::Grant) -> &'s [f32] { <rsma::downlink::Grant>::shares(a0) }
    fn grant_10<'s>(a0: &'s rsma::downlink::Grant, a1: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::downlink::Grant>::apply(a0, a1) }
    fn grant_11(x: rsma::downlink::Grant) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn link_1() -> rsma::downlink::Link { rsma::downlink::Link::Shannon }
    fn link_2(a0: rsma::radio::McsTable) -> rsma::downlink::Link { rsma::downlink::Link::Nr(a0) }
    fn link_3(x: rsma::downlink::Link) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn scheduler_1() -> usize { <rsma::downlink::Scheduler>::HISTORY }
    fn scheduler_2(a0: rsma::Shape, a1: usize, a2: rsma::downlink::SchedulerSettings) -> core::result::Result<rsma::downlink::Scheduler, rsma::Error> { <rsma::downlink::Scheduler>::new(a0, a1, a2) }
    const fn scheduler_3<'s>(a0: &'s rsma::downlink::Scheduler) -> rsma::Shape { <rsma::downlink::Scheduler>::shape(a0) }
    const fn scheduler_4<'s>(a0: &'s rsma::downlink::Scheduler) -> usize { <rsma::downlink::Scheduler>::subbands(a0) }
    const fn scheduler_5<'s>(a0: &'s rsma::downlink::Scheduler) -> rsma::downlink::SchedulerSettings { <rsma::downlink::Scheduler>::settings(a0) }
    fn scheduler_6<'s, 'a>(a0: &'a mut rsma::downlink::Scheduler, a1: rsma::Conditions<'a>) -> rsma::Conditions<'a> { <rsma::downlink::Scheduler>::conditions(a0, a1) }
    const fn scheduler_7(a0: rsma::Objective) -> core::result::Result<(), rsma::Error> { <rsma::downlink::Scheduler>::check_objective(a0) }
    fn scheduler_8<'s>(a0: &'s mut rsma::downlink::Scheduler, a1: u64, a2: &[rsma::downlink::Forecast]) -> core::result::Result<&'s rsma::downlink::Grant, rsma::Error> { <rsma::downlink::Scheduler>::grant(a0, a1, a2) }
    const fn scheduler_9<'s>(a0: &'s rsma::downlink::Scheduler) -> &'s rsma::downlink::Grant { <rsma::downlink::Scheduler>::last_grant(a0) }
    fn scheduler_10<'s>(a0: &'s mut rsma::downlink::Scheduler, a1: rsma::downlink::Ack) -> core::result::Result<(), rsma::downlink::AckError> { <rsma::downlink::Scheduler>::feedback(a0, a1) }
    fn scheduler_11<'s>(a0: &'s rsma::downlink::Scheduler, a1: usize, a2: rsma::downlink::Stream) -> f32 { <rsma::downlink::Scheduler>::offset_db(a0, a1, a2) }
    fn scheduler_12<'s>(a0: &'s rsma::downlink::Scheduler) -> &'s [f32] { <rsma::downlink::Scheduler>::recent_rates(a0) }
    fn scheduler_13<'s>(a0: &'s rsma::downlink::Scheduler) -> f32 { <rsma::downlink::Scheduler>::target_fraction(a0) }
    fn scheduler_14<'s>(a0: &'s mut rsma::downlink::Scheduler, a1: usize) { <rsma::downlink::Scheduler>::forget(a0, a1) }
    fn scheduler_15(x: rsma::downlink::Scheduler) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn scheduler_settings_1() -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::new() }
    const fn scheduler_settings_2(a0: rsma::downlink::SchedulerSettings, a1: rsma::downlink::Link) -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::with_link(a0, a1) }
    const fn scheduler_settings_3(a0: rsma::downlink::SchedulerSettings, a1: f32) -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::with_error_target(a0, a1) }
    const fn scheduler_settings_4(a0: rsma::downlink::SchedulerSettings, a1: f32) -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::with_step_db(a0, a1) }
    const fn scheduler_settings_5(a0: rsma::downlink::SchedulerSettings, a1: u32) -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::with_resource_elements(a0, a1) }
    const fn scheduler_settings_6(a0: rsma::downlink::SchedulerSettings, a1: core::option::Option<usize>) -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::with_fairness(a0, a1) }
    const fn scheduler_settings_7(a0: rsma::downlink::SchedulerSettings, a1: usize) -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::with_rate_window(a0, a1) }
    const fn scheduler_settings_8(a0: rsma::downlink::SchedulerSettings, a1: bool) -> rsma::downlink::SchedulerSettings { <rsma::downlink::SchedulerSettings>::with_common_stream(a0, a1) }
    const fn scheduler_settings_9<'s>(a0: &'s rsma::downlink::SchedulerSettings) -> rsma::downlink::Link { <rsma::downlink::SchedulerSettings>::link(a0) }
    const fn scheduler_settings_10<'s>(a0: &'s rsma::downlink::SchedulerSettings) -> bool { <rsma::downlink::SchedulerSettings>::common_stream(a0) }
    fn scheduler_settings_11(x: rsma::downlink::SchedulerSettings) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::downlink::Stream::Common as usize == 0);
    const _: () = assert!(rsma::downlink::Stream::Private as usize == 1);
    fn stream_3(x: rsma::downlink::Stream) { match x { rsma::downlink::Stream::Common { .. } | rsma::downlink::Stream::Private { .. } => {} } }
    fn stream_4(x: rsma::downlink::Stream) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::hash::Hash + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn layout_1(a0: &[usize], a1: rsma::inspect::Storage) -> alloc::vec::Vec<rsma::inspect::Layout> { <rsma::inspect::Layout>::candidates(a0, a1) }
    fn layout_2(a0: &[usize], a1: rsma::inspect::Storage) -> core::option::Option<&'static str> { <rsma::inspect::Layout>::doubt(a0, a1) }
    fn layout_3(a0: usize) -> rsma::inspect::Layout { <rsma::inspect::Layout>::standard(a0) }
    fn layout_4<'s>(a0: &'s rsma::inspect::Layout) -> &'s str { <rsma::inspect::Layout>::as_str(a0) }
    fn layout_5<'s>(a0: &'s rsma::inspect::Layout, a1: char) -> usize { <rsma::inspect::Layout>::count(a0, a1) }
    fn layout_6<'s>(a0: &'s rsma::inspect::Layout) -> alloc::vec::Vec<usize> { <rsma::inspect::Layout>::axes(a0) }
    fn layout_7<'s>(a0: &'s rsma::inspect::Layout, a1: char, a2: &[usize]) -> usize { <rsma::inspect::Layout>::size(a0, a1, a2) }
    fn layout_8(x: rsma::inspect::Layout) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::fmt::Display + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe + core::str::FromStr<Err = rsma::inspect::LayoutError> { x }
    fn layout_error_1(a0: char) -> rsma::inspect::LayoutError { rsma::inspect::LayoutError::Unknown(a0) }
    fn layout_error_2(a0: char) -> rsma::inspect::LayoutError { rsma::inspect::LayoutError::Repeated(a0) }
    fn layout_error_3(x: rsma::inspect::LayoutError) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn mean_snr_1() -> core::ops::RangeInclusive<f64> { <rsma::inspect::MeanSnr>::PLAUSIBLE_DB }
    fn mean_snr_2(a0: rsma::Shape) -> rsma::inspect::MeanSnr { <rsma::inspect::MeanSnr>::new(a0) }
    fn mean_snr_3<'s>(a0: &'s mut rsma::inspect::MeanSnr, a1: &[num_complex::Complex32], a2: usize, a3: &rsma::Conditions<'_>) -> core::result::Result<(), rsma::Error> { <rsma::inspect::MeanSnr>::add(a0, a1, a2, a3) }
    fn mean_snr_4<'s>(a0: &'s rsma::inspect::MeanSnr) -> impl core::iter::Iterator<Item = f64> + 's { <rsma::inspect::MeanSnr>::db(a0) }
    fn mean_snr_5<'s>(a0: &'s rsma::inspect::MeanSnr) -> core::option::Option<f64> { <rsma::inspect::MeanSnr>::implausible_db(a0) }
    fn mean_snr_6<'s>(a0: &'s rsma::inspect::MeanSnr) -> f64 { <rsma::inspect::MeanSnr>::mean_gain(a0) }
    fn mean_snr_7(x: rsma::inspect::MeanSnr) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::inspect::Storage::RowMajor as usize == 0);
    const _: () = assert!(rsma::inspect::Storage::ColumnMajor as usize == 1);
    const _: () = assert!(rsma::inspect::Storage::Cells as usize == 2);
    fn storage_4(x: rsma::inspect::Storage) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn combiner_1(a0: usize, a1: usize) -> core::result::Result<rsma::radio::Combiner<alloc::vec::Vec<num_complex::Complex32>>, rsma::Error> { <rsma::radio::Combiner<alloc::vec::Vec<num_complex::Complex32>>>::new(a0, a1) }
    fn sounding_error_1(x: rsma::runtime::SubmitError) -> impl core::convert::From<rsma::radio::SoundingError> { x }
    fn solve_with_directions_1<E: core::convert::From<rsma::Error>>(a0: rsma::Shape, a1: usize, a2: &[num_complex::Complex32], a3: &rsma::Conditions<'_>, a4: &mut [num_complex::Complex32], a5: rsma::Output<'_>, a6: impl core::ops::FnMut(&[num_complex::Complex32], rsma::Output<'_>) -> core::result::Result<(), E>) -> core::result::Result<(), E> { rsma::radio::solve_with_directions(a0, a1, a2, a3, a4, a5, a6) }
    fn cell_1<'s>(a0: &'s mut rsma::runtime::Cell) -> rsma::slot::Counts { <rsma::runtime::Cell>::counts(a0) }
    fn cell_2<'s>(a0: &'s mut rsma::runtime::Cell) -> u64 { <rsma::runtime::Cell>::mean_work_ns(a0) }
    fn cell_3<'s>(a0: &'s mut rsma::runtime::Cell, a1: usize) -> rsma::runtime::Telemetry { <rsma::runtime::Cell>::telemetry(a0, a1) }
    fn cell_4<'s>(a0: &'s rsma::runtime::Cell) -> u64 { <rsma::runtime::Cell>::telemetry_lost(a0) }
    fn cell_5<'s>(a0: &'s mut rsma::runtime::Cell) -> rsma::runtime::InForce<'s> { <rsma::runtime::Cell>::fetch(a0) }
    fn cell_6<'s>(a0: &'s mut rsma::runtime::Cell, a1: rsma::slot::Slot) -> rsma::runtime::InForce<'s> { <rsma::runtime::Cell>::fetch_for(a0, a1) }
    fn cell_7<'s>(a0: &'s mut rsma::runtime::Cell) -> core::result::Result<(), rsma::runtime::SubmitError> { <rsma::runtime::Cell>::flush(a0) }
    fn cell_8(a0: rsma::runtime::Cell) -> rsma::slot::Counts { <rsma::runtime::Cell>::finish(a0) }
    fn cell_9<'s>(a0: &'s mut rsma::runtime::Cell, a1: u32, a2: &rsma::Conditions<'_>) -> core::result::Result<(), rsma::runtime::SubmitError> { <rsma::runtime::Cell>::request(a0, a1, a2) }
    fn cell_10<'s>(a0: &'s mut rsma::runtime::Cell, a1: u32, a2: u32) -> core::result::Result<(), rsma::runtime::SubmitError> { <rsma::runtime::Cell>::skip(a0, a1, a2) }
    fn cell_11<'s>(a0: &'s mut rsma::runtime::Cell, a1: u32, a2: &[num_complex::Complex32], a3: &rsma::Conditions<'_>) -> core::result::Result<(), rsma::runtime::SubmitError> { <rsma::runtime::Cell>::submit(a0, a1, a2, a3) }
    fn cell_12<'s>(a0: &'s mut rsma::runtime::Cell) -> impl core::iter::Iterator<Item = &'s mut [num_complex::Complex32]> { <rsma::runtime::Cell>::channels_mut(a0) }
    fn cell_13<'s>(a0: &'s mut rsma::runtime::Cell, a1: u32, a2: &rsma::Conditions<'_>) -> core::result::Result<(), rsma::runtime::SubmitError> { <rsma::runtime::Cell>::submit_in_place(a0, a1, a2) }
    fn cell_14<'s>(a0: &'s mut rsma::runtime::Cell, a1: u32, a2: &rsma::radio::Sounding<'_>) -> core::result::Result<(), rsma::runtime::SubmitError> { <rsma::runtime::Cell>::sound(a0, a1, a2) }
    fn cell_15<'s>(a0: &'s mut rsma::runtime::Cell, a1: usize) { <rsma::runtime::Cell>::forget(a0, a1) }
    fn cell_16<'s>(a0: &'s rsma::runtime::Cell, a1: u64) { <rsma::runtime::Cell>::wait_until(a0, a1) }
    fn cell_17<'s>(a0: &'s rsma::runtime::Cell) -> rsma::slot::Slot { <rsma::runtime::Cell>::current_slot(a0) }
    fn cell_18<'s>(a0: &'s rsma::runtime::Cell) -> &'s rsma::slot::Schedule { <rsma::runtime::Cell>::schedule(a0) }
    fn cell_19(x: rsma::runtime::Cell) -> impl core::fmt::Debug + core::marker::Send + core::marker::Unpin { x }
    const _: () = { struct Own(()); impl rsma::runtime::Engine for Own { fn solve_slot(self: &mut Self, _: &[num_complex::Complex32], _: &rsma::Conditions<'_>, _: rsma::Output<'_>, _: rsma::Deadline<'_>) -> core::result::Result<(), rsma::Error> { loop {} } } };
    const _: () = { struct Own(()); impl rsma::runtime::Engine for Own { fn solve_slot(self: &mut Self, _: &[num_complex::Complex32], _: &rsma::Conditions<'_>, _: rsma::Output<'_>, _: rsma::Deadline<'_>) -> core::result::Result<(), rsma::Error> { loop {} } fn warm_up(self: &mut Self, _: &[num_complex::Complex32], _: &rsma::Conditions<'_>, _: rsma::Output<'_>) { loop {} } } };
    fn engine_8(_: &dyn rsma::runtime::Engine) {}
    fn engine_9<'s>(a0: &'s mut impl rsma::runtime::Engine, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>, a4: rsma::Deadline<'_>) -> core::result::Result<(), rsma::Error> { rsma::runtime::Engine::solve_slot(a0, a1, a2, a3, a4) }
    fn engine_10<'s>(a0: &'s mut impl rsma::runtime::Engine, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>) { rsma::runtime::Engine::warm_up(a0, a1, a2, a3) }
    fn in_force_1<'a>(a0: rsma::runtime::InForce<'a>) -> impl core::iter::Iterator<Item = rsma::runtime::Subband<'a>> { <rsma::runtime::InForce<'a>>::subbands(a0) }
    fn in_force_2<'a>(a0: rsma::runtime::InForce<'a>, a1: usize) -> core::option::Option<rsma::runtime::Subband<'a>> { <rsma::runtime::InForce<'a>>::subband(a0, a1) }
    fn in_force_3<'a>(a0: rsma::runtime::InForce<'a>) -> core::option::Option<rsma::slot::Slot> { <rsma::runtime::InForce<'a>>::slot(a0) }
    fn in_force_4<'a>(a0: rsma::runtime::InForce<'a>) -> core::option::Option<u64> { <rsma::runtime::InForce<'a>>::published_ns(a0) }
    fn in_force_5<'a>(a0: rsma::runtime::InForce<'a>, a1: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::runtime::InForce<'a>>::copy_to(a0, a1) }
    fn in_force_6<'a>(a0: rsma::runtime::InForce<'a>, a1: &mut [rsma::downlink::Forecast]) -> core::result::Result<(), rsma::Error> { <rsma::runtime::InForce<'a>>::copy_forecasts_to(a0, a1) }
    fn in_force_7<'a>(x: rsma::runtime::InForce<'a>) -> impl core::clone::Clone + core::marker::Copy + core::marker::Unpin { x }
    fn in_force_8(x: rsma::runtime::InForce<'_>) -> impl core::fmt::Debug { x }
    const fn placement_1() -> rsma::runtime::Placement { <rsma::runtime::Placement>::new() }
    fn placement_2(a0: rsma::runtime::Placement, a1: usize) -> core::result::Result<rsma::runtime::Placement, rsma::runtime::SetupError> { <rsma::runtime::Placement>::with_cpu(a0, a1) }
    fn placement_3(a0: rsma::runtime::Placement, a1: u8) -> core::result::Result<rsma::runtime::Placement, rsma::runtime::SetupError> { <rsma::runtime::Placement>::with_priority(a0, a1) }
    fn placement_4(a0: rsma::runtime::Placement) -> alloc::vec::Vec<rsma::runtime::Warning> { <rsma::runtime::Placement>::apply(a0) }
    fn placement_5(x: rsma::runtime::Placement) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn setup_1(a0: rsma::Shape, a1: usize) -> rsma::runtime::Setup { <rsma::runtime::Setup>::new(a0, a1) }
    fn setup_2(a0: rsma::runtime::Setup, a1: rsma::Settings) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_settings(a0, a1) }
    fn setup_3(a0: rsma::runtime::Setup, a1: rsma::downlink::Csi) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_csi(a0, a1) }
    fn setup_4(a0: rsma::runtime::Setup, a1: usize) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_sounding_queue(a0, a1) }
    fn setup_5(a0: rsma::runtime::Setup, a1: usize) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_lookahead(a0, a1) }
    fn setup_6(a0: rsma::runtime::Setup, a1: usize) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_workers(a0, a1) }
    fn setup_7(a0: rsma::runtime::Setup, a1: &[usize]) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_cpus(a0, a1) }
    fn setup_8(a0: rsma::runtime::Setup, a1: rsma::runtime::Waiting) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_waiting(a0, a1) }
    fn setup_9(a0: rsma::runtime::Setup, a1: u8) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_priority(a0, a1) }
    fn setup_10(a0: rsma::runtime::Setup, a1: bool) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_locked_memory(a0, a1) }
    fn setup_11(a0: rsma::runtime::Setup, a1: alloc::sync::Arc<dyn rsma::Clock + core::marker::Send + core::marker::Sync>) -> rsma::runtime::Setup { <rsma::runtime::Setup>::with_clock(a0, a1) }
    fn setup_12<'s>(a0: &'s rsma::runtime::Setup) -> core::result::Result<rsma::runtime::Workers, rsma::runtime::SetupError> { <rsma::runtime::Setup>::spawn(a0) }
    fn setup_13<'s, E: rsma::downlink::Engine>(a0: &'s rsma::runtime::Setup, a1: impl core::ops::FnMut(usize) -> core::result::Result<E, rsma::runtime::SetupError>) -> core::result::Result<rsma::runtime::Workers, rsma::runtime::SetupError> { <rsma::runtime::Setup>::spawn_with(a0, a1) }
    fn setup_14(x: rsma::runtime::Setup) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin { x }
    fn setup_error_1(a0: rsma::Error) -> rsma::runtime::SetupError { rsma::runtime::SetupError::Invalid(a0) }
    fn setup_error_2(a0: usize) -> rsma::runtime::SetupError { rsma::runtime::SetupError::NoSuchCpu(a0) }
    fn setup_error_3(a0: u8) -> rsma::runtime::SetupError { rsma::runtime::SetupError::Priority(a0) }
    fn setup_error_4(a0: std::io::Error) -> rsma::runtime::SetupError { rsma::runtime::SetupError::Spawn(a0) }
    fn setup_error_5(a0: alloc::boxed::Box<dyn core::error::Error + core::marker::Send + core::marker::Sync>) -> rsma::runtime::SetupError { rsma::runtime::SetupError::Engine(a0) }
    fn setup_error_6(x: rsma::runtime::SetupError) -> Option<rsma::Shape> { if let rsma::runtime::SetupError::OutOfMemory { shape: a, .. } = x { Some(a) } else { None } }
    fn setup_error_7(x: rsma::runtime::SetupError) -> Option<usize> { if let rsma::runtime::SetupError::OutOfMemory { subbands: a, .. } = x { Some(a) } else { None } }
    fn setup_error_8(x: rsma::runtime::SetupError) -> Option<u64> { if let rsma::runtime::SetupError::OutOfMemory { bytes: a, .. } = x { Some(a) } else { None } }
    fn setup_error_9(x: rsma::runtime::SetupError) -> impl core::convert::From<rsma::Error> + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Send + core::marker::Sync + core::marker::Unpin { x }
    fn subband_1<'a>(x: &mut rsma::runtime::Subband<'a>, field: &'a [num_complex::Complex32]) { x.precoder = field }
    fn subband_2<'a>(x: &mut rsma::runtime::Subband<'a>, field: core::option::Option<rsma::slot::Slot>) { x.slot = field }
    fn subband_3<'a>(x: &mut rsma::runtime::Subband<'a>, field: &'a [rsma::UserRates]) { x.rates = field }
    fn subband_4<'a>(x: &mut rsma::runtime::Subband<'a>, field: &'a [rsma::downlink::Forecast]) { x.forecasts = field }
    fn subband_5<'a>(x: &mut rsma::runtime::Subband<'a>, field: rsma::Outcome) { x.outcome = field }
    fn subband_6<'a>(x: rsma::runtime::Subband<'a>) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn submit_error_1(a0: rsma::Error) -> rsma::runtime::SubmitError { rsma::runtime::SubmitError::Invalid(a0) }
    fn submit_error_2(a0: rsma::slot::Refusal) -> rsma::runtime::SubmitError { rsma::runtime::SubmitError::Refused(a0) }
    fn submit_error_3(a0: usize) -> rsma::runtime::SubmitError { rsma::runtime::SubmitError::WorkerDied(a0) }
    fn submit_error_4() -> rsma::runtime::SubmitError { rsma::runtime::SubmitError::NoCsi }
    fn submit_error_5(a0: rsma::radio::SoundingError) -> rsma::runtime::SubmitError { rsma::runtime::SubmitError::Sounding(a0) }
    fn submit_error_6() -> rsma::runtime::SubmitError { rsma::runtime::SubmitError::QueueFull }
    fn submit_error_7(x: rsma::runtime::SubmitError) -> impl core::clone::Clone + core::cmp::PartialEq + core::convert::From<rsma::Error> + core::convert::From<rsma::radio::SoundingError> + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: rsma::runtime::SystemClock = rsma::runtime::SystemClock;
    fn system_clock_2(a0: rsma::runtime::SystemClock, a1: u64) { <rsma::runtime::SystemClock>::sleep_until(a0, a1) }
    fn system_clock_3(x: rsma::runtime::SystemClock) -> impl core::clone::Clone + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe + rsma::Clock { x }
    fn telemetry_1<'s>(a0: &'s mut rsma::runtime::Telemetry) -> impl core::iter::Iterator<Item = rsma::slot::Record> { <rsma::runtime::Telemetry>::drain(a0) }
    fn telemetry_2<'s>(a0: &'s rsma::runtime::Telemetry) -> core::option::Option<rsma::runtime::Warning> { <rsma::runtime::Telemetry>::warning(a0) }
    fn telemetry_3(x: rsma::runtime::Telemetry) -> impl core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::runtime::Waiting::Hybrid as usize == 0);
    const _: () = assert!(rsma::runtime::Waiting::Spin as usize == 1);
    const _: () = assert!(rsma::runtime::Waiting::Sleep as usize == 2);
    fn waiting_4(x: rsma::runtime::Waiting) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn warning_1(a0: usize) -> rsma::runtime::Warning { rsma::runtime::Warning::NotPinned(a0) }
    fn warning_2(a0: usize) -> rsma::runtime::Warning { rsma::runtime::Warning::SharedCpu(a0) }
    fn warning_3(a0: std::io::ErrorKind) -> rsma::runtime::Warning { rsma::runtime::Warning::NoPriority(a0) }
    fn warning_4(a0: std::io::ErrorKind) -> rsma::runtime::Warning { rsma::runtime::Warning::MemoryNotLocked(a0) }
    fn warning_5() -> rsma::runtime::Warning { rsma::runtime::Warning::SpinWouldThrottle }
    fn warning_6(a0: usize) -> rsma::runtime::Warning { rsma::runtime::Warning::SpinSharesCpu(a0) }
    fn warning_7(x: rsma::runtime::Warning) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::fmt::Debug + core::fmt::Display + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn workers_1<'s>(a0: &'s rsma::runtime::Workers) -> &'s [rsma::runtime::Warning] { <rsma::runtime::Workers>::warnings(a0) }
    fn workers_2<'s>(a0: &'s rsma::runtime::Workers) -> impl core::iter::Iterator<Item = usize> { <rsma::runtime::Workers>::pinned_cpus(a0) }
    fn workers_3(a0: rsma::runtime::Workers, a1: rsma::slot::Schedule) -> rsma::runtime::Cell { <rsma::runtime::Workers>::start(a0, a1) }
    fn workers_4(x: rsma::runtime::Workers) -> impl core::fmt::Debug + core::marker::Send + core::marker::Unpin { x }
}
#[cfg(feature = "study")]
mod with_study {
    fn channel_draw_1<'s>(a0: &'s rsma::study::ChannelDraw) -> &'s [num_complex::Complex32] { <rsma::study::ChannelDraw>::channel(a0) }
    fn channel_draw_2<'s>(a0: &'s rsma::study::ChannelDraw) -> &'s [num_complex::Complex32] { <rsma::study::ChannelDraw>::estimate(a0) }
    fn channel_draw_3(x: rsma::study::ChannelDraw) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn correlated_cell_1(a0: rsma::Shape, a1: &[num_complex::Complex32]) -> core::result::Result<rsma::study::CorrelatedCell, rsma::Error> { <rsma::study::CorrelatedCell>::new(a0, a1) }
    fn correlated_cell_2(a0: rsma::study::CorrelatedCell, a1: f32) -> core::result::Result<rsma::study::CorrelatedCell, rsma::Error> { <rsma::study::CorrelatedCell>::with_kappa(a0, a1) }
    fn correlated_cell_3<'s>(a0: &'s rsma::study::CorrelatedCell) -> alloc::vec::Vec<num_complex::Complex32> { <rsma::study::CorrelatedCell>::error_covariances(a0) }
    fn correlated_cell_4<'s>(a0: &'s rsma::study::CorrelatedCell, a1: u64) -> rsma::study::ChannelDraw { <rsma::study::CorrelatedCell>::draw(a0, a1) }
    fn correlated_cell_5(x: rsma::study::CorrelatedCell) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn delay_line_1(a0: rsma::Shape, a1: usize, a2: usize) -> core::result::Result<rsma::study::DelayLine, rsma::Error> { <rsma::study::DelayLine>::new(a0, a1, a2) }
    fn delay_line_2<'a>(a0: rsma::study::DelayLine, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> core::result::Result<rsma::study::DelayLine, rsma::Error> { <rsma::study::DelayLine>::with_noise(a0, a1) }
    fn delay_line_3<'s>(a0: &'s mut rsma::study::DelayLine, a1: u64, a2: &[num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::study::DelayLine>::push(a0, a1, a2) }
    fn delay_line_4<'s>(a0: &'s mut rsma::study::DelayLine, a1: u64) -> core::option::Option<(u64, rsma::radio::Sounding<'s>)> { <rsma::study::DelayLine>::pop(a0, a1) }
    fn delay_line_5<'s>(a0: &'s mut rsma::study::DelayLine, a1: usize) { <rsma::study::DelayLine>::forget(a0, a1) }
    const fn delay_line_6<'s>(a0: &'s rsma::study::DelayLine) -> u64 { <rsma::study::DelayLine>::delivered(a0) }
    const fn delay_line_7<'s>(a0: &'s rsma::study::DelayLine) -> u64 { <rsma::study::DelayLine>::skipped(a0) }
    fn delay_line_8(x: rsma::study::DelayLine) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn delivery_1<'s>(a0: &'s rsma::study::Delivery) -> u64 { <rsma::study::Delivery>::slots(a0) }
    fn delivery_2<'s>(a0: &'s rsma::study::Delivery) -> f64 { <rsma::study::Delivery>::shannon_rate(a0) }
    fn delivery_3<'s>(a0: &'s rsma::study::Delivery) -> f64 { <rsma::study::Delivery>::weighted_sum_rate(a0) }
    fn delivery_4<'s>(a0: &'s rsma::study::Delivery) -> f64 { <rsma::study::Delivery>::goodput(a0) }
    fn delivery_5<'s>(a0: &'s rsma::study::Delivery) -> f64 { <rsma::study::Delivery>::common_goodput(a0) }
    fn delivery_6<'s>(a0: &'s rsma::study::Delivery) -> impl core::iter::ExactSizeIterator<Item = f64> + 's { <rsma::study::Delivery>::user_goodputs(a0) }
    fn delivery_7<'s>(a0: &'s rsma::study::Delivery) -> impl core::iter::ExactSizeIterator<Item = f64> + 's { <rsma::study::Delivery>::min_rates(a0) }
    fn delivery_8<'s>(a0: &'s rsma::study::Delivery) -> f64 { <rsma::study::Delivery>::target_fraction(a0) }
    fn delivery_9<'s>(a0: &'s rsma::study::Delivery) -> core::option::Option<f64> { <rsma::study::Delivery>::max_min_rate(a0) }
    fn delivery_10<'s>(a0: &'s rsma::study::Delivery) -> f64 { <rsma::study::Delivery>::fairness_index(a0) }
    fn delivery_11<'s>(a0: &'s rsma::study::Delivery) -> core::option::Option<f64> { <rsma::study::Delivery>::block_error_rate(a0) }
    fn delivery_12<'s>(a0: &'s rsma::study::Delivery) -> core::option::Option<f64> { <rsma::study::Delivery>::common_block_error_rate(a0) }
    const fn delivery_13<'s>(a0: &'s rsma::study::Delivery) -> u64 { <rsma::study::Delivery>::unusable_channels(a0) }
    fn delivery_14(x: rsma::study::Delivery) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn delivery_15<'e>(x: rsma::study::Delivery) -> impl core::ops::AddAssign<&'e rsma::study::Delivery> { x }
    const fn fading_1<'a>() -> rsma::study::Fading<'a> { <rsma::study::Fading<'a>>::new() }
    fn fading_2<'a>(a0: rsma::study::Fading<'a>, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> rsma::study::Fading<'a> { <rsma::study::Fading<'a>>::with_doppler_hz(a0, a1) }
    fn fading_3<'a>(a0: rsma::study::Fading<'a>, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> rsma::study::Fading<'a> { <rsma::study::Fading<'a>>::with_gains(a0, a1) }
    const fn fading_4<'a>(a0: rsma::study::Fading<'a>, a1: core::time::Duration) -> rsma::study::Fading<'a> { <rsma::study::Fading<'a>>::with_slot(a0, a1) }
    const fn fading_5<'a>(a0: rsma::study::Fading<'a>, a1: core::time::Duration) -> rsma::study::Fading<'a> { <rsma::study::Fading<'a>>::with_delay_spread(a0, a1) }
    const fn fading_6<'a>(a0: rsma::study::Fading<'a>, a1: f32) -> rsma::study::Fading<'a> { <rsma::study::Fading<'a>>::with_subband_hz(a0, a1) }
    const fn fading_7<'a>(a0: rsma::study::Fading<'a>, a1: u64) -> rsma::study::Fading<'a> { <rsma::study::Fading<'a>>::with_seed(a0, a1) }
    fn fading_8<'a>(x: rsma::study::Fading<'a>) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn fading_9(x: rsma::study::Fading<'_>) -> impl core::default::Default { x }
    fn fading_cell_1(a0: rsma::Shape, a1: usize, a2: &rsma::study::Fading<'_>) -> core::result::Result<rsma::study::FadingCell, rsma::Error> { <rsma::study::FadingCell>::new(a0, a1, a2) }
    const fn fading_cell_2<'s>(a0: &'s rsma::study::FadingCell) -> rsma::Shape { <rsma::study::FadingCell>::shape(a0) }
    fn fading_cell_3<'s>(a0: &'s rsma::study::FadingCell) -> usize { <rsma::study::FadingCell>::subbands(a0) }
    fn fading_cell_4<'s>(a0: &'s rsma::study::FadingCell, a1: u64, a2: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::study::FadingCell>::channels(a0, a1, a2) }
    fn fading_cell_5(x: rsma::study::FadingCell) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn measurement_1<'a>(a0: &'a mut rsma::study::Sounder) -> rsma::study::Measurement<'a> { rsma::study::Measurement::Sounder(a0) }
    fn measurement_2<'a>(a0: &'a [num_complex::Complex32]) -> rsma::study::Measurement<'a> { rsma::study::Measurement::Soundings(a0) }
    fn measurement_3<'a>(a0: &'a [num_complex::Complex32]) -> rsma::study::Measurement<'a> { rsma::study::Measurement::Estimate(a0) }
    fn measurement_4<'a>(x: rsma::study::Measurement<'a>) -> impl core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe { x }
    const fn receivers_1() -> u64 { <rsma::study::Receivers>::ACK_DELAY }
    fn receivers_2(a0: rsma::Shape, a1: usize, a2: u64) -> core::result::Result<rsma::study::Receivers, rsma::Error> { <rsma::study::Receivers>::new(a0, a1, a2) }
    fn receivers_3<'s>(a0: &'s mut rsma::study::Receivers, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: &[num_complex::Complex32], a4: &rsma::downlink::Grant) -> core::result::Result<rsma::study::Delivery, rsma::Error> { <rsma::study::Receivers>::receive(a0, a1, a2, a3, a4) }
    fn receivers_4<'s>(a0: &'s mut rsma::study::Receivers, a1: u64) -> core::option::Option<rsma::downlink::Ack> { <rsma::study::Receivers>::pop_ack(a0, a1) }
    fn receivers_5(x: rsma::study::Receivers) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const _: () = assert!(rsma::study::Scenario::Micro as usize == 0);
    const _: () = assert!(rsma::study::Scenario::Macro as usize == 1);
    fn scenario_3(x: rsma::study::Scenario) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn simulation_1(a0: rsma::study::DelayLine, a1: rsma::downlink::Beamformer, a2: rsma::downlink::Scheduler, a3: u64) -> core::result::Result<rsma::study::Simulation, rsma::Error> { <rsma::study::Simulation>::new(a0, a1, a2, a3) }
    fn simulation_2<'s>(a0: &'s mut rsma::study::Simulation, a1: &[num_complex::Complex32], a2: rsma::study::Measurement<'_>, a3: &rsma::Conditions<'_>) -> core::result::Result<rsma::study::Delivery, rsma::Error> { <rsma::study::Simulation>::step(a0, a1, a2, a3) }
    fn simulation_3<'s>(a0: &'s mut rsma::study::Simulation, a1: usize) { <rsma::study::Simulation>::forget(a0, a1) }
    const fn simulation_4<'s>(a0: &'s rsma::study::Simulation) -> u64 { <rsma::study::Simulation>::slot(a0) }
    fn simulation_5<'s>(a0: &'s rsma::study::Simulation) -> &'s [num_complex::Complex32] { <rsma::study::Simulation>::precoders(a0) }
    const fn simulation_6<'s>(a0: &'s rsma::study::Simulation) -> &'s rsma::downlink::Grant { <rsma::study::Simulation>::grant(a0) }
    const fn simulation_7<'s>(a0: &'s rsma::study::Simulation) -> &'s rsma::study::Delivery { <rsma::study::Simulation>::totals(a0) }
    const fn simulation_8<'s>(a0: &'s rsma::study::Simulation) -> &'s rsma::downlink::Scheduler { <rsma::study::Simulation>::scheduler(a0) }
    const fn simulation_9<'s>(a0: &'s rsma::study::Simulation) -> u64 { <rsma::study::Simulation>::used_soundings(a0) }
    const fn simulation_10<'s>(a0: &'s rsma::study::Simulation) -> u64 { <rsma::study::Simulation>::skipped_soundings(a0) }
    fn simulation_11(x: rsma::study::Simulation) -> impl core::fmt::Debug + core::marker::Send + core::marker::Unpin { x }
    fn sounder_1(a0: rsma::Shape, a1: usize, a2: usize) -> core::result::Result<rsma::study::Sounder, rsma::Error> { <rsma::study::Sounder>::new(a0, a1, a2) }
    fn sounder_2<'a>(a0: rsma::study::Sounder, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> core::result::Result<rsma::study::Sounder, rsma::Error> { <rsma::study::Sounder>::with_noise(a0, a1) }
    fn sounder_3(a0: rsma::study::Sounder, a1: f32) -> core::result::Result<rsma::study::Sounder, rsma::Error> { <rsma::study::Sounder>::with_loss(a0, a1) }
    fn sounder_4(a0: rsma::study::Sounder, a1: core::time::Duration, a2: f32) -> core::result::Result<rsma::study::Sounder, rsma::Error> { <rsma::study::Sounder>::with_timing_offset(a0, a1, a2) }
    fn sounder_5(a0: rsma::study::Sounder, a1: u64) -> rsma::study::Sounder { <rsma::study::Sounder>::with_seed(a0, a1) }
    fn sounder_6<'s>(a0: &'s mut rsma::study::Sounder, a1: u64, a2: &[num_complex::Complex32]) -> core::result::Result<&'s [num_complex::Complex32], rsma::Error> { <rsma::study::Sounder>::sound(a0, a1, a2) }
    fn sounder_7(x: rsma::study::Sounder) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn urban_1<'a>() -> rsma::study::Urban<'a> { <rsma::study::Urban<'a>>::new() }
    const fn urban_2<'a>(a0: rsma::study::Urban<'a>, a1: rsma::study::Scenario) -> rsma::study::Urban<'a> { <rsma::study::Urban<'a>>::with_scenario(a0, a1) }
    fn urban_3<'a>(a0: rsma::study::Urban<'a>, a1: impl core::convert::Into<rsma::PerUser<'a>>) -> rsma::study::Urban<'a> { <rsma::study::Urban<'a>>::with_speed_kmh(a0, a1) }
    const fn urban_4<'a>(a0: rsma::study::Urban<'a>, a1: f32) -> rsma::study::Urban<'a> { <rsma::study::Urban<'a>>::with_carrier_hz(a0, a1) }
    const fn urban_5<'a>(a0: rsma::study::Urban<'a>, a1: f32) -> rsma::study::Urban<'a> { <rsma::study::Urban<'a>>::with_subband_hz(a0, a1) }
    const fn urban_6<'a>(a0: rsma::study::Urban<'a>, a1: core::time::Duration) -> rsma::study::Urban<'a> { <rsma::study::Urban<'a>>::with_slot(a0, a1) }
    const fn urban_7<'a>(a0: rsma::study::Urban<'a>, a1: u64) -> rsma::study::Urban<'a> { <rsma::study::Urban<'a>>::with_seed(a0, a1) }
    fn urban_8<'a>(x: rsma::study::Urban<'a>) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn urban_9(x: rsma::study::Urban<'_>) -> impl core::default::Default { x }
    fn urban_cell_1(a0: rsma::Shape, a1: usize, a2: &rsma::study::Urban<'_>) -> core::result::Result<rsma::study::UrbanCell, rsma::Error> { <rsma::study::UrbanCell>::new(a0, a1, a2) }
    const fn urban_cell_2<'s>(a0: &'s rsma::study::UrbanCell) -> rsma::Shape { <rsma::study::UrbanCell>::shape(a0) }
    const fn urban_cell_3<'s>(a0: &'s rsma::study::UrbanCell) -> usize { <rsma::study::UrbanCell>::subbands(a0) }
    fn urban_cell_4<'s>(a0: &'s rsma::study::UrbanCell) -> &'s [rsma::study::UrbanUser] { <rsma::study::UrbanCell>::users(a0) }
    fn urban_cell_5<'s>(a0: &'s rsma::study::UrbanCell, a1: u64, a2: &mut [num_complex::Complex32]) -> core::result::Result<(), rsma::Error> { <rsma::study::UrbanCell>::channels(a0, a1, a2) }
    fn urban_cell_6(x: rsma::study::UrbanCell) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn urban_user_1(x: &mut rsma::study::UrbanUser, field: f32) { x.distance_m = field }
    fn urban_user_2(x: &mut rsma::study::UrbanUser, field: bool) { x.line_of_sight = field }
    fn urban_user_3(x: &mut rsma::study::UrbanUser, field: f32) { x.gain = field }
    fn urban_user_4(x: &mut rsma::study::UrbanUser, field: f32) { x.delay_spread_s = field }
    fn urban_user_5(x: &mut rsma::study::UrbanUser, field: f32) { x.doppler_hz = field }
    fn urban_user_6(x: rsma::study::UrbanUser) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn one_ring_covariance_1(a0: usize, a1: f32, a2: f32) -> core::result::Result<alloc::vec::Vec<num_complex::Complex32>, rsma::Error> { rsma::study::one_ring_covariance(a0, a1, a2) }
    fn rayleigh_1(a0: u64, a1: usize) -> alloc::vec::Vec<num_complex::Complex32> { rsma::study::rayleigh(a0, a1) }
}
#[cfg(feature = "reference")]
mod with_reference {
    fn error_1(x: rsma::reference::Error) -> impl core::convert::From<rsma::Error> { x }
    const _: () = assert!(rsma::reference::Algorithm::Accelerated as usize == 0);
    const _: () = assert!(rsma::reference::Algorithm::RfpHfpiS as usize == 1);
    const _: () = assert!(rsma::reference::Algorithm::RfpHfpi as usize == 2);
    const _: () = assert!(rsma::reference::Algorithm::FpHfpiS as usize == 3);
    const _: () = assert!(rsma::reference::Algorithm::FpHfpi as usize == 4);
    const _: () = assert!(rsma::reference::Algorithm::Fp as usize == 5);
    const _: () = assert!(rsma::reference::Algorithm::Wmmse as usize == 6);
    const _: () = assert!(rsma::reference::Algorithm::Sca as usize == 7);
    const _: () = assert!(rsma::reference::Algorithm::Gpi as usize == 8);
    const _: () = assert!(rsma::reference::Algorithm::Sdma as usize == 9);
    const _: () = assert!(rsma::reference::Algorithm::Rzf as usize == 10);
    const fn algorithm_12() -> &'static [rsma::reference::Algorithm] { <rsma::reference::Algorithm>::ALL }
    const fn algorithm_13(a0: rsma::reference::Algorithm) -> &'static str { <rsma::reference::Algorithm>::name(a0) }
    const fn algorithm_14(a0: rsma::reference::Algorithm) -> bool { <rsma::reference::Algorithm>::takes_covariance(a0) }
    const fn algorithm_15(a0: rsma::reference::Algorithm) -> bool { <rsma::reference::Algorithm>::optimises_for_impairments(a0) }
    const fn algorithm_16(a0: rsma::reference::Algorithm) -> bool { <rsma::reference::Algorithm>::serves_every_objective(a0) }
    fn algorithm_17(a0: rsma::reference::Algorithm, a1: &rsma::Conditions<'_>) -> core::result::Result<(), rsma::Error> { <rsma::reference::Algorithm>::check_objective(a0, a1) }
    fn algorithm_18(x: rsma::reference::Algorithm) -> impl core::clone::Clone + core::cmp::Eq + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::fmt::Display + core::hash::Hash + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe + core::str::FromStr<Err = rsma::reference::Error> { x }
    const fn batch_1<'a>(a0: rsma::Shape) -> rsma::reference::BatchBuilder<'a> { <rsma::reference::Batch<'a>>::builder(a0) }
    fn batch_2<'s, 'a>(a0: &'s rsma::reference::Batch<'a>) -> bool { <rsma::reference::Batch<'a>>::is_vectorised(a0) }
    fn batch_3<'s, 'a>(a0: &'s rsma::reference::Batch<'a>) -> bool { <rsma::reference::Batch<'a>>::optimises_per_antenna(a0) }
    fn batch_4<'s, 'a>(a0: &'s mut rsma::reference::Batch<'a>, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>) -> core::result::Result<(), rsma::reference::Error> { <rsma::reference::Batch<'a>>::solve(a0, a1, a2, a3) }
    fn batch_5<'a>(x: rsma::reference::Batch<'a>) -> impl core::marker::Send + core::marker::Sync + core::marker::Unpin { x }
    fn batch_6(x: rsma::reference::Batch<'_>) -> impl core::fmt::Debug { x }
    const fn batch_builder_1<'a>(a0: rsma::reference::BatchBuilder<'a>, a1: rsma::reference::Algorithm) -> rsma::reference::BatchBuilder<'a> { <rsma::reference::BatchBuilder<'a>>::with_algorithm(a0, a1) }
    const fn batch_builder_2<'a>(a0: rsma::reference::BatchBuilder<'a>, a1: rsma::Settings) -> rsma::reference::BatchBuilder<'a> { <rsma::reference::BatchBuilder<'a>>::with_settings(a0, a1) }
    const fn batch_builder_3<'a>(a0: rsma::reference::BatchBuilder<'a>, a1: rsma::reference::Tuning) -> rsma::reference::BatchBuilder<'a> { <rsma::reference::BatchBuilder<'a>>::with_tuning(a0, a1) }
    const fn batch_builder_4<'a>(a0: rsma::reference::BatchBuilder<'a>, a1: usize) -> rsma::reference::BatchBuilder<'a> { <rsma::reference::BatchBuilder<'a>>::with_threads(a0, a1) }
    const fn batch_builder_5<'a>(a0: rsma::reference::BatchBuilder<'a>, a1: &'a [num_complex::Complex32]) -> rsma::reference::BatchBuilder<'a> { <rsma::reference::BatchBuilder<'a>>::with_covariances(a0, a1) }
    const fn batch_builder_6<'a>(a0: rsma::reference::BatchBuilder<'a>, a1: &'a alloc::sync::Arc<core::sync::atomic::AtomicBool>) -> rsma::reference::BatchBuilder<'a> { <rsma::reference::BatchBuilder<'a>>::with_stop_flag(a0, a1) }
    fn batch_builder_7<'a>(a0: rsma::reference::BatchBuilder<'a>) -> core::result::Result<rsma::reference::Batch<'a>, rsma::reference::Error> { <rsma::reference::BatchBuilder<'a>>::build(a0) }
    fn batch_builder_8<'a>(x: rsma::reference::BatchBuilder<'a>) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn complex64_1(x: rsma::reference::Complex64) -> num_complex::Complex64 { x }
    fn error_2(a0: rsma::Error) -> rsma::reference::Error { rsma::reference::Error::Input(a0) }
    fn error_3(a0: alloc::string::String) -> rsma::reference::Error { rsma::reference::Error::UnknownAlgorithm(a0) }
    fn error_4(a0: rsma::reference::Algorithm) -> rsma::reference::Error { rsma::reference::Error::CovarianceUnsupported(a0) }
    fn error_5(a0: rsma::reference::Algorithm) -> rsma::reference::Error { rsma::reference::Error::SamplesUnsupported(a0) }
    fn error_6(a0: rsma::reference::Algorithm) -> rsma::reference::Error { rsma::reference::Error::SlotUnsupported(a0) }
    fn error_7(x: rsma::reference::Error) -> Option<usize> { if let rsma::reference::Error::CovarianceLength { found: a, .. } = x { Some(a) } else { None } }
    fn error_8(x: rsma::reference::Error) -> Option<usize> { if let rsma::reference::Error::CovarianceLength { per_instance: a, .. } = x { Some(a) } else { None } }
    fn error_9(x: rsma::reference::Error) -> Option<usize> { if let rsma::reference::Error::Covariance { instance: a, .. } = x { Some(a) } else { None } }
    fn error_10(x: rsma::reference::Error) -> Option<usize> { if let rsma::reference::Error::Covariance { user: a, .. } = x { Some(a) } else { None } }
    fn error_11(x: rsma::reference::Error) -> Option<&'static str> { if let rsma::reference::Error::Covariance { property: a, .. } = x { Some(a) } else { None } }
    fn error_12(x: rsma::reference::Error) -> Option<&'static str> { if let rsma::reference::Error::Setting { name: a, .. } = x { Some(a) } else { None } }
    fn error_13(x: rsma::reference::Error) -> Option<f64> { if let rsma::reference::Error::Setting { value: a, .. } = x { Some(a) } else { None } }
    fn error_14(x: rsma::reference::Error) -> Option<&'static str> { if let rsma::reference::Error::Setting { rule: a, .. } = x { Some(a) } else { None } }
    fn error_15(a0: rsma::reference::Algorithm) -> rsma::reference::Error { rsma::reference::Error::TooLarge(a0) }
    fn error_16(x: rsma::reference::Error) -> impl core::clone::Clone + core::cmp::PartialEq + core::convert::From<rsma::Error> + core::error::Error + core::fmt::Debug + core::fmt::Display + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn problem_1<'a>(a0: rsma::Shape, a1: &'a [num_complex::Complex32], a2: &rsma::Conditions<'a>) -> core::result::Result<rsma::reference::Problem<'a>, rsma::reference::Error> { <rsma::reference::Problem<'a>>::new(a0, a1, a2) }
    fn problem_2<'a>(a0: rsma::reference::Problem<'a>, a1: &'a [num_complex::Complex32]) -> core::result::Result<rsma::reference::Problem<'a>, rsma::reference::Error> { <rsma::reference::Problem<'a>>::with_covariances(a0, a1) }
    fn problem_3<'a>(a0: rsma::reference::Problem<'a>, a1: &'a [num_complex::Complex64]) -> core::result::Result<rsma::reference::Problem<'a>, rsma::reference::Error> { <rsma::reference::Problem<'a>>::with_start(a0, a1) }
    fn problem_4<'s, 'a>(a0: &'s rsma::reference::Problem<'a>, a1: &[num_complex::Complex32], a2: &mut [rsma::UserRates]) -> core::result::Result<f64, rsma::reference::Error> { <rsma::reference::Problem<'a>>::evaluate(a0, a1, a2) }
    fn problem_5<'s, 'a>(a0: &'s rsma::reference::Problem<'a>, a1: &[num_complex::Complex32], a2: &mut [rsma::UserRates]) -> core::result::Result<rsma::Score, rsma::reference::Error> { <rsma::reference::Problem<'a>>::score(a0, a1, a2) }
    fn problem_6<'s, 'a>(a0: &'s rsma::reference::Problem<'a>, a1: rsma::reference::Algorithm, a2: &rsma::reference::Tuning) -> core::result::Result<rsma::reference::Solution, rsma::reference::Error> { <rsma::reference::Problem<'a>>::solve(a0, a1, a2) }
    fn problem_7<'a>(x: rsma::reference::Problem<'a>) -> impl core::clone::Clone + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    fn slot_solver_1(a0: rsma::reference::Algorithm, a1: rsma::Shape) -> core::result::Result<rsma::reference::SlotSolver, rsma::reference::Error> { <rsma::reference::SlotSolver>::new(a0, a1) }
    fn slot_solver_2<'s>(a0: &'s mut rsma::reference::SlotSolver, a1: &[num_complex::Complex32], a2: &rsma::Conditions<'_>, a3: rsma::Output<'_>, a4: core::option::Option<rsma::Deadline<'_>>) -> core::result::Result<(), rsma::Error> { <rsma::reference::SlotSolver>::solve(a0, a1, a2, a3, a4) }
    fn slot_solver_3(x: rsma::reference::SlotSolver) -> impl core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe + rsma::downlink::Engine { x }
    fn solution_1<'s>(a0: &'s rsma::reference::Solution) -> &'s [num_complex::Complex64] { <rsma::reference::Solution>::precoder(a0) }
    fn solution_2<'s>(a0: &'s rsma::reference::Solution) -> &'s [rsma::UserRates] { <rsma::reference::Solution>::rates(a0) }
    fn solution_3<'s>(a0: &'s rsma::reference::Solution) -> f64 { <rsma::reference::Solution>::weighted_sum_rate(a0) }
    fn solution_4<'s>(a0: &'s rsma::reference::Solution) -> rsma::Score { <rsma::reference::Solution>::score(a0) }
    fn solution_5<'s>(a0: &'s rsma::reference::Solution) -> &'s [f64] { <rsma::reference::Solution>::trace(a0) }
    fn solution_6<'s>(a0: &'s rsma::reference::Solution) -> &'s [f64] { <rsma::reference::Solution>::lambda(a0) }
    fn solution_7<'s>(a0: &'s rsma::reference::Solution) -> &'s [f64] { <rsma::reference::Solution>::mu(a0) }
    fn solution_8<'s>(a0: &'s rsma::reference::Solution) -> rsma::Status { <rsma::reference::Solution>::status(a0) }
    fn solution_9(x: rsma::reference::Solution) -> impl core::clone::Clone + core::cmp::PartialEq + core::fmt::Debug + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
    const fn tuning_1() -> rsma::reference::Tuning { <rsma::reference::Tuning>::new() }
    const fn tuning_2(a0: rsma::reference::Tuning, a1: f64) -> rsma::reference::Tuning { <rsma::reference::Tuning>::with_rho(a0, a1) }
    const fn tuning_3(a0: rsma::reference::Tuning, a1: f64) -> rsma::reference::Tuning { <rsma::reference::Tuning>::with_outer_tolerance(a0, a1) }
    const fn tuning_4(a0: rsma::reference::Tuning, a1: f64) -> rsma::reference::Tuning { <rsma::reference::Tuning>::with_inner_tolerance(a0, a1) }
    const fn tuning_5(a0: rsma::reference::Tuning, a1: f64) -> rsma::reference::Tuning { <rsma::reference::Tuning>::with_common_share(a0, a1) }
    const fn tuning_6(a0: rsma::reference::Tuning, a1: u32) -> rsma::reference::Tuning { <rsma::reference::Tuning>::with_max_iterations(a0, a1) }
    const fn tuning_7(a0: rsma::reference::Tuning, a1: core::time::Duration) -> rsma::reference::Tuning { <rsma::reference::Tuning>::with_time_limit(a0, a1) }
    const fn tuning_8(a0: rsma::reference::Tuning, a1: usize, a2: u64) -> rsma::reference::Tuning { <rsma::reference::Tuning>::with_sample_average(a0, a1, a2) }
    fn tuning_9(x: rsma::reference::Tuning) -> impl core::clone::Clone + core::cmp::PartialEq + core::default::Default + core::fmt::Debug + core::marker::Copy + core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::RefUnwindSafe + core::panic::UnwindSafe { x }
}
