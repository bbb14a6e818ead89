//! The flags that describe a problem.
