//! The paper's claims, each judged from the measurements alone.

use std::fmt;

use rsma::reference::Algorithm::{self, Fp, FpHfpi, FpHfpiS, Gpi, RfpHfpiS, Sca, Wmmse};
use serde::Serialize;

use super::experiments::{ANTENNAS, EPSILONS, KAPPAS, SNRS_DB, epsilon_point, ergodic_point, size_point};
use super::journal::Journal;
use super::measure::{Measurement, mean};
use super::point::Point;

/// The paper puts no number on "the same" rate, or on a time that is nearly flat.
const SAME_RATE: f64 = 0.995;
const FLAT_GROWTH: f64 = 2.0;
const SOLVER_BASED: [Algorithm; 3] = [Wmmse, Sca, Fp];

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Holds,
    DoesNotHold,
    /// A point that it needs was skipped at the time cap.
    NotMeasured,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::DoesNotHold => "does not hold",
            Self::NotMeasured => "not measured",
        })
    }
}

#[derive(Debug, Serialize)]
pub struct Claim {
    pub claim: String,
    pub measured: String,
    pub verdict: Verdict,
}

/// Why a claim cannot be judged.
enum Gap {
    NotRun,
    Skipped,
}

/// What was measured, and whether the claim holds.
type Finding = Result<(String, bool), Gap>;

/// The claims whose experiments have been run.
pub fn check(journal: &Journal) -> Vec<Claim> {
    let data = Data(journal);
    let mut findings: Vec<(String, Finding)> = Vec::new();
    for ours in [FpHfpi, FpHfpiS] {
        findings.push((format!("{ours} has the same rate as wmmse, sca, fp and gpi (to 0.5%)"), data.same_rate(ours)));
    }
    for ours in [FpHfpi, FpHfpiS] {
        findings.push((format!("{ours} takes at most 0.5% of the time of wmmse, sca and fp"), data.time_share(ours)));
    }
    for (theirs, saving) in [(Sca, 0.9996), (Gpi, 0.9242)] {
        let claim = format!("fp-hfpi-s takes {} less time than {theirs}", percent(saving));
        findings.push((claim, data.time_saving(theirs, saving)));
    }
    findings.extend([
        ("Raising ε2 from 0.0001 to 1 loses under 0.2% of the rate".into(), data.loose_rate()),
        ("Raising ε2 from 0.0001 to 1 is ten times faster".into(), data.loose_time()),
        ("The time of rfp-hfpi-s is nearly flat in L (at most twice that at L = 4)".into(), data.flat_time()),
        ("With imperfect CSIT, fp-hfpi-s has at least gpi's ergodic rate (to 0.5%)".into(), data.ergodic_rate()),
        ("With imperfect CSIT, fp-hfpi-s takes less time than gpi".into(), data.ergodic_time()),
    ]);
    let judge = |(claim, finding)| {
        let (measured, verdict) = match finding {
            Ok((measured, true)) => (measured, Verdict::Holds),
            Ok((measured, false)) => (measured, Verdict::DoesNotHold),
            Err(Gap::Skipped) => ("a point exceeded the time cap".into(), Verdict::NotMeasured),
            Err(Gap::NotRun) => return None,
        };
        Some(Claim { claim, measured, verdict })
    };
    findings.into_iter().filter_map(judge).collect()
}

fn percent(part: f64) -> String {
    format!("{:.2}%", 100.0 * part)
}

fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

fn against_snr(algorithm: Algorithm) -> [Point; SNRS_DB.len()] {
    SNRS_DB.map(|snr_db| Point::new(algorithm, snr_db as f32))
}

fn ergodic(algorithm: Algorithm) -> impl Iterator<Item = Point> {
    KAPPAS.into_iter().flat_map(move |kappa| SNRS_DB.map(|snr_db| ergodic_point(algorithm, kappa, snr_db)))
}

struct Data<'a>(&'a Journal);

impl Data<'_> {
    fn means(&self, points: impl IntoIterator<Item = Point>, of: fn(&Measurement) -> &[f64]) -> Result<Vec<f64>, Gap> {
        let points: Vec<_> = points.into_iter().collect();
        if points.iter().any(|point| self.0.get(point).is_none()) {
            return Err(Gap::NotRun);
        }
        points.iter().map(|point| self.0.shown(point).map(|taken| mean(of(taken))).ok_or(Gap::Skipped)).collect()
    }

    fn rates(&self, points: impl IntoIterator<Item = Point>) -> Result<Vec<f64>, Gap> {
        self.means(points, |taken| &taken.rates)
    }

    fn times(&self, points: impl IntoIterator<Item = Point>) -> Result<Vec<f64>, Gap> {
        self.means(points, |taken| &taken.seconds)
    }

    /// The time of `ours` over that of `theirs`, each summed over the SNRs.
    fn time_ratio(&self, ours: Algorithm, theirs: Algorithm) -> Result<f64, Gap> {
        Ok(mean(&self.times(against_snr(ours))?) / mean(&self.times(against_snr(theirs))?))
    }

    fn same_rate(&self, ours: Algorithm) -> Finding {
        let rates = self.rates(against_snr(ours))?;
        let (mut parts, mut holds) = (Vec::new(), true);
        for theirs in SOLVER_BASED.into_iter().chain([Gpi]) {
            let (least, _) = range(rates.iter().zip(self.rates(against_snr(theirs))?).map(|(a, b)| a / b));
            parts.push(format!("{} of {theirs}", percent(least)));
            holds &= least >= SAME_RATE;
        }
        Ok((format!("at its worst SNR, {}", parts.join(", ")), holds))
    }

    fn time_share(&self, ours: Algorithm) -> Finding {
        let (mut parts, mut holds) = (Vec::new(), true);
        for theirs in SOLVER_BASED {
            let share = self.time_ratio(ours, theirs)?;
            parts.push(format!("{} of {theirs}", percent(share)));
            holds &= share <= 0.005;
        }
        Ok((parts.join(", "), holds))
    }

    fn time_saving(&self, theirs: Algorithm, claimed: f64) -> Finding {
        let saving = 1.0 - self.time_ratio(FpHfpiS, theirs)?;
        Ok((format!("{} {}", percent(saving.abs()), if saving < 0.0 { "more" } else { "less" }), saving >= claimed))
    }

    fn tight_and_loose() -> [Point; 2] {
        [EPSILONS[0], EPSILONS[EPSILONS.len() - 1]].map(epsilon_point)
    }

    fn loose_rate(&self) -> Finding {
        let rates = self.rates(Self::tight_and_loose())?;
        let loss = 1.0 - rates[1] / rates[0];
        Ok((format!("{} {}", if loss < 0.0 { "gains" } else { "loses" }, percent(loss.abs())), loss < 0.002))
    }

    fn loose_time(&self) -> Finding {
        let times = self.times(Self::tight_and_loose())?;
        Ok((format!("{:.1} times as fast", times[0] / times[1]), times[0] >= 10.0 * times[1]))
    }

    fn flat_time(&self) -> Finding {
        let points = ANTENNAS.map(|antennas| size_point(RfpHfpiS, antennas, 4.0));
        let (times, iterations) = (self.times(points)?, self.means(points, |taken| &taken.iterations)?);
        let last = ANTENNAS.len() - 1;
        let (growth, more_iterations) = (times[last] / times[0], iterations[last] / iterations[0]);
        let measured = format!(
            "at L = {} it takes {growth:.1} times as long: {more_iterations:.1} times the iterations, each {:.1} times as long",
            ANTENNAS[last],
            growth / more_iterations,
        );
        Ok((measured, times.iter().all(|time| time / times[0] <= FLAT_GROWTH)))
    }

    /// The least and greatest ratio of FP-HFPI-s to GPI over κ and SNR.
    fn ergodic_ratios(&self, of: fn(&Measurement) -> &[f64]) -> Result<(f64, f64), Gap> {
        let (ours, theirs) = (self.means(ergodic(FpHfpiS), of)?, self.means(ergodic(Gpi), of)?);
        Ok(range(ours.iter().zip(theirs).map(|(a, b)| a / b)))
    }

    fn ergodic_rate(&self) -> Finding {
        let (least, most) = self.ergodic_ratios(|taken| &taken.rates)?;
        Ok((format!("{} to {} of gpi's, over κ and SNR", percent(least), percent(most)), least >= SAME_RATE))
    }

    fn ergodic_time(&self) -> Finding {
        let (least, most) = self.ergodic_ratios(|taken| &taken.seconds)?;
        Ok((format!("{least:.2} to {most:.2} times gpi's, over κ and SNR"), most < 1.0))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::measure::Plan;
    use super::*;

    /// The verdicts on the two ε2 claims, given the loose run's rate and time relative to the tight one's.
    fn verdicts(rate: f64, seconds: f64, complete: bool) -> Vec<Verdict> {
        let directory = tempfile::tempdir().unwrap();
        let plan = Plan { realisations: 1, seed: 0, time_cap: Duration::MAX };
        let mut journal = Journal::open(directory.path(), plan, false).unwrap();
        for (point, (rate, seconds)) in Data::tight_and_loose().iter().zip([(1.0, 1.0), (rate, seconds)]) {
            let taken = Measurement { complete, rates: vec![rate], seconds: vec![seconds], ..Measurement::default() };
            journal.add(point, taken).unwrap();
        }
        check(&journal).iter().map(|claim| claim.verdict).collect()
    }

    #[test]
    fn verdicts_follow_the_measurements() {
        assert_eq!(verdicts(0.999, 0.2, true), [Verdict::Holds, Verdict::DoesNotHold]);
        assert_eq!(verdicts(0.997, 0.05, true), [Verdict::DoesNotHold, Verdict::Holds]);
        assert_eq!(verdicts(1.0, 0.05, false), [Verdict::NotMeasured; 2]);
    }
}
