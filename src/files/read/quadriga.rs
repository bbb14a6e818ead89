//! quadriga-lib's HDF5, which has a group for each link and, in that, one for each snapshot.

use std::collections::BTreeMap;
use std::io;

use num_complex::Complex64;

use super::Variable;
use crate::files::{Array, invalid};

const DATASETS: [&str; 3] = ["coeff_re", "coeff_im", "delay"];

/// The [`DATASETS`] of each snapshot. They are `[paths, transmit antennas, receive antennas]`, but one delay may serve
/// all antennas.
type Link = BTreeMap<usize, [Option<Variable>; 3]>;

/// Puts `coeff` and `delay` in place of the snapshots' arrays. Both have the axes of Sionna's impulse responses:
/// `[links, receive antennas, 1, transmit antennas, paths, snapshots]`. A link with fewer paths is padded with zeros.
pub fn gather(variables: &mut Vec<Variable>) {
    let mut links: BTreeMap<usize, Link> = BTreeMap::new();
    for variable in variables.iter() {
        if let Some((link, snapshot, name)) = place(&variable.name)
            && let Some(dataset) = DATASETS.iter().position(|&known| known == name)
        {
            links.entry(link).or_default().entry(snapshot).or_default()[dataset] = Some(variable.clone());
        }
    }
    let links = Vec::from_iter(links.into_values());
    let Some(shape) = common_shape(&links) else { return };
    let longest = links.iter().filter_map(|link| link.keys().last()).max().map_or(0, |last| last.saturating_add(1));
    let doubt = format!("its links have from {0} to {longest} snapshots, and the first {0} are read", shape[5]);
    let stacked = |name: &str, complex: bool| {
        let links = links.clone();
        Variable::numeric(name.into(), shape.into(), complex, move || load(&links, shape, complex))
    };
    let coeff = Variable { doubts: Vec::from_iter((longest > shape[5]).then_some(doubt)), ..stacked("coeff", true) };
    // A snapshot's own array can still be named, but is neither listed nor taken unasked.
    let (own, others) = std::mem::take(variables).into_iter().partition(|variable| place(&variable.name).is_some());
    let own: Vec<_> = own;
    *variables = [vec![Variable { members: own.into(), ..coeff }, stacked("delay", false)], others].concat();
}

/// The numbers and the last part of a name such as `channel_1/Snap_0/delay`.
fn place(name: &str) -> Option<(usize, usize, &str)> {
    let (link, rest) = name.strip_prefix("channel_")?.split_once("/Snap_")?;
    let (snapshot, dataset) = rest.split_once('/')?;
    Some((link.parse().ok()?, snapshot.parse().ok()?, dataset))
}

/// `None` unless every snapshot has all its datasets, for the same antennas.
fn common_shape(links: &[Link]) -> Option<[usize; 6]> {
    let (mut antennas, mut most_paths) = (None, 0);
    for datasets in links.iter().flat_map(Link::values) {
        let [Some(real), Some(imaginary), Some(_)] = datasets else { return None };
        let &[paths, transmit, receive] = &real.shape[..] else { return None };
        if imaginary.shape != real.shape || *antennas.get_or_insert([transmit, receive]) != [transmit, receive] {
            return None;
        }
        most_paths = most_paths.max(paths);
    }
    let ([transmit, receive], last) = (antennas?, links.iter().filter_map(|link| link.keys().last()).min()?);
    Some([links.len(), receive, 1, transmit, most_paths, last.checked_add(1)?])
}

fn load(links: &[Link], shape: [usize; 6], is_coeff: bool) -> io::Result<Array> {
    let [_, receive, _, transmit, most_paths, snapshots] = shape;
    let mut values = Array::zeros(&shape)?;
    for (link, snapshot, datasets) in
        links.iter().enumerate().flat_map(|(index, link)| link.range(..snapshots).map(move |(&at, d)| (index, at, d)))
    {
        let [Some(real), Some(imaginary), Some(delay)] = datasets else { continue };
        let array = if is_coeff { real.load()?.with_imaginary(imaginary.load()?)? } else { delay.load()? };
        let array = Some(array).filter(|array| array.shape().len() <= 3).map(|array| array.permute(&[0, 1, 2]));
        let array = array.and_then(|array| array.broadcast(&real.shape));
        let array = array.ok_or_else(|| invalid(format_args!("{} does not fit {}", delay.name, real.name)))?;
        for (index, value) in array.values()?.into_iter().enumerate() {
            let (path, l, r) = (index / (transmit * receive), index / receive % transmit, index % receive);
            let entry: &mut Complex64 =
                &mut values[(((link * receive + r) * transmit + l) * most_paths + path) * snapshots + snapshot];
            *entry = value;
        }
    }
    Array::from_values(&values, shape.into(), is_coeff)
}
