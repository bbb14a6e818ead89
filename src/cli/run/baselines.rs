//! Simulates a closed loop's baselines after the run, where they cannot compete with its slots.

use std::time::Duration;

use cpu_time::ThreadTime;
use rsma::study::Delivery;

use crate::cli::Result;
use crate::cli::downlink::{CellArgs, Comparison, Feed, Scenario, Scored};

/// They cover the run's first slots, up to this many and as far as this processor time goes.
pub const MAX_SLOTS: u64 = 4000;
const MAX_TIME: Duration = Duration::from_secs(2);

/// Every method's delivery over the same slots, and the run's own method once more, simulated like the others.
/// `own` has the run's delivery in each of its first slots.
pub fn compare(
    args: &CellArgs,
    scenario: &mut Scenario<'_>,
    feed: &mut Feed,
    own: &[Delivery],
) -> Result<(Vec<Scored>, Option<Scored>)> {
    let (methods, start) = (Comparison::methods(args), ThreadTime::now());
    if own.is_empty() || args.no_baselines {
        return Ok((Vec::new(), None));
    }
    let mut baselines = Comparison::new(args, &methods, &scenario.trace, feed)?;
    let mut delivery = Delivery::default();
    for (slot, own) in (0..).zip(own).take_while(|_| start.elapsed() < MAX_TIME) {
        baselines.step(&feed.slot(scenario, slot)?, |_, _| {})?;
        delivery += own;
    }
    let mut scores: Vec<_> = baselines.scores().collect();
    let simulated = scores[0];
    scores[0].delivery = delivery;
    Ok((scores, Some(simulated)))
}
