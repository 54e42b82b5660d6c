//! Resolves relations: forwards for a check or a list of users, backwards for a list of objects.

mod arguments;
mod check;
mod conditions;
mod doubt;
mod groups;
mod memo;
mod objects;
mod proof;
mod scope;
mod truth;
mod users;
mod view;

pub use check::Checker;
pub use objects::reachable_objects;
pub use scope::{Scope, Subject};
pub use users::{Filter, reachable_users};
pub use view::{Allowance, View};
