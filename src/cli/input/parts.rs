//! Where in a real array the real and imaginary parts of the channels are.

use std::fmt;
use std::str::FromStr;

use crate::files::{Array, Convention, Pairing};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parts {
    /// Along the last axis.
    Last(Pairing),
    /// The two halves of this axis. If its length is 2, it goes.
    Axis(usize),
}

impl FromStr for Parts {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "alternate" => Ok(Self::Last(Pairing::Alternate)),
            "halves" => Ok(Self::Last(Pairing::Halves)),
            _ => text.parse().map(Self::Axis).map_err(|_| "expected alternate, halves or the number of an axis"),
        }
    }
}

impl fmt::Display for Parts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Last(Pairing::Alternate) => f.write_str("alternate"),
            Self::Last(Pairing::Halves) => f.write_str("halves"),
            Self::Axis(axis) => write!(f, "{axis}"),
        }
    }
}

impl Parts {
    /// What `--real-imag` means for this array, and whether it could mean nothing else.
    pub fn usual(array: &Array) -> Option<(Self, bool)> {
        let shape = array.shape();
        let pairs = Vec::from_iter((0..shape.len()).filter(|&axis| shape[axis] == 2));
        match (array.convention(), &pairs[..]) {
            (Convention::Table { pairing: Some(pairing), .. }, _) => Some((Self::Last(pairing), true)),
            (Convention::Table { .. }, _) => Some((Self::Last(Pairing::Alternate), shape[1] == 2)),
            (_, &[.., last]) if last + 1 == shape.len() => Some((Self::Axis(last), pairs.len() == 1)),
            (_, &[only]) if shape.len() > 2 => {
                Some((Self::Axis(only), shape.len() > 3 || shape[2] % 2 == 1 || only == 0))
            }
            _ => None,
        }
    }

    /// Every usual place that the shape allows, likeliest first.
    pub fn possible(shape: &[usize]) -> Vec<Self> {
        let pairs = (0..shape.len()).rev().filter(|&axis| shape[axis] == 2 && shape.len() > 2);
        let mut places = Vec::from_iter(pairs.map(Self::Axis));
        if places.is_empty() || shape.len() == 3 {
            match shape.last() {
                Some(2) if shape.len() > 2 => {}
                Some(2) => places.push(Self::Last(Pairing::Alternate)),
                Some(len) if len % 2 == 0 => places.extend([Pairing::Halves, Pairing::Alternate].map(Self::Last)),
                _ => {}
            }
            let halved = (0..shape.len().saturating_sub(1))
                .rev()
                .filter(|&axis| shape[axis] > 2 && shape[axis].is_multiple_of(2));
            places.extend(halved.map(Self::Axis));
        }
        places
    }

    pub fn apply(self, array: Array) -> Option<Array> {
        let rank = array.shape().len();
        match self {
            Self::Last(pairing) => array.pair(rank.checked_sub(1)?, pairing),
            Self::Axis(axis) => {
                let array = array.pair(axis, Pairing::Halves)?;
                let kept = Vec::from_iter((0..rank).filter(|&other| other != axis || array.shape()[axis] > 1));
                Some(array.permute(&kept))
            }
        }
    }
}
