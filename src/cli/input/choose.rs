//! Picks one array from a file that may hold many. When in doubt it lists them and asks.

use std::path::{Path, PathBuf};

use super::{bad_file, unreadable};
use crate::cli::{Result, warn};
use crate::files::{self, Array, Origin, Variable};

/// The most variables that a message lists.
const LISTED: usize = 24;

/// Loads the named variable, or else the only one that could be the channels.
pub fn channels(
    path: &Path,
    variables: &[Variable],
    name: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<(Variable, Array)> {
    let variable = match name {
        Some(name) => named(variables, name),
        None => only(variables, plausible_channels, "--var ", warnings).and_then(|only| unrivalled(only, variables)),
    };
    load(path, variable, warnings)
}

/// Cells that do not stack are no candidate, but may be likelier channels than the one that is left.
fn unrivalled(only: Variable, variables: &[Variable]) -> Choice {
    let is_likelier = |rival: &&Variable| {
        let is_complex = rival.members.iter().any(|member| member.complex && member.count() > 1);
        is_complex && !has_channel_name(&only) && (!only.complex || has_channel_name(rival))
    };
    let mut unstacked = variables.iter().filter(|variable| variable.non_numeric().is_some());
    match unstacked.find(is_likelier).filter(|rival| rival.name != only.name) {
        Some(rival) => Err(format!(
            "the channels seem to be {}. Choose with --var NAME, which may also be {}",
            list(&[rival]),
            list(&[&only])
        )),
        None => Ok(only),
    }
}

/// Beside a complex array, real vectors and smaller real arrays are weights, positions and the like.
pub fn plausible_channels<'a>(variables: &[&'a Variable]) -> Vec<&'a Variable> {
    let matrices = || variables.iter().copied().filter(|variable| variable.shape.len() >= 2 && variable.count() > 1);
    let rank = |variable: &Variable| (is_matrix(variable), variable.count());
    let largest = |complex| matrices().filter(|variable| variable.complex == complex).map(rank).max();
    let complex_only = largest(true) >= largest(false);
    matrices().filter(|variable| variable.complex || !complex_only).collect()
}

fn is_matrix(variable: &Variable) -> bool {
    variable.shape.iter().filter(|&&len| len > 1).count() > 1
}

/// As in `H`, `h_all`, `ue.channel` or `CSI`.
fn has_channel_name(variable: &Variable) -> bool {
    let name = variable.name.to_ascii_lowercase();
    name.split(|c: char| !c.is_ascii_alphabetic()).any(|word| word == "h" || word == "csi" || word.starts_with("chan"))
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
        let (remedy, mut warnings) = (format!("{flag} {}:", self.path.display()), Vec::new());
        let variable = match name {
            Some(name) => named(&variables, name),
            None => only(
                &variables,
                |all| all.iter().copied().filter(|variable| variable.count() > 0 && plausible(variable)).collect(),
                &remedy,
                &mut warnings,
            ),
        };
        let (_, array) = load(&self.path, variable, &mut warnings).map_err(|failure| failure.about(flag))?;
        warnings.iter().for_each(|warning| warn(format_args!("{}: {warning}", self.path.display())));
        Ok(array)
    }
}

type Choice = std::result::Result<Variable, String>;

/// `RE+IM` joins any two real arrays of one shape, `A,B,C` stacks arrays of one shape, and `H{1}` is a cell.
fn named(variables: &[Variable], name: &str) -> Choice {
    let member =
        |name: &str| variables.iter().find_map(|variable| variable.member(name.strip_prefix('/').unwrap_or(name)));
    let asked = Vec::from_iter(name.split([',', '+']).filter_map(member));
    let find = |name: &str| {
        // h5py shows a dataset's name as a path from the root.
        let is_namesake =
            |variable: &&Variable| variable.name == name || name.strip_prefix('/') == Some(&variable.name);
        let mut namesakes = variables.iter().chain(&asked).filter(is_namesake);
        namesakes.next().filter(|_| namesakes.next().is_none())
    };
    let parts = name.split_once('+').and_then(|(real, imaginary)| find(real).zip(find(imaginary)));
    let members = Option::<Vec<_>>::from_iter(name.split(',').map(find));
    if let Some(members) = members.filter(|_| find(name).is_none()) {
        let unfit = || format!("{name} needs arrays of one shape, not {}", list(&members));
        return Variable::stacked(name, &members).ok_or_else(unfit);
    }
    match (find(name), parts, variables) {
        (Some(variable), ..) => Ok(variable.clone()),
        (_, Some((real, imaginary)), _) => Variable::joined(name.into(), real, imaginary)
            .ok_or_else(|| format!("{name} needs two real arrays of one shape, not {}", list(&[real, imaginary]))),
        (.., []) => Err("it holds no arrays".into()),
        (.., [only]) if only.name.is_empty() => Err(format!("its one array has no name, so do not ask for {name:?}")),
        _ => Err(format!("it has no one array called {name:?}. It holds {}", list(&Vec::from_iter(variables)))),
    }
}

/// The one plausible array. A part of another is none, and a link counts only if nothing else does.
fn only(
    variables: &[Variable],
    plausible: impl for<'a> Fn(&[&'a Variable]) -> Vec<&'a Variable>,
    remedy: &str,
    warnings: &mut Vec<String>,
) -> Choice {
    let those = |keep: fn(&Origin) -> bool| Vec::from_iter(variables.iter().filter(|variable| keep(&variable.origin)));
    let whole = those(|origin| !matches!(origin, Origin::PartOf(_)));
    let mut candidates = plausible(&those(|origin| !matches!(origin, Origin::PartOf(_) | Origin::Link)));
    if candidates.is_empty() {
        candidates = if whole.len() == 1 { whole.clone() } else { plausible(&whole) };
    }
    // An array that is stored as such goes before one that has to be put together.
    let stored = plausible(&those(|origin| matches!(origin, Origin::Stored | Origin::PartOf(_))));
    if let [only] = stored[..]
        && only.origin == Origin::Stored
        && !candidates.iter().any(|other| other.name == only.name)
        && (has_channel_name(only) || is_matrix(only) && !candidates.iter().copied().any(has_channel_name))
    {
        // It is real, and smaller than a complex one that was put together.
        candidates.push(only);
    }
    let is_stored = |variable: &&Variable| matches!(stored[..], [only] if only.name == variable.name);
    match (&candidates[..], candidates.iter().copied().partition::<Vec<_>, _>(is_stored)) {
        ([only], _) => Ok((*only).clone()),
        (_, (taken, others)) if taken.len() == 1 => {
            let (name, other) = (&taken[0].name, &others[0].name);
            warnings
                .push(format!("{name} is taken, but it also holds {}. For that, pass {remedy}{other}", list(&others)));
            Ok(taken[0].clone())
        }
        _ if whole.is_empty() => Err("it holds no arrays".into()),
        (candidates, _) => {
            let mut choice =
                format!("it is not clear which array to take. Choose with {remedy}NAME from {}", list(&whole));
            if let [a, b] = candidates
                && Variable::joined(String::new(), a, b).is_some()
            {
                choice += &format!(". If they are real and imaginary parts, pass {remedy}{}+{}", a.name, b.name);
            }
            if let Some(names) = numbered(candidates) {
                choice += &format!(". If each is one user or instance, pass {remedy}{names}");
            }
            Err(choice)
        }
    }
}

/// The names of arrays of one shape that differ only in a last number, as in `h1,h2,h3`.
fn numbered(variables: &[&Variable]) -> Option<String> {
    let stem = |name: &str| name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let mut names = Vec::from_iter(variables.iter().map(|variable| variable.name.as_str()));
    names.sort_by_key(|&name| (name.len(), name));
    let is_series = names.len() <= LISTED && names.windows(2).all(|pair| stem(pair[0]) == stem(pair[1]));
    Variable::stacked("", variables).filter(|_| is_series).map(|_| names.join(","))
}

fn load(path: &Path, choice: Choice, warnings: &mut Vec<String>) -> Result<(Variable, Array)> {
    let variable = choice.map_err(|cause| bad_file(path, cause))?;
    warnings.extend(variable.doubts.iter().cloned());
    if variable.shape.contains(&0) {
        return Err(bad_file(path, format_args!("the array is empty: its shape is {:?}", variable.shape)));
    }
    let array = variable.load().map_err(|error| unreadable(path, &error))?;
    Ok((variable, array))
}

fn list(variables: &[&Variable]) -> String {
    let describe = |variable: &&Variable| match variable.non_numeric() {
        Some(what) => format!("{} ({what})", variable.name),
        None => format!("{} {:?}{}", variable.name, variable.shape, if variable.complex { " complex" } else { "" }),
    };
    let mut items: Vec<_> = variables.iter().take(LISTED).map(describe).collect();
    if variables.len() > LISTED {
        items.push(format!("and {} more", variables.len() - LISTED));
    }
    items.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_real_matrix_gives_way_only_to_cells_that_are_named_as_channels() {
        for (real, shape, cells, expected) in [
            ("H", [4, 8], "precoders", "H"),
            ("G", [4, 8], "data", "G"),
            ("H", [4, 8], "channels", "H"),
            ("positions", [4, 3], "ue.h", "ue.h"),
            ("weights", [1, 4], "data", "data"),
        ] {
            let unread = |name: &str, shape, complex| Variable::numeric(name.into(), shape, complex, || unreachable!());
            let mut cells = unread(cells, vec![4, 50, 8], true);
            cells.origin = Origin::Stacked { axes: 1 };
            let (variables, mut warnings) = ([unread(real, shape.into(), false), cells], Vec::new());
            assert_eq!(only(&variables, plausible_channels, "--var ", &mut warnings).unwrap().name, expected);
            assert_eq!(warnings.len(), usize::from(expected == real), "{warnings:?}");
        }
    }
}
