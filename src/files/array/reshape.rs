//! Other shapes for an array, and complex arrays from real ones. Each is a view where strides allow, or else a copy.

use std::io::{self, Write};

use num_complex::Complex64;

use super::{Array, Convention, Order, Part, strides_of};
use crate::files::bytes::Bytes;
use crate::files::number::{Endian, Number, Scalar};
use crate::files::{element_count, invalid};

/// The most elements that a copy holds in memory at once.
const COPY_LEN: usize = 1 << 18;
/// The most elements of an array that is computed in memory: 2 GiB.
const MAX_COMPUTED: usize = 1 << 27;

/// How real and imaginary parts share an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// re, im, re, im
    Alternate,
    /// re, re, im, im
    Halves,
}

impl Array {
    /// Gives the elements, counted in this order, another shape.
    pub fn reshape(self, shape: Vec<usize>, order: Order) -> io::Result<Self> {
        if element_count(&shape)? != element_count(&self.shape)? {
            return Err(invalid(format_args!("{:?} cannot take the shape {shape:?}", self.shape)));
        }
        if order == Order::ColumnMajor {
            return Ok(self.transpose().reshape(shape.into_iter().rev().collect(), Order::RowMajor)?.transpose());
        }
        let Some(spacing) = self.row_major_spacing() else { return self.packed()?.reshape(shape, order) };
        let strides = strides_of(&shape, order).iter().map(|stride| stride.saturating_mul(spacing)).collect();
        Ok(Self { shape, strides, ..self })
    }

    /// Reverses the axes.
    pub fn transpose(self) -> Self {
        let axes = Vec::from_iter((0..self.shape.len()).rev());
        self.permute(&axes)
    }

    /// Whether the first axis varies faster in storage than the last, among those longer than 1.
    pub fn is_column_major(&self) -> bool {
        let mut strides = self.strides.iter().zip(&self.shape).filter(|&(_, &len)| len > 1);
        strides.next().zip(strides.next_back()).is_some_and(|(first, last)| first.0 < last.0)
    }

    /// Keeps at most the first `len` along an axis.
    pub fn truncate(mut self, axis: usize, len: usize) -> Self {
        self.shape[axis] = self.shape[axis].min(len);
        self
    }

    /// Takes real and imaginary parts from an axis of a real array, if its length is even, and halves that.
    pub fn pair(mut self, axis: usize, pairing: Pairing) -> Option<Self> {
        let len = self.shape.get(axis).filter(|len| !self.is_complex() && len.is_multiple_of(2))? / 2;
        let (offset, spacing) = if pairing == Pairing::Halves { (len, 1) } else { (1, 2) };
        let start = self.real.start + (offset * self.strides[axis]) as u64 * self.real.step;
        self.shape[axis] = len;
        self.strides[axis] *= spacing;
        Some(Self { imaginary: Some(Part { start, ..self.real }), ..self })
    }

    /// Joins two real arrays of one shape.
    pub(in crate::files) fn with_imaginary(self, imaginary: Self) -> io::Result<Self> {
        if self.strides != imaginary.strides {
            return self.packed()?.with_imaginary(imaginary.packed()?);
        }
        let ([real_bytes, _], [imaginary_bytes, _]) = (self.bytes, imaginary.bytes);
        Ok(Self { bytes: [real_bytes, imaginary_bytes], imaginary: Some(imaginary.real), ..self })
    }

    /// A row-major array of the elements of `arrays`, each taken in row-major order.
    pub(in crate::files) fn concatenate(
        arrays: impl Iterator<Item = io::Result<Self>>,
        shape: Vec<usize>,
        complex: bool,
        convention: Convention,
    ) -> io::Result<Self> {
        let parts = Part::interleaved(Number { scalar: Scalar::F64, endian: Endian::NATIVE }, 0, complex);
        let bytes = Bytes::written(element_count(&shape)? as u64 * parts.0.step, |sink| {
            arrays.into_iter().try_for_each(|array| array?.write_doubles(complex, sink))
        })?;
        Self::new(bytes, shape, Order::RowMajor, parts, convention)
    }

    /// Room for the elements of an array of this shape, if it is within the limit.
    pub fn zeros(shape: &[usize]) -> io::Result<Vec<Complex64>> {
        match element_count(shape)? {
            count @ ..=MAX_COMPUTED => Ok(vec![Complex64::ZERO; count]),
            _ => Err(invalid(format_args!("the shape {shape:?} is past the limit of {MAX_COMPUTED} numbers"))),
        }
    }

    /// Every element, in row-major order.
    pub fn values(&self) -> io::Result<Vec<Complex64>> {
        let mut values = Self::zeros(&self.shape)?;
        self.visit(self.shape.len(), 0..values.len(), |index, value| values[index] = value).map(|()| values)
    }

    /// From elements in row-major order. Unless it is `complex`, it takes their real parts.
    pub fn from_values(values: &[Complex64], shape: Vec<usize>, complex: bool) -> io::Result<Self> {
        let (real, imaginary) = Part::interleaved(Number { scalar: Scalar::F64, endian: Endian::NATIVE }, 0, true);
        let bytes = bytemuck::cast_slice(values).to_vec().into();
        Self::new(bytes, shape, Order::RowMajor, (real, imaginary.filter(|_| complex)), Convention::Exact)
    }

    /// A copy in row-major order.
    fn packed(self) -> io::Result<Self> {
        let (shape, complex, convention) = (self.shape.clone(), self.is_complex(), self.convention);
        Self::concatenate([Ok(self)].into_iter(), shape, complex, convention)
    }

    fn write_doubles(&self, complex: bool, sink: &mut dyn Write) -> io::Result<()> {
        let count = element_count(&self.shape)?;
        for first in (0..count).step_by(COPY_LEN) {
            let mut values = vec![Complex64::ZERO; COPY_LEN.min(count - first)];
            self.visit(self.shape.len(), first..first + values.len(), |index, value| values[index] = value)?;
            if complex {
                sink.write_all(bytemuck::cast_slice(&values))?;
            } else {
                sink.write_all(bytemuck::cast_slice(&Vec::from_iter(values.iter().map(|value| value.re))))?;
            }
        }
        Ok(())
    }
}
