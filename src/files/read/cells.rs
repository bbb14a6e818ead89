//! Stacks the elements of a MATLAB cell array, or each field of a struct array, into one array.

use std::rc::Rc;

use super::{Origin, Variable};
use crate::files::{Array, Convention};

/// The most elements that are looked at. Each is listed before any is loaded.
pub const MAX_CELLS: usize = 1 << 18;

pub fn too_many(name: &str) -> Variable {
    Variable::other(name.into(), format!("a cell or struct array past the limit of {MAX_CELLS} elements"))
}

/// `elements` has the variables of each cell, in column-major order. Those of one name are stacked.
///
/// The axes of the cells come first, and then those of an element. MATLAB has no vectors, so a row or a column
/// of either counts as one axis.
pub fn stack(name: &str, cell_shape: &[usize], elements: Vec<Vec<Variable>>) -> Vec<Variable> {
    let outer = Vec::from_iter(cell_shape.iter().copied().filter(|&len| len != 1));
    let Some(first) = elements.first().filter(|first| !first.is_empty()) else {
        return vec![Variable::of_class(name.into(), "cell")];
    };
    let stack_field = |(position, model): (usize, &Variable)| {
        let field = |element: &Vec<Variable>| {
            let mut fields = element.get(position).into_iter().chain(element);
            let found = fields.find(|field| field.name == model.name).cloned();
            found.unwrap_or_else(|| Variable::other(model.name.clone(), "an empty element"))
        };
        let members: Rc<[_]> = elements.iter().map(field).collect();
        let why = match members.iter().find(|member| element_shape(member) != element_shape(model)) {
            _ if members.iter().any(|member| member.non_numeric().is_some()) => "are not all numbers".into(),
            Some(other) => format!("differ in shape: {:?} and {:?}", model.shape, other.shape),
            None => return stacked(&outer, members),
        };
        let mut what = format!("a cell or struct array whose elements {why}");
        if let Some(index) = members.iter().position(|member| member.count() > 1) {
            what += &format!("; name one, as in {}{{{}}}", model.name, index + 1);
        }
        Variable { members, ..Variable::other(model.name.clone(), what) }
    };
    first.iter().enumerate().map(stack_field).collect()
}

impl Variable {
    /// Arrays of one shape, stacked as if they were the cells of a row.
    pub fn stacked(name: &str, members: &[&Self]) -> Option<Self> {
        let fits = |member: &&Self| member.non_numeric().is_none() && member.shape == members[0].shape;
        (members.len() > 1 && members.iter().all(fits)).then(|| {
            let members = Rc::<[_]>::from_iter(members.iter().copied().cloned());
            Self { name: name.into(), ..stacked(&[members.len()], members) }
        })
    }
}

fn element_shape(element: &Variable) -> Vec<usize> {
    match element.shape[..] {
        [1, 1] => Vec::new(),
        [1, len] | [len, 1] => vec![len],
        _ => element.shape.clone(),
    }
}

fn stacked(outer: &[usize], members: Rc<[Variable]>) -> Variable {
    let model = &members[0];
    let inner = if outer.is_empty() { model.shape.clone() } else { element_shape(model) };
    let axes = outer.len() + if let Origin::Stacked { axes } = model.origin { axes } else { 0 };
    let (name, complex) = (model.name.clone(), members.iter().any(|member| member.complex));
    let (shape, cell_axes) = ([outer, &inner].concat(), outer.len());
    // The cells are stored with their first axis fastest.
    let stored = Vec::from_iter(outer.iter().rev().chain(&inner).copied());
    let loaded = members.clone();
    let load = move || {
        let axes = Vec::from_iter((0..cell_axes).rev().chain(cell_axes..stored.len()));
        let arrays = loaded.iter().map(Variable::load);
        Ok(Array::concatenate(arrays, stored.clone(), complex, Convention::Matlab)?.permute(&axes))
    };
    Variable { origin: Origin::Stacked { axes }, members, ..Variable::numeric(name, shape, complex, load) }
}
