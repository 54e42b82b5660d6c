//! The only source of time, so that tests can set it.

use shareledger_events::Time;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

#[derive(Clone, Debug, Default)]
pub struct Clock(Option<Arc<AtomicI64>>);

impl Clock {
    /// A clock that moves only when it is set.
    pub fn manual(start: Time) -> Self {
        Self(Some(Arc::new(AtomicI64::new(start.0))))
    }

    pub fn now(&self) -> Time {
        match &self.0 {
            Some(manual) => Time(manual.load(Ordering::SeqCst)),
            None => Time(
                SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |d| d.as_millis() as i64),
            ),
        }
    }

    /// Has no effect on the system's clock.
    pub fn set(&self, time: Time) {
        if let Some(manual) = &self.0 {
            manual.store(time.0, Ordering::SeqCst);
        }
    }
}

impl governor::clock::Clock for Clock {
    type Instant = std::time::Duration;

    fn now(&self) -> Self::Instant {
        Self::Instant::from_millis(Clock::now(self).0.try_into().unwrap_or(0))
    }
}
