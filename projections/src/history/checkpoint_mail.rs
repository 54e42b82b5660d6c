//! Who has asked for a checkpoint by mail each day.

use crate::fold::{Context, Folded};
use crate::state::State;
use crate::{MailKind, Task};
use shareledger_events::{CheckpointMailSet, Time, UserId};

impl State {
    pub fn gets_checkpoint_mail(&self, user: UserId) -> bool {
        self.checkpoint_mails.contains_key(&user)
    }

    fn plan_checkpoint_mail(&mut self, user: UserId, next: Option<Time>) -> Folded {
        self.users.require(user)?;
        let before = match next {
            Some(next) => self.checkpoint_mails.insert(user, next),
            None => self.checkpoint_mails.remove(&user),
        };
        self.agenda.reschedule(Task::MailCheckpoint(user), before, next);
        Ok(())
    }

    pub(crate) fn checkpoint_mail_set(&mut self, e: &CheckpointMailSet, cx: &Context) -> Folded {
        self.plan_checkpoint_mail(e.user, e.daily.then_some(cx.time))
    }

    pub(crate) fn checkpoint_mail_due(&mut self, user: UserId, cx: &Context) -> Folded {
        self.notices.queue_mail(MailKind::Checkpoint { user }, cx);
        self.plan_checkpoint_mail(user, Some(cx.time.start_of_utc_day().plus_days(1)))
    }
}
