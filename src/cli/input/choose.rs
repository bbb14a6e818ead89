//! Picks one array from a file that may hold many. When in doubt it lists them and asks.

use std::path::{Path, PathBuf};

use super::{bad_file, unreadable};
use crate::cli::{Result, warn};
use crate::files::{self, Array, Variable};

/// The most variables that a message lists.
const LISTED: usize = 24;

/// Loads the named variable, or else the only one that could be the channels.
pub fn channels(path: &Path, variables: Vec<Variable>, name: Option<&str>) -> Result<(String, Array)> {
    let matrices = |variable: &Variable| variable.shape.len() >= 2 && len(variable) > 1;
    let rank = |variable: &Variable| (variable.shape.iter().filter(|&&len| len > 1).count() > 1, len(variable));
    let largest = |complex| variables.iter().filter(|x| matrices(x) && x.complex == complex).map(rank).max();
    // Beside a complex array, real vectors and smaller real arrays are weights, positions and the like.
    let complex_only = largest(true) >= largest(false);
    let plausible = |variable: &Variable| matrices(variable) && (variable.complex || !complex_only);
    choose(path, variables, name, plausible, "--var NAME")
}

/// The argument of a flag that takes `FILE` or `FILE:NAME`.
#[derive(Clone, Debug)]
pub struct ArrayPath {
    pub path: PathBuf,
    pub name: Option<String>,
}

impl From<&str> for ArrayPath {
    fn from(text: &str) -> Self {
        match text.rsplit_once(':') {
            Some((path, name)) if !Path::new(text).exists() && Path::new(path).exists() => {
                Self { path: path.into(), name: Some(name.into()) }
            }
            _ => Self { path: text.into(), name: None },
        }
    }
}

impl ArrayPath {
    /// Without a name, takes the array that is called after `flag`, or else the only plausible one.
    pub fn load(&self, flag: &str, plausible: impl Fn(&Variable) -> bool) -> Result<Array> {
        let variables = files::open(&self.path).map_err(|error| unreadable(&self.path, &error).about(flag))?;
        let namesake = flag.trim_start_matches('-').replace('-', "_");
        let name = self.name.as_ref().or_else(|| variables.iter().any(|x| x.name == namesake).then_some(&namesake));
        let remedy = format!("{flag} {}:NAME", self.path.display());
        let chosen = choose(&self.path, variables, name.map(String::as_str), plausible, &remedy);
        Ok(chosen.map_err(|failure| failure.about(flag))?.1)
    }
}

fn choose(
    path: &Path,
    mut variables: Vec<Variable>,
    name: Option<&str>,
    plausible: impl Fn(&Variable) -> bool,
    remedy: &str,
) -> Result<(String, Array)> {
    let fits = |variable: &Variable| match name {
        Some(name) => variable.name == name,
        None => variables.len() == 1 || (len(variable) > 0 && plausible(variable)),
    };
    let candidates: Vec<_> = (0..variables.len()).filter(|&index| fits(&variables[index])).collect();
    let &[index] = candidates.as_slice() else {
        let held = list(&variables);
        let cause = match (name, variables.as_slice()) {
            (_, []) => "it holds no arrays".into(),
            (Some(name), [only]) if only.name.is_empty() => {
                format!("its one array has no name, so do not ask for {name:?}")
            }
            (Some(name), _) => format!("it has no one array called {name:?}. It holds {held}"),
            (None, _) => format!("it is not clear which array to take. Choose with {remedy} from {held}"),
        };
        return Err(bad_file(path, cause));
    };
    let variable = variables.swap_remove(index);
    for doubt in &variable.doubts {
        warn(format_args!("{}: {doubt}", path.display()));
    }
    let (name, shape) = (variable.name.clone(), variable.shape.clone());
    if shape.contains(&0) {
        return Err(bad_file(path, format_args!("the array is empty: its shape is {shape:?}")));
    }
    Ok((name, variable.load().map_err(|error| unreadable(path, &error))?))
}

/// The number of numbers.
fn len(variable: &Variable) -> usize {
    variable.shape.iter().fold(usize::from(variable.non_numeric().is_none()), |len, &axis| len.saturating_mul(axis))
}

fn list(variables: &[Variable]) -> String {
    let describe = |variable: &Variable| match variable.non_numeric() {
        Some(what) => format!("{} ({what})", variable.name),
        None => format!("{} {:?}{}", variable.name, variable.shape, if variable.complex { " complex" } else { "" }),
    };
    let mut items: Vec<_> = variables.iter().take(LISTED).map(describe).collect();
    if variables.len() > LISTED {
        items.push(format!("and {} more", variables.len() - LISTED));
    }
    items.join(", ")
}
