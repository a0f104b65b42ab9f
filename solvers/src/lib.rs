#![doc = include_str!("../README.md")]
#![warn(missing_docs)]

pub mod components;

mod id;

pub mod model;

pub mod net;

pub mod paper;

pub mod qdas;

pub mod verdict;

pub mod decide;

pub mod memo;

pub mod semantics;

mod search;

pub mod refined;
