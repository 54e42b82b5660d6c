//! The derives that describe a type in the OpenAPI document. Outside the build that generates the
//! document, they generate nothing.

#[cfg(not(feature = "openapi"))]
pub use shareledger_macros::{IntoParams, ToSchema};
#[cfg(feature = "openapi")]
pub use utoipa::{IntoParams, ToSchema};
