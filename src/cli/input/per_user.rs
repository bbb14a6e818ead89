//! A quantity that each user has: one number, a list, or a file that broadcasts to `[..., K]`.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use rsma::PerUser;

use super::choose::ArrayPath;
use super::{bad_file, counted, single, unravel, unreadable};
use crate::cli::{Failure, Result, warn};
use crate::files::{Array, Convention};

#[derive(Clone, Debug)]
pub enum PerUserArg {
    Numbers(Vec<f64>),
    File(ArrayPath),
}

impl FromStr for PerUserArg {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        if let Ok(numbers) = text.split(',').map(|number| number.trim().parse()).collect() {
            return Ok(Self::Numbers(numbers));
        }
        let file = ArrayPath::from(text);
        if file.path.exists() { Ok(Self::File(file)) } else { Err("it is no number, list of numbers or existing file") }
    }
}

/// A flag, with the values that it allows.
#[derive(Clone, Copy)]
pub struct Quantity {
    pub flag: &'static str,
    pub may_be_zero: bool,
}

impl Quantity {
    /// The error completes a sentence about the value.
    pub fn narrow(self, value: f64) -> std::result::Result<f32, String> {
        if !(value.is_finite() && (value > 0.0 || (value == 0.0 && self.may_be_zero))) {
            let rule = if self.may_be_zero { "not negative" } else { "positive" };
            Err(format!("is {value:?}, but must be finite and {rule}"))
        } else if single::is_out_of_range(value) {
            Err(format!("is {value:e}, which single precision cannot hold; use units that bring it nearer to 1"))
        } else {
            Ok(value as f32)
        }
    }

    pub fn narrow_lone(self, value: f64) -> Result<f32> {
        self.narrow(value).map_err(|cause| Failure::input(format_args!("{} {cause}", self.flag)))
    }
}

/// The values for the instances that were last read.
pub struct PerUserValues {
    values: Vec<f32>,
    /// Where they come from, if they change from one instance to the next.
    file: Option<PerUserFile>,
}

impl PerUserValues {
    pub fn load(quantity: Quantity, arg: &PerUserArg, leading: &[usize], users: usize) -> Result<Self> {
        let flag = quantity.flag;
        let values = match arg {
            PerUserArg::Numbers(numbers) if numbers.len() == 1 => vec![quantity.narrow_lone(numbers[0])?],
            PerUserArg::Numbers(numbers) if numbers.len() == users => {
                let refuse = |user, cause| Failure::input(format_args!("{flag}[{user}] (counted from 0) {cause}"));
                let narrow = |(user, &value)| quantity.narrow(value).map_err(|cause| refuse(user, cause));
                numbers.iter().enumerate().map(narrow).collect::<Result<_>>()?
            }
            PerUserArg::Numbers(numbers) => {
                let (found, users) = (numbers.len(), counted(users, "user"));
                return Err(Failure::input(format_args!("{flag} lists {found} values for {users}")));
            }
            PerUserArg::File(source) => {
                let array = source.load(flag, |variable| !variable.complex)?;
                let array = fit(&source.path, &array, leading, users).map_err(|failure| failure.about(flag))?;
                let file = PerUserFile { quantity, path: source.path.clone(), array };
                if !file.array.repeats_along(leading.len()) {
                    return Ok(Self { values: Vec::new(), file: Some(file) });
                }
                file.read(0..1)?
            }
        };
        Ok(Self { values, file: None })
    }

    pub fn read(&mut self, instances: Range<usize>) -> Result<()> {
        if let Some(file) = &self.file {
            self.values = file.read(instances)?;
        }
        Ok(())
    }

    pub fn is_zero(&self) -> bool {
        self.values.iter().all(|&value| value == 0.0)
    }

    pub fn get(&self) -> PerUser<'_> {
        match self.values[..] {
            [value] => PerUser::Same(value),
            _ => PerUser::Each(&self.values),
        }
    }
}

struct PerUserFile {
    quantity: Quantity,
    path: PathBuf,
    /// `[..., K]`.
    array: Array,
}

impl PerUserFile {
    fn read(&self, instances: Range<usize>) -> Result<Vec<f32>> {
        let shape = self.array.shape();
        let (leading, users) = (shape.len() - 1, shape[shape.len() - 1]);
        let (first, mut values, mut fault) = (instances.start * users, vec![0.0; instances.len() * users], None);
        let visited = self.array.visit(leading, instances, |index, value| {
            let narrowed = if value.im == 0.0 {
                self.quantity.narrow(value.re)
            } else {
                Err(format!("is {value}, but must be real"))
            };
            match narrowed {
                Ok(value) => values[index] = value,
                Err(cause) => _ = fault.get_or_insert((first + index, cause)),
            }
        });
        visited.map_err(|error| unreadable(&self.path, &error))?;
        let Some((element, cause)) = fault else { return Ok(values) };
        let axes = if self.array.repeats_along(leading) { &shape[leading..] } else { shape };
        let cause =
            format!("the value at {:?} (user {}, counted from 0) {cause}", unravel(element, axes), element % users);
        Err(bad_file(&self.path, cause).about(self.quantity.flag))
    }
}

/// Broadcasts to `[..., K]`. Failing that, the array may have its users first, as a column has.
fn fit(path: &Path, array: &Array, leading: &[usize], users: usize) -> Result<Array> {
    let (stored, target) = (array.shape(), [leading, &[users]].concat());
    let reversed: Vec<_> = (0..stored.len()).rev().collect();
    let users_first = array.clone().permute(&reversed).broadcast(&target).filter(|_| stored.first() == Some(&users));
    match (array.broadcast(&target), users_first) {
        // There are as many instances as users, and the file's habits must decide.
        (Some(users_last), Some(users_first)) if users > 1 && stored.len() == 2 => match array.convention() {
            Convention::Exact => Ok(users_last),
            _ if stored[1] == 1 => Ok(users_first),
            _ => {
                let reading = "is read with a row for each instance and a column for each user";
                warn(format_args!("{}: the square array {reading}", path.display()));
                Ok(users_last)
            }
        },
        (Some(array), _) | (None, Some(array)) => Ok(array),
        (None, None) => Err(bad_file(
            path,
            format_args!("its shape {stored:?} does not broadcast to {target:?}, which is [..., users]"),
        )),
    }
}
