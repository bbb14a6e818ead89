//! What a file holds, before its data is unpacked.

use std::io;
use std::rc::Rc;

use crate::files::{Array, invalid};

type Loader = Rc<dyn Fn() -> io::Result<Array>>;

/// How a variable comes to be in the list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    Stored,
    /// Another name for an array, in this file or another.
    Link,
    /// The real or imaginary part of the variable with this name.
    PartOf(String),
    /// A real and an imaginary part, with these names.
    Joined([String; 2]),
    /// The elements of a cell array, or one field of a struct array. The first `axes` axes count them.
    Stacked {
        axes: usize,
    },
}

#[derive(Clone)]
pub struct Variable {
    /// Empty in a format that holds one array.
    pub name: String,
    pub shape: Vec<usize>,
    pub complex: bool,
    pub origin: Origin,
    /// What the reader had to assume, for the user to check.
    pub doubts: Vec<String>,
    /// What it was put together from, or could not be: a cell or struct array's elements in MATLAB's order, or
    /// arrays with names of their own.
    pub members: Rc<[Variable]>,
    /// The way to the numbers, or what this is instead of numbers.
    pub(super) content: Result<Loader, String>,
}

impl Variable {
    pub fn numeric(
        name: String,
        shape: Vec<usize>,
        complex: bool,
        load: impl Fn() -> io::Result<Array> + 'static,
    ) -> Self {
        Self { shape, complex, content: Ok(Rc::new(load)), ..Self::other(name, "") }
    }

    pub(super) fn other(name: String, what: impl Into<String>) -> Self {
        let (shape, doubts, members) = (Vec::new(), Vec::new(), Rc::default());
        Self { name, shape, complex: false, origin: Origin::Stored, doubts, members, content: Err(what.into()) }
    }

    /// A MATLAB variable of a class that is not numeric.
    pub(super) fn of_class(name: String, class: &str) -> Self {
        match class {
            "char" => Self::other(name, "text"),
            "cell" | "struct" => Self::other(name, format!("a {class} array with no numbers")),
            "sparse" => Self::other(name, "a sparse matrix, which full(S) or SciPy's S.toarray() would convert"),
            _ => Self::other(name, "a MATLAB object"),
        }
    }

    pub fn loaded(name: String, array: Array) -> Self {
        Self::numeric(name, array.shape().to_vec(), array.is_complex(), move || Ok(array.clone()))
    }

    /// What this is, as in "text", unless it is an array of numbers.
    pub fn non_numeric(&self) -> Option<&str> {
        self.content.as_ref().err().map(String::as_str)
    }

    /// A member by its own name, or by MATLAB's for an element, which counts from 1: `H{2}`, or `ue(2).h` for `ue.h`.
    pub fn member(&self, name: &str) -> Option<Self> {
        let numbered = || {
            let (before, rest) = name.split_once(['{', '('])?;
            let (number, after) = rest.split_once(['}', ')'])?;
            let member = self.members.get(number.parse::<usize>().ok()?.checked_sub(1)?)?;
            (member.name == self.name && [before, after].concat() == self.name).then_some(member)
        };
        let member = numbered().or_else(|| self.members.iter().find(|member| member.name == name && name != self.name));
        member.map(|member| Self { name: name.into(), ..member.clone() })
    }

    /// The number of numbers.
    pub fn count(&self) -> usize {
        self.shape.iter().fold(usize::from(self.content.is_ok()), |count, &len| count.saturating_mul(len))
    }

    pub fn load(&self) -> io::Result<Array> {
        self.content.as_ref().map_err(|what| invalid(format_args!("numbers are expected, but this is {what}")))?()
    }
}
