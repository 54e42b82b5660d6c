//! Taking changes back by new events. A [`Plan`] says which facts go back to which position. Each step then
//! goes through the ordinary command for it, so a revert can do nothing that its caller could not do today.

mod outcome;
mod plan;
mod steps;

pub use outcome::{Change, Reverted, Tally};
pub use plan::{Plan, Revert};

use crate::caller::Caller;
use crate::{Outcome, Progress, Refusal, Tx};
use plan::Step;
use shareledger_events::ResourceId;
use shareledger_projections::{Moment, meter};
use std::collections::{BTreeSet, VecDeque};

/// Other writes take their turn after about so many events.
const EVENTS_PER_PART: u64 = 5000;
/// Each step has the bound that it would have as a request of its own, if it is an ordinary one.
const EXTRA_STEPS_PER_CHANGE: usize = 500;

/// A revert that is under way.
pub struct Reverting {
    plan: Plan,
    began: Option<Moment>,
    waiting: VecDeque<Step>,
    /// A step may only need another one to go first, as a move does that would make a cycle. So these
    /// are tried again for as long as any other succeeds.
    refused: Vec<(Step, Refusal)>,
    has_got_further: bool,
    done: Vec<Step>,
    has_remade_a_group: bool,
    /// What came out of the trash only because something in it had to, and so goes back there.
    borrowed: BTreeSet<ResourceId>,
}

impl Reverting {
    pub fn new(plan: Plan) -> Self {
        Self {
            waiting: plan.steps.iter().copied().collect(),
            plan,
            began: None,
            refused: Vec::new(),
            has_got_further: false,
            done: Vec::new(),
            has_remade_a_group: false,
            borrowed: BTreeSet::new(),
        }
    }

    /// Does all of it in one command, and lists what it did. That is for a dry run.
    pub fn rehearse(mut self, tx: &mut Tx, caller: Caller) -> Outcome<Reverted> {
        while let Progress::Unfinished = self.work(tx, caller)? {}
        Ok(self.outcome(&tx.viewer(caller), true))
    }

    pub fn do_a_part(&mut self, tx: &mut Tx, caller: Caller) -> Outcome<Progress<Reverted>> {
        let progress = self.work(tx, caller)?;
        Ok(progress.map(|()| meter::without_bound(|| self.outcome(&tx.viewer(caller), false))))
    }

    fn work(&mut self, tx: &mut Tx, caller: Caller) -> Outcome<Progress> {
        self.began.get_or_insert(tx.moment());
        let last = tx.state().position.0 + EVENTS_PER_PART;
        for _ in 0..EVENTS_PER_PART {
            if self.waiting.is_empty() && std::mem::take(&mut self.has_got_further) {
                self.waiting.extend(self.refused.drain(..).map(|(step, _)| step));
            }
            let Some(step) = self.waiting.pop_front() else {
                return self.tidy_up(tx, caller).map(Progress::Done);
            };
            meter::allow(EXTRA_STEPS_PER_CHANGE);
            self.try_step(tx, caller, step)?;
            if tx.state().position.0 >= last {
                break;
            }
        }
        Ok(Progress::Unfinished)
    }

    fn try_step(&mut self, tx: &mut Tx, caller: Caller, step: Step) -> Outcome {
        let before = tx.moment();
        let is_by_another = self.plan.has_changed_since(tx.state(), step.fact, caller, before);
        if tx.state().is_as_at(step.fact, step.then, before) {
            // An earlier step has brought it along, unless someone else has put it back meanwhile.
            self.done.extend((!is_by_another).then_some(step));
            return Ok(());
        }
        if is_by_another {
            self.plan.conflicts.push(step);
            return Ok(());
        }
        match self.take(tx, caller, step) {
            // An earlier try has done it already, for a group's successor.
            Ok(()) if tx.state().position == before.position => {}
            Ok(()) => {
                self.done.push(step);
                self.has_got_further = true;
            }
            // Half a step must not be stored.
            Err(refusal) if tx.state().position != before.position => return Err(refusal),
            Err(refusal) => self.refused.push((step, refusal)),
        }
        Ok(())
    }
}
