//! Turns C, Objective-C and Objective-C++ source into queue-dispatch systems, and their verdicts into faults.

pub mod fault;
pub mod source;

pub mod ir;
