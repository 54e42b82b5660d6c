//! Folds the approvals of links, and notes who has widened a link since its last one.

use crate::Moment;
use crate::fold::{Context, Folded};
use crate::state::State;
use shareledger_events::{
    Actor, Approval, ApprovalSet, LinkGrew, LinkId, MarksSet, ResourceId, TenantId,
};
use std::collections::BTreeSet;

impl State {
    /// Whether the resource, or anything above or below it, is marked sensitive.
    pub fn is_sensitive_anywhere(&self, top: ResourceId) -> bool {
        self.is_marked(top, |it| it.sensitive)
            || self.subtree(top).any(|(id, _)| self.resources[id].placement.latest().sensitive)
    }

    /// The links that withhold the resource, or something that they name below it, until they are approved.
    pub fn links_withholding(&self, top: ResourceId, now: Moment) -> BTreeSet<LinkId> {
        let above = self.links_over(top, now.position).into_iter().map(|link| (link, top));
        let withholds = |&(link, resource): &(LinkId, ResourceId)| {
            let loan = self.loan(link, now);
            let covers = !loan.version.options().upload_only || loan.link.resources() == [resource];
            covers
                && loan.can_be_reviewed()
                && !loan.is_stopped_at(resource)
                && loan.awaits_review(resource)
        };
        above.chain(self.links_below(top, now)).filter(withholds).map(|(link, _)| link).collect()
    }

    /// Tells which of the tenant's links [need approval](crate::Loan::needs_approval). It walks the
    /// folders only of those that are near a sensitive mark, or have grown since their approval.
    pub fn approval_test(&self, tenant: TenantId, now: Moment) -> impl Fn(LinkId) -> bool {
        let marked = self.sensitive.range((tenant, ResourceId::MIN)..=(tenant, ResourceId::MAX));
        let living = marked.map(|(_, id)| *id).filter(|id| self.exists(*id));
        let above_marks = BTreeSet::from_iter(
            living.flat_map(|id| self.lineage(id, now.position).map(|(above, _)| above)),
        );
        move |id| {
            let link = &self.links[id];
            let version = link.current();
            let is_near_a_mark = |root: &ResourceId| {
                above_marks.contains(root) || self.is_marked(*root, |it| it.sensitive)
            };
            // Under the earlier rule, no event said that a link had grown.
            let approved = version.approved_at.and_then(|at| self.audit.moment_of(at));
            let may_have_grown =
                || link.has_grown || approved.is_none_or(|at| !self.approvals_are_narrow(at));
            let may_withhold = version.approval == Approval::Pending
                || (version.held_by_policy && may_have_grown())
                || (!above_marks.is_empty() && link.resources().iter().any(is_near_a_mark));
            may_withhold && self.loan(id, now).needs_approval()
        }
    }

    pub(crate) fn marks_set(&mut self, e: &MarksSet, cx: &Context) -> Folded {
        self.ever_sensitive.extend(e.sensitive.then_some((cx.tenant, e.resource)));
        match e.sensitive {
            true => self.sensitive.insert((cx.tenant, e.resource)),
            false => self.sensitive.remove(&(cx.tenant, e.resource)),
        };
        self.change_placement(e.resource, cx, |it| {
            (it.sensitive, it.audited) = (e.sensitive, e.audited)
        })
    }

    pub(crate) fn approvals_are_narrow(&self, at: Moment) -> bool {
        self.rule_changes.narrow_approvals.holds(self, at)
    }

    pub(crate) fn approval_set(&mut self, e: &ApprovalSet, cx: &Context) -> Folded {
        let by_policy = self.policy(cx.tenant).require_approval;
        self.change_link(e.link, |link| {
            link.review_asked = false;
            link.has_grown = false;
            link.versions.change(cx.position, |version| {
                version.approval = e.approval;
                version.approved_at = (e.approval == Approval::Approved).then_some(cx.position);
                if e.approval == Approval::Pending {
                    version.held_by_policy = by_policy;
                }
            });
        })?;
        match e.approval {
            Approval::Approved => {
                self.links.edit(e.link)?.widened_by = Box::default();
                self.rule_changes.narrow_approvals.matters = true;
                self.notices.release_mails(e.link, cx);
                Ok(())
            }
            Approval::Pending => self.note_widening(e.link, cx),
            Approval::NotAsked | Approval::Rejected => Ok(()),
        }
    }

    pub(crate) fn link_grew(&mut self, e: &LinkGrew, cx: &Context) -> Folded {
        self.resources.require(e.resource)?;
        self.links.edit(e.link)?.has_grown = true;
        self.note_widening(e.link, cx)
    }

    /// The actor may no longer be the one to approve the link.
    pub(crate) fn note_widening(&mut self, id: LinkId, cx: &Context) -> Folded {
        let link = self.links.known(id)?;
        if let Actor::User { user, .. } = cx.actor
            && user != link.creator
            && !link.widened_by.contains(&user)
            && !link.current().deleted
        {
            let widened_by = [&link.widened_by[..], &[user]].concat().into();
            self.links.edit(id)?.widened_by = widened_by;
        }
        Ok(())
    }
}
