//! A strided view of stored numbers. Every format becomes one, so that reordering, broadcasting and
//! streaming are written once.

use std::cmp::Reverse;
use std::io;
use std::ops::Range;

use num_complex::{Complex32, Complex64};

use super::bytes::{BLOCK, Bytes, Window};
use super::element_count;
use super::number::{Endian, Number, Scalar};

/// Whose habits a file follows, which decides how a doubtful shape is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    /// NumPy's: the shape is exactly what the author meant.
    Exact,
    /// A vector is a matrix, and trailing axes of length 1 are dropped.
    Matlab,
    /// Rows and columns, whose headings may speak of real and imaginary parts. Empty rows may part them into
    /// equal blocks.
    Table { names_parts: bool, block_rows: Option<usize> },
}

/// Which end of the shape varies fastest in storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    RowMajor,
    ColumnMajor,
}

/// Where the real or the imaginary parts lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Part {
    pub number: Number,
    /// Offset of the first element, in bytes.
    pub start: u64,
    /// Bytes from one element to the next.
    pub step: u64,
}

impl Part {
    pub fn packed(number: Number, start: u64) -> Self {
        Self { number, start, step: number.scalar.size() }
    }

    /// The parts of real numbers, or of complex ones that are stored as pairs.
    pub fn interleaved(number: Number, start: u64, complex: bool) -> (Self, Option<Self>) {
        let size = number.scalar.size();
        let real = Self { number, start, step: if complex { 2 * size } else { size } };
        (real, complex.then_some(Self { start: start + size, ..real }))
    }

    fn decode(self, window: &mut Window<'_>, first: usize, stride: usize, values: &mut [f64]) -> io::Result<()> {
        let step = if values.len() > 1 { stride * self.step as usize } else { 0 };
        let len = (values.len() - 1) * step + self.number.scalar.size() as usize;
        self.number.decode(window.get(self.start + first as u64 * self.step, len)?, step, values);
        Ok(())
    }
}

#[derive(Clone)]
pub struct Array {
    bytes: Bytes,
    shape: Vec<usize>,
    /// In elements. Zero along an axis that is broadcast.
    strides: Vec<usize>,
    real: Part,
    imaginary: Option<Part>,
    convention: Convention,
}

impl Array {
    /// Fails unless `bytes` holds every element.
    pub(super) fn new(
        bytes: Bytes,
        shape: Vec<usize>,
        order: Order,
        (real, imaginary): (Part, Option<Part>),
        convention: Convention,
    ) -> io::Result<Self> {
        if let Some(last) = (element_count(&shape)? as u64).checked_sub(1) {
            for part in imaginary.iter().chain([&real]) {
                bytes.require(part.start, last.saturating_mul(part.step).saturating_add(part.number.scalar.size()))?;
            }
        }
        let strides = strides_of(&shape, order);
        Ok(Self { bytes, shape, strides, real, imaginary, convention })
    }

    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub fn is_complex(&self) -> bool {
        self.imaginary.is_some()
    }

    pub fn convention(&self) -> Convention {
        self.convention
    }

    /// Axis `i` of the result is axis `axes[i]` of this array. An axis past the last has length 1.
    pub fn permute(self, axes: &[usize]) -> Self {
        let pick = |values: &[usize]| axes.iter().map(|&axis| values.get(axis).copied().unwrap_or(1)).collect();
        Self { shape: pick(&self.shape), strides: pick(&self.strides), ..self }
    }

    /// Repeats the array to fill `shape` by NumPy's rule, except that spare leading axes of length 1 are allowed.
    pub fn broadcast(&self, shape: &[usize]) -> Option<Self> {
        let mut strides = vec![0; shape.len()];
        let mut targets = shape.iter().zip(&mut strides).rev();
        for (&len, &stride) in self.shape.iter().zip(&self.strides).rev() {
            match targets.next() {
                _ if len == 1 => {}
                Some((&target_len, target_stride)) if target_len == len => *target_stride = stride,
                _ => return None,
            }
        }
        Some(Self { shape: shape.to_vec(), strides, ..self.clone() })
    }

    /// Whether the values are the same all along the first `axes` axes.
    pub fn repeats_along(&self, axes: usize) -> bool {
        self.shape.iter().zip(&self.strides).take(axes).all(|(&len, &stride)| len == 1 || stride == 0)
    }

    /// Gives an array in row-major order another shape with as many elements.
    pub fn reshape(self, shape: Vec<usize>) -> Option<Self> {
        let spacing = self.row_major_spacing()?;
        let strides = strides_of(&shape, Order::RowMajor).iter().map(|stride| stride.saturating_mul(spacing)).collect();
        (element_count(&shape).ok()? == self.shape.iter().product::<usize>()).then_some(Self { shape, strides, ..self })
    }

    /// The stride from each element to the next in row-major order, if it is always the same.
    fn row_major_spacing(&self) -> Option<usize> {
        let packed = strides_of(&self.shape, Order::RowMajor);
        let mut axes = (0..packed.len()).rev().filter(|&axis| self.shape[axis] != 1);
        let spacing = axes.next().map_or(1, |axis| self.strides[axis]);
        axes.all(|axis| packed[axis].checked_mul(spacing) == Some(self.strides[axis])).then_some(spacing)
    }

    /// Takes real and imaginary parts from a last axis of 2, if a real array has one.
    pub fn pair_last_axis(mut self) -> Option<Self> {
        if self.is_complex() || self.shape.pop()? != 2 {
            return None;
        }
        let start = self.real.start + self.strides.pop()? as u64 * self.real.step;
        Some(Self { imaginary: Some(Part { start, ..self.real }), ..self })
    }

    /// Whether the storage is exactly a row-major slice of `Complex32`.
    pub fn is_native(&self) -> bool {
        let native = Part::interleaved(Number { scalar: Scalar::F32, endian: Endian::NATIVE }, self.real.start, true);
        (self.real, self.imaginary) == native && self.row_major_spacing() == Some(1)
    }

    /// Copies out the elements from `first` on, of an array that [`is_native`](Self::is_native).
    pub fn read_native(&self, first: usize, values: &mut [Complex32]) -> io::Result<()> {
        self.bytes.read_at(self.real.start + first as u64 * self.real.step, bytemuck::cast_slice_mut(values))
    }

    /// Visits a range of the items that the first `leading` axes count, in the order that suits the
    /// storage. `put` gets each element with its row-major index, counted from the start of the range.
    pub fn visit(&self, leading: usize, items: Range<usize>, put: impl FnMut(usize, Complex64)) -> io::Result<()> {
        let targets = strides_of(&self.shape, Order::RowMajor);
        let axes: Vec<_> = (0..self.shape.len())
            .map(|axis| Axis { len: self.shape[axis], source: self.strides[axis], target: targets[axis] })
            .collect();
        let windows = [self.bytes.window(), self.bytes.window()];
        Gather { array: self, windows, values: [[0.0; RUN]; 2], put }.items(&axes, leading, items, 0, 0)
    }
}

fn strides_of(shape: &[usize], order: Order) -> Vec<usize> {
    let faster = |axis| if order == Order::RowMajor { &shape[axis + 1..] } else { &shape[..axis] };
    (0..shape.len()).map(|axis| faster(axis).iter().fold(1_usize, |stride, &len| stride.saturating_mul(len))).collect()
}

/// The most elements that are decoded at once.
const RUN: usize = 256;

/// An axis with its strides in the storage and in the result.
#[derive(Clone, Copy)]
struct Axis {
    len: usize,
    source: usize,
    target: usize,
}

struct Gather<'a, F> {
    array: &'a Array,
    windows: [Window<'a>; 2],
    values: [[f64; RUN]; 2],
    put: F,
}

impl<F: FnMut(usize, Complex64)> Gather<'_, F> {
    /// Cuts a flat range of items into rectangular blocks.
    fn items(
        &mut self,
        axes: &[Axis],
        leading: usize,
        mut items: Range<usize>,
        source: usize,
        mut target: usize,
    ) -> io::Result<()> {
        if leading == 0 {
            return if items.is_empty() { Ok(()) } else { self.block(axes.to_vec(), source, target) };
        }
        let per_row: usize = axes[1..leading].iter().map(|axis| axis.len).product();
        while !items.is_empty() {
            let (row, skipped) = (items.start / per_row, items.start % per_row);
            let source = source + row * axes[0].source;
            let count = if skipped == 0 && items.len() >= per_row {
                let rows = Axis { len: items.len() / per_row, ..axes[0] };
                self.block([&[rows], &axes[1..]].concat(), source, target)?;
                rows.len * per_row
            } else {
                let count = items.len().min(per_row - skipped);
                self.items(&axes[1..], leading - 1, skipped..skipped + count, source, target)?;
                count
            };
            items.start += count;
            target += count * axes[leading - 1].target;
        }
        Ok(())
    }

    /// Walks a block in storage order, in runs as long as the two layouts allow.
    fn block(&mut self, mut axes: Vec<Axis>, source: usize, target: usize) -> io::Result<()> {
        axes.retain(|axis| axis.len != 1);
        axes.sort_by_key(|axis| Reverse(axis.source));
        axes.dedup_by(|inner, outer| {
            let adjoin = outer.source == inner.source * inner.len && outer.target == inner.target * inner.len;
            if adjoin {
                *outer = Axis { len: outer.len * inner.len, ..*inner };
            }
            adjoin
        });
        self.walk(&axes, source, target)
    }

    fn walk(&mut self, axes: &[Axis], source: usize, target: usize) -> io::Result<()> {
        match axes {
            [] => self.run(Axis { len: 1, source: 0, target: 0 }, source, target),
            [axis] => self.run(*axis, source, target),
            [axis, inner @ ..] => (0..axis.len)
                .try_for_each(|index| self.walk(inner, source + index * axis.source, target + index * axis.target)),
        }
    }

    fn run(&mut self, axis: Axis, source: usize, target: usize) -> io::Result<()> {
        let step = axis.source as u64 * self.array.real.step;
        let longest = (BLOCK as u64 / step.max(1)).clamp(1, RUN as u64) as usize;
        for first in (0..axis.len).step_by(longest) {
            let (len, source) = (longest.min(axis.len - first), source + first * axis.source);
            let [real, imaginary] = &mut self.values;
            self.array.real.decode(&mut self.windows[0], source, axis.source, &mut real[..len])?;
            if let Some(part) = self.array.imaginary {
                part.decode(&mut self.windows[1], source, axis.source, &mut imaginary[..len])?;
            }
            for (index, (&re, &im)) in real[..len].iter().zip(imaginary.iter()).enumerate() {
                (self.put)(target + (first + index) * axis.target, Complex64::new(re, im));
            }
        }
        Ok(())
    }
}
