//! Each method's delivery over time, in constant memory.

use rsma::study::Delivery;

const MAX_BINS: u64 = 200;
/// A shorter mean would mostly show the time since the last sounding.
const MIN_WIDTH: u64 = 20;

pub struct Timeline {
    /// Slots in a bin.
    width: u64,
    /// `[methods, bins]`.
    bins: Vec<Vec<Delivery>>,
}

impl Timeline {
    pub fn new(methods: usize, slots: u64) -> Self {
        let width = slots.div_ceil(MAX_BINS).max(MIN_WIDTH.min(slots / MIN_WIDTH)).max(1);
        Self { width, bins: vec![vec![Delivery::default(); slots.div_ceil(width) as usize]; methods] }
    }

    pub fn add(&mut self, method: usize, slot: u64, delivery: &Delivery) {
        self.bins[method][(slot / self.width) as usize] += delivery;
    }

    /// The bins that hold any slots, each with its first.
    pub fn bins(&self, method: usize) -> impl Iterator<Item = (u64, &Delivery)> {
        (0..).map(|bin| bin * self.width).zip(&self.bins[method]).filter(|(_, delivery)| delivery.slots() > 0)
    }
}
