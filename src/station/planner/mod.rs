//! From the users' channels and queues to a slot's blocks.

use super::harq::CommonProcess;
use super::settings::MAX_COLUMNS;
use super::user::User;
use super::{Schedule, Settings, StationError};
use crate::{Complex32, Simd};

impl Settings {
    /// The most layers in a slot's blocks together.
    pub(super) fn columns(&self) -> usize {
        MAX_COLUMNS
    }
}

pub(super) struct Planner;

impl Planner {
    pub fn new(_settings: &Settings, _simd: Simd) -> Result<Self, StationError> {
        Ok(Self)
    }

    pub fn reset(&mut self, _user: usize, _ports: usize) {}

    pub fn observe(&mut self, _slot: u64, _user: usize, _channel: &[Complex32], _noise: f32) {}

    pub fn plan(&mut self, _users: &mut [Option<User>], _common: &mut [CommonProcess], _schedule: &mut Schedule) {}
}
