//! One method of [`View`](crate::View) for each request that reads.

mod authzen;
mod check;
mod expand;
mod lists;
mod models;
mod pager;
mod tuples;
