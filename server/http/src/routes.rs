//! Lists of routes, which each crate of handlers hands to the server.

use crate::handler::ErasedHandler;
use crate::services::Services;
use axum::Router;
use axum::routing::{MethodFilter, MethodRouter};

pub use shareledger_macros::{route, routes};

/// Adds one operation to an OpenAPI document.
#[cfg(feature = "openapi")]
pub type Describe = fn(&mut utoipa::openapi::OpenApi);

/// What `#[route]` makes of a handler.
pub struct Route {
    pub method: MethodFilter,
    pub path: &'static str,
    pub handler: ErasedHandler,
    #[cfg(feature = "openapi")]
    pub describe: Describe,
}

#[derive(Default)]
pub struct Routes {
    router: Router<Services>,
    #[cfg(feature = "openapi")]
    pub descriptions: Vec<Describe>,
}

/// Routes under one heading of the API's documentation, which [`SECTIONS`](crate::openapi::SECTIONS) lists.
pub type Section = (&'static str, Routes);

impl Routes {
    /// `routes!` calls this.
    pub fn of(routes: Vec<Route>) -> Self {
        let mut all = Self::default();
        for route in routes {
            all = all.route(route.path, route.handler.on(route.method));
            #[cfg(feature = "openapi")]
            all.descriptions.push(route.describe);
        }
        all
    }

    /// Adds a route that OpenAPI does not describe, such as a page.
    pub fn route(mut self, path: &str, methods: MethodRouter<Services>) -> Self {
        self.router = self.router.route(path, methods);
        self
    }

    pub fn merge(mut self, other: Self) -> Self {
        self.router = self.router.merge(other.router);
        #[cfg(feature = "openapi")]
        self.descriptions.extend(other.descriptions);
        self
    }

    /// Lets `handler` answer a request for one of the paths so far, with a method that it does not take.
    pub fn with_other_methods(mut self, handler: ErasedHandler) -> Self {
        self.router = self.router.method_not_allowed_fallback(handler);
        self
    }

    /// Changes the router of the routes so far, for example to put a layer round them.
    pub fn map_router(mut self, change: fn(Router<Services>) -> Router<Services>) -> Self {
        self.router = change(self.router);
        self
    }

    pub(crate) fn into_router(self) -> Router<Services> {
        self.router
    }
}
