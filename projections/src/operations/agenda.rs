//! Work that falls due with time. Jobs read it, and the events that they append clear it.

use crate::containers::SortedSet;
use serde::{Deserialize, Serialize};
use shareledger_events::{LinkId, NoticeKind, Position, ResourceId, Subject, Time, UserId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Task {
    ExpireGrant(ResourceId, Subject),
    EndEmbargo(ResourceId),
    ExpireLink(LinkId),
    /// Listed from the link's expiry on; the policy says how much later it is done.
    DeleteExpiredLink(LinkId),
    Remind(LinkId, NoticeKind),
    RemindReviewers(Position),
    CloseReview(Position),
    MailCheckpoint(UserId),
}

/// Tasks of the daily batch stand apart, so that the minutely jobs never walk over them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Agenda {
    minutely: SortedSet<(Time, Task)>,
    daily: SortedSet<(Time, Task)>,
}

impl Task {
    pub fn is_reminder(self) -> bool {
        matches!(self, Self::Remind(..) | Self::RemindReviewers(_) | Self::MailCheckpoint(_))
    }

    fn is_daily(self) -> bool {
        matches!(self, Self::ExpireLink(_) | Self::DeleteExpiredLink(_))
    }
}

impl Agenda {
    pub fn due_minutely(&self, by: Time) -> impl Iterator<Item = (Time, Task)> {
        self.minutely.iter().copied().take_while(move |(due, _)| *due <= by)
    }

    pub fn due_daily(&self, by: Time) -> impl Iterator<Item = (Time, Task)> {
        self.daily.iter().copied().take_while(move |(due, _)| *due <= by)
    }

    pub fn contains(&self, due: Time, task: Task) -> bool {
        if task.is_daily() { &self.daily } else { &self.minutely }.contains(&(due, task))
    }

    pub(crate) fn reschedule(&mut self, task: Task, from: Option<Time>, to: Option<Time>) {
        let tasks = if task.is_daily() { &mut self.daily } else { &mut self.minutely };
        if let Some(from) = from {
            tasks.remove(&(from, task));
        }
        if let Some(to) = to {
            tasks.insert((to, task));
        }
    }
}
