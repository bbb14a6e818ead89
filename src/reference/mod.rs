//! The paper's algorithms and the baselines, in double precision.
