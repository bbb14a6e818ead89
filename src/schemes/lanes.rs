//! Arrays of `N` numbers that are worked on together, which the compiler turns into vectors.

/// The `N` lanes of an expression in `i`. Unlike `array::from_fn`, it is inlined in unoptimised builds too.
macro_rules! lanes {
    ($i:ident => $value:expr) => {{
        let mut lanes = [0.0; N];
        let mut $i = 0;
        while $i < N {
            lanes[$i] = $value;
            $i += 1;
        }
        lanes
    }};
}
pub(super) use lanes;

pub(super) fn pairs<const N: usize>(values: &[f64]) -> &[[[f64; N]; 2]] {
    values.as_chunks().0.as_chunks().0
}

pub(super) fn pairs_mut<const N: usize>(values: &mut [f64]) -> &mut [[[f64; N]; 2]] {
    values.as_chunks_mut().0.as_chunks_mut().0
}
