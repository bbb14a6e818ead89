//! What `rsma run` and `rsma simulate` share: the cell, its soundings, the methods, and what they deliver.

mod args;
mod comparison;
mod directions;
mod feed;
mod method;
mod scenario;
mod sent;
mod summary;
mod targets;
mod trace;

pub use args::{CellArgs, Micros, Model, parse_share};
pub use comparison::{Comparison, Scored};
pub use feed::{Feed, Known};
pub use method::{Method, Offline, Role};
pub use scenario::{Knowledge, Learner, Scenario};
pub use sent::{Decisions, SentFile};
pub use summary::{SoundingCounts, Summary, WITH_MISSES, describe_cell, describe_csi, list_rates, merged, set_up_json};
pub use trace::{Pace, Trace};
