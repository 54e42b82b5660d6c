//! What every route shares: the edge that a request comes in by, extractors, answers and pages.
//!
//! A function here that takes a handler or a closure only boxes it, and calls one that is not generic. So
//! little is compiled once for each handler.

pub mod body;
pub mod bytes;
pub mod common;
pub mod conditions;
pub mod connections;
pub mod cookie_login;
pub mod edge;
pub mod handler;
pub mod json;
pub mod mangling;
pub mod maybe_session;
pub mod openapi;
pub mod pages;
pub mod problem;
pub mod read;
pub mod reply;
pub mod request;
pub mod routes;
pub mod services;
pub mod session;
pub mod sse;
pub mod write;
