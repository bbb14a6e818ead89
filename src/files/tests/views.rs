//! Strided reading against plain index arithmetic.

use std::io::Write;
use std::sync::Arc;

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::files::array::{Order, Part};
use crate::files::bytes::Bytes;
use crate::files::number::Number;
use crate::files::{Array, Convention, Endian, Scalar};

/// Each element holds its own position in storage, and the negative as its imaginary part.
fn counting(shape: &[usize], order: Order, on_disk: bool) -> Array {
    let count = shape.iter().product::<usize>() as i32;
    let data: Vec<_> = (0..count).flat_map(|position| [position, -position]).flat_map(i32::to_be_bytes).collect();
    let bytes = if on_disk {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&data).unwrap();
        Bytes::Disk { file: Arc::new(file.into()), len: data.len() as u64 }
    } else {
        data.into()
    };
    let parts = Part::interleaved(Number { scalar: Scalar::I32, endian: Endian::Big }, 0, true);
    Array::new(bytes, shape.to_vec(), order, parts, Convention::Exact).unwrap()
}

#[test]
fn any_range_of_any_permutation_is_read_exactly_once() {
    let mut rng = StdRng::seed_from_u64(1);
    for case in 0..400 {
        let rank = rng.random_range(1..=4);
        let mut shape: Vec<usize> = (0..rank).map(|_| rng.random_range(1..6)).collect();
        shape[rng.random_range(0..rank)] *= rng.random_range(1..150);
        let order = if rng.random() { Order::RowMajor } else { Order::ColumnMajor };
        let mut axes = Vec::from_iter(0..rank);
        axes.shuffle(&mut rng);
        let array = counting(&shape, order, case % 2 == 0).permute(&axes);

        let leading = rng.random_range(1..=rank);
        let (items, item_len): (usize, usize) =
            (array.shape()[..leading].iter().product(), array.shape()[leading..].iter().product());
        let first = rng.random_range(0..items);
        let range = first..rng.random_range(first..=items);
        let mut seen = vec![None; range.len() * item_len];
        array.visit(leading, range, |index, value| assert!(seen[index].replace(value).is_none())).unwrap();

        for (offset, value) in seen.into_iter().enumerate() {
            let (mut rest, mut position) = (first * item_len + offset, 0);
            for &axis in axes.iter().rev() {
                let faster = if order == Order::RowMajor { &shape[axis + 1..] } else { &shape[..axis] };
                position += rest % shape[axis] * faster.iter().product::<usize>();
                rest /= shape[axis];
            }
            assert_eq!(value.map(|x| (x.re, -x.im)), Some((position as f64, position as f64)), "case {case}");
        }
    }
}

#[test]
fn broadcasting_follows_numpy() {
    let column = counting(&[2, 1], Order::RowMajor, false);
    let values = super::values(&column.broadcast(&[2, 2, 3]).unwrap()).unwrap();
    assert_eq!(Vec::from_iter(values.iter().map(|x| x.re as u8)), [0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1]);
    assert!(column.broadcast(&[3, 2]).is_none());
    assert!(column.broadcast(&[2]).is_none());
}
