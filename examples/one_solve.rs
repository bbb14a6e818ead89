//! One precoder for two users whose channels are nearly alike, where rate splitting beats SDMA.

use rsma::{Channel, Complex32, Conditions, Precoder, Report, Settings, Solver};

fn main() -> Result<(), rsma::Error> {
    // Four antennas in a line. The second user's phase turns by 20° from each to the next.
    let channel =
        Channel::<4, 2>::from_fn(|user, antenna| Complex32::cis((20.0 * (user * antenna) as f32).to_radians()));
    let conditions = Conditions::new(100.0).with_noise(1.0);

    for (name, settings) in [("RSMA", Settings::new()), ("SDMA", Settings::new().with_common_stream(false))] {
        let (mut precoders, mut reports) = ([Precoder::ZERO], [Report::UNSOLVED]);
        Solver::boxed(settings).solve(&[channel], &conditions, &mut precoders, &mut reports)?;

        let ([precoder], [report]) = (precoders, reports);
        let common_power: f32 = precoder.common().iter().map(Complex32::norm_sqr).sum();
        println!("{name}: {:.2} bit/s/Hz, {:?}", report.outcome.weighted_sum_rate, report.outcome.status);
        println!("  common stream: {common_power:.0} of {:.0} units of power", precoder.power());
        for (user, rates) in report.users.iter().enumerate() {
            println!("  user {user}: {:.2} private + {:.2} common", rates.private_rate, rates.common_share);
        }
    }
    Ok(())
}
