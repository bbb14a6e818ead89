//! Pinned slot workers.
