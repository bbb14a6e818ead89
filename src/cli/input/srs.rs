//! `--raw fapi-srs`, and the flags for what a file of reports cannot say itself.

use std::num::NonZeroUsize;
use std::path::Path;

use rsma::PerUser;
use rsma::inspect::Layout;

use super::per_user::{PerUserArg, PerUserValues, Quantity};
use super::{bad_file, counted, unreadable};
use crate::cli::{Failure, Result};
use crate::files::{Array, Order, SrsFile, Variable};

const GAIN: Quantity = Quantity { flag: "--srs-gain", may_be_zero: true };
const POWER: Quantity = Quantity { flag: "--srs-power", may_be_zero: true };

#[derive(clap::Args, Clone, Default)]
pub struct SrsArgs {
    /// With --raw fapi-srs, the reports in each slot [default: all of them]
    #[arg(long, value_name = "K")]
    srs_users: Option<NonZeroUsize>,
    /// The amplitude that each report is multiplied by: one number, a comma list with one per user, or a file
    /// [default: 1]
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    srs_gain: Option<PerUserArg>,
    /// The mean of |h|^2 that each report is scaled to, for a PHY that normalises its reports
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true, conflicts_with = "srs_gain")]
    srs_power: Option<PerUserArg>,
}

impl SrsArgs {
    /// Refuses flags that would have no effect.
    pub fn check(&self, reads_reports: bool, has_shape: bool) -> Result<()> {
        if !reads_reports {
            if self.srs_users.is_some() || self.srs_gain.is_some() || self.srs_power.is_some() {
                return Err(Failure::input("--srs-users, --srs-gain and --srs-power need --raw fapi-srs"));
            }
        } else if has_shape {
            return Err(Failure::input(
                "a FAPI report gives its own shape, so leave out --shape and --layout; --srs-users K makes slots",
            ));
        }
        Ok(())
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.srs_gain.iter().chain(&self.srs_power).filter_map(|arg| match arg {
            PerUserArg::File(source) => Some(source.path.as_path()),
            PerUserArg::Numbers(_) => None,
        })
    }

    /// What to add to a refusal of the reports' shape.
    pub fn hint(&self) -> &'static str {
        if self.srs_users.is_none() { ". If the reports are of several slots, pass --srs-users K" } else { "" }
    }

    /// `[K, PRGs, ports, L]`, after an axis of slots with `--srs-users`.
    pub fn load(&self, path: &Path, is_scaled: bool) -> Result<Variable> {
        let file = SrsFile::open(path).map_err(|error| unreadable(path, &error))?;
        let users = self.srs_users.map_or(file.reports(), NonZeroUsize::get);
        if !file.reports().is_multiple_of(users) {
            let reports = counted(file.reports(), "report");
            return Err(bad_file(path, format_args!("its {reports} do not fill slots of --srs-users {users}")));
        }
        let slots = file.reports() / users;
        let unit = PerUserArg::Numbers(vec![1.0]);
        let (quantity, arg) = match &self.srs_power {
            Some(power) => (POWER, power),
            None => (GAIN, self.srs_gain.as_ref().unwrap_or(&unit)),
        };
        let mut values = PerUserValues::load(quantity, arg, &[slots], users)?;
        values.read(0..slots)?;
        let array = file.read(|index, report| {
            let value = match values.get() {
                PerUser::Same(value) => value,
                PerUser::Each(each) => each[index % each.len()],
            };
            if self.srs_power.is_some() { report.with_mean_power(value) } else { report.with_gain(value) }
        });
        let array = array.and_then(|array| match self.srs_users {
            Some(_) => array.clone().reshape([&[slots, users], &array.shape()[1..]].concat(), Order::RowMajor),
            None => Ok(array),
        });
        let mut variable = Variable::loaded(String::new(), array.map_err(|error| unreadable(path, &error))?);
        if !is_scaled && self.srs_gain.is_none() && self.srs_power.is_none() {
            variable.doubts.push(
                "a report has no absolute scale, so its samples are taken as they are. Give each user's with \
                 --srs-gain or --srs-power, or pass --srs-gain 1"
                    .into(),
            );
        }
        Ok(variable)
    }
}

/// Of what [`SrsArgs::load`] gives.
pub fn layout(array: &Array) -> Layout {
    let letters = if array.shape().len() == 5 { "nksrl" } else { "ksrl" };
    letters.parse().expect("these are a layout's letters")
}
