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

/// Nodes' clocks differ a little, and that harms nothing.
const MOST_UNREMARKED_SECONDS: u64 = 60;

pub const WHILE_BEHIND_THE_LOG: &str = "The log's time never goes back, so it stands still until the \
    clock gets there. People can sign in. Whatever was to start or expire before then already has, \
    and an earlier expiry cannot be set. Nothing else expires meanwhile, guests' codes and logins \
    included, so revoke by hand what must end sooner. If this clock is the wrong one, correct it; if \
    another node's is, correct that";

/// Says by how much the clock is behind the time of the log's last event, if it is.
pub fn behind_the_log(clock: Time, log: Time) -> Option<String> {
    let seconds = clock.seconds_until(log);
    if seconds <= MOST_UNREMARKED_SECONDS {
        return None;
    }
    let span = match seconds {
        ..7200 => format!("{} minutes", seconds.div_ceil(60)),
        7200..172_800 => format!("{} hours", (seconds + 1800) / 3600),
        _ => format!("{} days", (seconds + 43_200) / 86_400),
    };
    Some(format!("the log's time is {log}, {span} ahead of the clock"))
}

impl governor::clock::Clock for Clock {
    type Instant = std::time::Duration;

    fn now(&self) -> Self::Instant {
        Self::Instant::from_millis(Clock::now(self).0.try_into().unwrap_or(0))
    }
}
