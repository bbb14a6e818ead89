//! Recognises a file by its content and lists the arrays in it.

mod npy;

use std::io;
use std::path::Path;

use super::bytes::Bytes;
use super::{Array, invalid};

type Loader = Box<dyn FnOnce() -> io::Result<Array>>;

/// Something that a file holds. Its data is not unpacked until it is loaded.
pub struct Variable {
    /// Empty in a format that holds one array.
    pub name: String,
    pub shape: Vec<usize>,
    pub complex: bool,
    /// What the reader had to assume, for the user to check.
    pub doubts: Vec<String>,
    /// The way to the numbers, or what this is instead of numbers.
    content: Result<Loader, String>,
}

impl Variable {
    fn numeric(
        name: String,
        shape: Vec<usize>,
        complex: bool,
        load: impl FnOnce() -> io::Result<Array> + 'static,
    ) -> Self {
        Self { name, shape, complex, doubts: Vec::new(), content: Ok(Box::new(load)) }
    }

    fn other(name: String, what: impl Into<String>) -> Self {
        Self { name, shape: Vec::new(), complex: false, doubts: Vec::new(), content: Err(what.into()) }
    }

    fn loaded(name: String, array: Array) -> Self {
        Self::numeric(name, array.shape().to_vec(), array.is_complex(), || Ok(array))
    }

    /// What this is, as in "a cell array", unless it is an array of numbers.
    pub fn non_numeric(&self) -> Option<&str> {
        self.content.as_ref().err().map(String::as_str)
    }

    pub fn load(self) -> io::Result<Array> {
        self.content.map_err(|what| invalid(format_args!("this is {what}, where numbers are expected")))?()
    }
}

pub fn open(path: &Path) -> io::Result<Vec<Variable>> {
    Ok(vec![npy::variable(Bytes::open(path)?)?])
}
