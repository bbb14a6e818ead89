//! The reported rates are those of the precoders in force, on the true channel.

use rsma::study::{Fading, FadingCell};
use rsma::{Complex32, Conditions, Shape, UserRates, evaluate};
use tempfile::{TempDir, tempdir};

use crate::{load, logged_fates, number, run, save};

const STORED: usize = 10;
const SUBBANDS: usize = 3;

fn shape() -> Shape {
    Shape::new(4, 2).unwrap()
}

fn fading() -> Vec<Complex32> {
    let cell = FadingCell::new(shape(), SUBBANDS, &Fading::new().with_doppler_hz(200.0)).unwrap();
    let mut channels = vec![Complex32::ZERO; STORED * SUBBANDS * shape().channel_len()];
    for (slot, channels) in (0..).zip(channels.chunks_mut(SUBBANDS * shape().channel_len())) {
        cell.channels(slot, channels).unwrap();
    }
    channels
}

fn folder_with(trace: &[Complex32]) -> TempDir {
    let folder = tempdir().unwrap();
    save(&folder.path().join("h.npy"), &[STORED, SUBBANDS, 2, 4], trace);
    folder
}

/// Leaves out the channels that are not finite.
fn mean_wsr(trace: &[Complex32], precoders: &[Complex32], conditions: &Conditions) -> f64 {
    let pairs = trace.chunks(shape().channel_len()).cycle().zip(precoders.chunks(shape().precoder_len()));
    let rates: Vec<_> =
        pairs.filter_map(|(h, w)| evaluate(shape(), h, conditions, w, &mut [UserRates::ZERO; 2]).ok()).collect();
    rates.iter().sum::<f64>() / rates.len() as f64
}

#[test]
fn the_mean_rate_can_be_recomputed_from_the_precoders_written() {
    let trace = fading();
    let folder = folder_with(&trace);
    let common = "--channels h.npy --slots 45 --weights 1,2 --snr-db 10 --out w.npy";
    for flags in [
        "--slot-us 2000 --csi-delay 2 --workers 2",
        "--slot-us 2000 --deadline-us 5000 --csit-error 0.1 --algorithm rfp-hfpi-s",
        "--slot-us 2000 --algorithm gpi --wait sleep",
        "--slot-us 1",
    ] {
        let report = run(folder.path(), &format!("{common} {flags}"));
        let (header, precoders) = load(&folder.path().join("w.npy"));
        assert!(header.contains("(45, 3, 4, 3,"), "{header}");
        let expected = mean_wsr(&trace, &precoders, &Conditions::new(10.0).with_weights(&[1.0, 2.0]));
        assert!((number(&report["mean_wsr"]) - expected).abs() < 1e-6, "{flags}: {report} against {expected}");
        assert_eq!([&report["slots"], &report["scored_slots"], &report["comparison"]["slots"]], [45; 3]);
    }
}

#[test]
fn a_precoder_that_misses_its_deadline_earns_nothing() {
    let report = run(tempdir().unwrap().path(), "--slots 1 --deadline-us 1");
    assert_eq!((number(&report["late"]), number(&report["mean_wsr"])), (1.0, 0.0));
    assert!(number(&report["comparison"]["rzf"]) > 1.0);
}

#[test]
fn the_baselines_get_the_old_estimate_and_are_scored_on_the_true_channel() {
    // One user whose channel turns through a right angle in each slot: a beam on the last slot's misses it.
    let folder = tempdir().unwrap();
    save(&folder.path().join("h.npy"), &[2, 1, 2], &[1.0, 0.0, 0.0, 1.0].map(Complex32::from));
    for (delay, slots_hit) in [(0, 8.0), (1, 1.0)] {
        let report = run(
            folder.path(),
            &format!("--channels h.npy --slots 8 --power 15 --ageing off --csi-delay {delay} --out w.npy"),
        );
        for baseline in ["sdma", "rzf"] {
            assert!((number(&report["comparison"][baseline]) - 4.0 * slots_hit / 8.0).abs() < 1e-3, "{report}");
        }
        assert!(load(&folder.path().join("w.npy")).0.contains("(8, 2, 2,"), "a 3-D trace has no subband axis");
    }
}

#[test]
fn nan_in_a_trace_rejects_its_slot_and_reaches_nothing_else() {
    let mut trace = fading();
    for (slot, poison) in [(4, f32::NAN), (9, f32::INFINITY)] {
        trace[(slot * SUBBANDS + 1) * shape().channel_len()].re = poison;
    }
    let folder = folder_with(&trace);
    for (delay, extra) in [(0, ""), (5, "--fair")] {
        let flags =
            format!("--channels h.npy --slots 30 --slot-us 3000 --out w.npy --log log.csv --csi-delay {delay} {extra}");
        let report = run(folder.path(), &flags);
        for (slot, fate) in logged_fates(folder.path()).iter().enumerate() {
            let poisoned = slot >= delay && (slot - delay) % 5 == 4;
            assert!(fate == "dropped" || (fate == "rejected") == poisoned, "slot {slot} is {fate}");
        }
        assert!(number(&report["rejected"]) >= 1.0, "the last slot is never dropped");
        let (_, precoders) = load(&folder.path().join("w.npy"));
        assert!(precoders.iter().all(|weight| weight.is_finite()));
        let sum_rate: f64 = report["user_rates"].as_array().unwrap().iter().map(number).sum();
        assert!(sum_rate.is_finite() && number(&report["mean_wsr"]).is_finite());
        if delay == 0 {
            assert!((number(&report["mean_wsr"]) - mean_wsr(&trace, &precoders, &Conditions::new(100.0))).abs() < 1e-6);
        }
    }
}

#[test]
fn allowing_for_age_raises_the_true_rate_whether_the_doppler_is_given_or_learnt() {
    // The SDMA baseline gets the same CSIT error as the workers, and never misses a slot.
    let [off, given, learnt] = ["off", "doppler", "learn"].map(|ageing| {
        let flags = format!("--antennas 4 --subbands 16 --slots 200 --snr-db 30 --csi-delay 2 --ageing {ageing}");
        number(&run(tempdir().unwrap().path(), &flags)["comparison"]["sdma"])
    });
    assert!(given > 1.02 * off && (learnt / given - 1.0).abs() < 0.02, "{off}, {given}, {learnt}");
}

#[test]
fn fair_weights_serve_the_user_that_the_sum_rate_starves() {
    let [greedy, fair] = ["", "--fair 20"].map(|policy| {
        let cell = "--antennas 2 --users 3 --subbands 8 --noise 0.1,0.1,30 --doppler-hz 0";
        run(tempdir().unwrap().path(), &format!("{cell} --slots 500 --slot-us 1000 {policy}"))
    });
    assert!(number(&fair["user_rates"][2]) > 0.2 + number(&greedy["user_rates"][2]), "{greedy} {fair}");
    assert!(number(&fair["fairness_index"]) > number(&greedy["fairness_index"]));
}

#[test]
fn fair_weights_multiply_the_users_own() {
    // Users who take turns on one antenna get shares of the time in proportion to their weights.
    let folder = tempdir().unwrap();
    crate::save(&folder.path().join("h.npy"), &[1, 2, 1], &[rsma::Complex32::ONE; 2]);
    let flags = "--channels h.npy --algorithm sdma --fair 20 --weights 300,100 --slots 400 --no-baselines";
    let closed = crate::simulate::simulate(folder.path(), flags);
    let ratio = |report: &serde_json::Value| number(&report["user_rates"][0]) / number(&report["user_rates"][1]);
    assert!((2.2..3.6).contains(&ratio(&closed)), "{closed}");
    // The open loop scores each slot with its weights, and fair factors alone are at most 1.
    let open = run(folder.path(), &format!("{flags} --slot-us 1000"));
    assert!(number(&open["mean_wsr"]) > 10.0 * number(&open["user_rates"][0]), "{open}");
}
