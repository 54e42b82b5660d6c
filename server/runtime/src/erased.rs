//! Results whose type is set aside while they pass through shared code.
//!
//! A generic function is compiled anew for each closure that it is given, and so is every task, channel
//! and future inside it. Each entry point therefore boxes its closure, calls one function that is not
//! generic, and gives the result its type back at the end.

use crate::error::Error;
use futures_util::future::BoxFuture;
use std::any::Any;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

pub struct Erased(Box<dyn Any + Send>);

impl Erased {
    pub fn new<T: Send + 'static>(value: T) -> Self {
        Self(Box::new(value))
    }

    /// `T` must be the type that went in.
    pub fn into_inner<T: 'static>(self) -> T {
        *self.0.downcast().expect("an entry point takes out the type that it put in")
    }
}

pub type ErasedFuture<'a> = BoxFuture<'a, Result<Erased, Error>>;

/// A future of a `T`, which an [`ErasedFuture`] makes.
#[must_use = "a future does nothing until it is awaited"]
pub struct Typed<'a, T> {
    future: ErasedFuture<'a>,
    output: PhantomData<fn() -> T>,
}

impl<'a, T> Typed<'a, T> {
    pub fn new(future: ErasedFuture<'a>) -> Self {
        Self { future, output: PhantomData }
    }
}

impl<T: 'static> Future for Typed<'_, T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        match self.future.as_mut().poll(context) {
            Poll::Ready(Ok(erased)) => Poll::Ready(Ok(erased.into_inner())),
            Poll::Ready(Err(error)) => Poll::Ready(Err(error)),
            Poll::Pending => Poll::Pending,
        }
    }
}
