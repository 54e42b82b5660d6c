//! One type for all handlers. axum compiles a set of services for each type of handler that it is
//! given, so it is given only this one.

use crate::services::Services;
use axum::extract::Request;
use axum::handler::Handler;
use axum::response::Response;
use axum::routing::{self, MethodFilter, MethodRouter};
use futures_util::future::BoxFuture;
use std::sync::Arc;

type Answering = BoxFuture<'static, Response>;

#[derive(Clone)]
pub struct ErasedHandler(Arc<dyn Fn(Request, Services) -> Answering + Send + Sync>);

impl ErasedHandler {
    pub fn new<T: 'static>(handler: impl Handler<T, Services, Future = Answering>) -> Self {
        Self(Arc::new(move |request, services| handler.clone().call(request, services)))
    }

    pub(crate) fn on(self, method: MethodFilter) -> MethodRouter<Services> {
        routing::on(method, self)
    }

    fn on_any(self) -> MethodRouter<Services> {
        routing::any(self)
    }
}

impl Handler<(), Services> for ErasedHandler {
    type Future = Answering;

    fn call(self, request: Request, services: Services) -> Answering {
        (self.0)(request, services)
    }
}

/// Use these three in place of axum's own, for the routes that OpenAPI does not describe.
pub fn get<T: 'static>(
    handler: impl Handler<T, Services, Future = Answering>,
) -> MethodRouter<Services> {
    ErasedHandler::new(handler).on(MethodFilter::GET)
}

pub fn post<T: 'static>(
    handler: impl Handler<T, Services, Future = Answering>,
) -> MethodRouter<Services> {
    ErasedHandler::new(handler).on(MethodFilter::POST)
}

pub fn any<T: 'static>(
    handler: impl Handler<T, Services, Future = Answering>,
) -> MethodRouter<Services> {
    ErasedHandler::new(handler).on_any()
}
