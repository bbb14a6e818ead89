//! A file of CSIT error covariances, seen as `[..., K, L, L]`.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rsma::inspect::Layout;
use rsma::{Complex32, Shape};

use super::choose::ArrayPath;
use super::{arrange, bad_file, single, unravel, unreadable};
use crate::cli::{Failure, Result};
use crate::files::{Array, Convention};

const FLAG: &str = "--csit-covariance";

#[derive(clap::Args)]
#[command(next_help_heading = "The problem")]
pub struct CovarianceArgs {
    /// Each user's CSIT error covariance: a file that broadcasts to [..., K, L, L]. It adds to --csit-error
    #[arg(long, value_name = "FILE")]
    csit_covariance: Option<ArrayPath>,
    /// That file's axes, with l twice, as in llk or llkn
    #[arg(long, value_name = "LETTERS", requires = "csit_covariance")]
    covariance_layout: Option<Layout>,
}

impl CovarianceArgs {
    pub fn file(&self) -> Option<&Path> {
        self.csit_covariance.as_ref().map(|source| source.path.as_path())
    }

    pub fn open(&self, shape: Shape, leading: &[usize]) -> Result<Option<CovarianceFile>> {
        let Some(source) = &self.csit_covariance else { return Ok(None) };
        let refuse = |cause: String| bad_file(&source.path, cause).about(FLAG);
        let square = [shape.antennas(); 2];
        let mut array = source.load(FLAG, |variable| variable.shape.windows(2).any(|pair| pair == square))?;
        let stored = array.shape().to_vec();
        if let Some(layout) = &self.covariance_layout {
            // Without a k, broadcasting would take the axis before the matrix for the users.
            let complete =
                layout.count('l') == 2 && layout.count('r') == 0 && (layout.count('k') == 1 || stored.len() == 2);
            let axes = arrange::axes(layout, &array).ok().filter(|_| complete);
            array = array.permute(&axes.ok_or_else(|| {
                refuse(format!(
                    "--covariance-layout {layout} needs l twice, k, and a letter for each axis of {stored:?}"
                ))
            })?);
        } else if array.convention() == Convention::Matlab && square[0] > 1 && stored == [square[0]; 3] {
            return Err(refuse(format!("its shape {stored:?} is ambiguous; pass --covariance-layout llk or kll")));
        }
        let target = [leading, &[shape.users()], &square].concat();
        let array = array.broadcast(&target).filter(|_| array.shape().ends_with(&square)).ok_or_else(|| {
            refuse(format!(
                "its shape {stored:?} does not broadcast to {target:?}, which is [..., users, antennas, antennas]. \
                 --covariance-layout reorders its axes"
            ))
        })?;
        Ok(Some(CovarianceFile { path: source.path.clone(), array, shape }))
    }
}

pub struct CovarianceFile {
    path: PathBuf,
    array: Array,
    shape: Shape,
}

impl CovarianceFile {
    /// Complex numbers for one instance.
    pub fn instance_len(&self) -> usize {
        self.shape.channel_len() * self.shape.antennas()
    }

    /// `[instances, K, L, L]`, or just `[K, L, L]` if all instances share them.
    pub fn read(&self, instances: Range<usize>) -> Result<Vec<Complex32>> {
        let leading = self.array.shape().len() - 3;
        let instances = if self.array.repeats_along(leading) { 0..1 } else { instances };
        let first = instances.start * self.instance_len();
        let mut values = vec![Complex32::ZERO; instances.len() * self.instance_len()];
        match single::read(&self.array, (leading, instances), |x| x, &mut values, self.shape.antennas().pow(2)) {
            Ok(None) => Ok(values),
            Ok(Some((index, value))) => Err(self.refuse(format_args!(
                "the value at {:?} is {value:e}, which single precision cannot hold",
                unravel(first + index, self.array.shape())
            ))),
            Err(error) => Err(unreadable(&self.path, &error).about(FLAG)),
        }
    }

    pub fn refuse_matrix(&self, instance: usize, user: usize, property: &str) -> Failure {
        self.refuse(format_args!("the matrix of user {user} in instance {instance} (counted from 0) is not {property}"))
    }

    pub fn refuse(&self, cause: impl Display) -> Failure {
        bad_file(&self.path, cause).about(FLAG)
    }
}
