//! One write on its way to the writer, and its outcome on the way back.
//!
//! The types of a write's closure and result are erased here, so that the queue, the channel and
//! the writer are compiled once and not for each command.

use rand::rngs::StdRng;
use shareledger_events::Keyring;
use shareledger_projections::Pending;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use tokio::sync::oneshot;

/// What a change adds its events to. The pending state includes the changes decided before it.
pub struct WriteContext<'a> {
    pub pending: &'a mut Pending,
    pub keys: &'a Keyring,
    pub random: &'a mut StdRng,
}

/// The `Result` of a change's closure, with its type erased.
pub struct BoxedResult {
    is_ok: bool,
    result: Box<dyn Any + Send>,
}

impl BoxedResult {
    /// `T` and `E` must be those that [`BoxedChange::new`] was called with.
    pub fn downcast<T: 'static, E: 'static>(self) -> Result<T, E> {
        match self.result.downcast() {
            Ok(result) => *result,
            Err(_) => unreachable!("a change is answered with its own result"),
        }
    }
}

/// A change's closure, with its type erased.
pub struct BoxedChange(Box<dyn FnOnce(WriteContext) -> BoxedResult + Send>);

impl BoxedChange {
    pub fn new<T: Send + 'static, E: Send + 'static>(
        change: impl FnOnce(WriteContext) -> Result<T, E> + Send + 'static,
    ) -> Self {
        Self(Box::new(move |context| {
            let result = change(context);
            BoxedResult { is_ok: result.is_ok(), result: Box::new(result) }
        }))
    }
}

/// A change that waits for the writer, with the channel on which its caller waits.
pub struct QueuedChange {
    change: BoxedChange,
    caller: oneshot::Sender<BoxedResult>,
}

impl QueuedChange {
    pub fn new(change: BoxedChange) -> (Self, oneshot::Receiver<BoxedResult>) {
        let (caller, receiver) = oneshot::channel();
        (Self { change, caller }, receiver)
    }

    /// Runs the closure. If that panics there is no reply, and the caller learns at once that the
    /// write is not confirmed.
    pub fn decide(self, context: WriteContext) -> Option<Reply> {
        let Self { change: BoxedChange(change), caller } = self;
        let result = catch_unwind(AssertUnwindSafe(|| change(context))).ok()?;
        Some(Reply { result, caller })
    }
}

/// A result that is held back until its group is durable. Dropping the reply tells the caller that
/// the write is not confirmed.
pub struct Reply {
    result: BoxedResult,
    caller: oneshot::Sender<BoxedResult>,
}

impl Reply {
    pub fn is_refusal(&self) -> bool {
        !self.result.is_ok
    }

    pub fn send(self) {
        // The caller may have stopped waiting, which does not undo the write.
        let _ = self.caller.send(self.result);
    }
}
