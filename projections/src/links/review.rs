//! What an approval covers, and who has widened a link since the last one.

use crate::state::{Context, Folded, State};
use crate::{LinkVersion, Loan, Moment};
use ipnet::IpNet;
use shareledger_events::{
    Actor, Approval, ApprovalSet, LinkGrew, LinkId, LinkOptions, LinkTerms, Position, PreviewMode,
    ResourceId, Time,
};

/// What a link allows, and from which addresses.
pub type Bounds<'a> = (&'a LinkTerms, &'a LinkOptions, &'a [IpNet]);

fn options_widen(new: &LinkOptions, old: &LinkOptions) -> bool {
    let &LinkOptions {
        pinned,
        allow_upload,
        upload_only,
        max_uploads,
        max_upload_bytes,
        preview_mode,
        consent,
    } = new;
    let takes_more = !old.allow_upload
        || max_uploads > old.max_uploads
        || max_upload_bytes > old.max_upload_bytes;
    (!pinned && old.pinned)
        || (allow_upload && takes_more)
        || (!upload_only && old.upload_only)
        || (preview_mode == PreviewMode::Original && old.preview_mode == PreviewMode::Pages)
        || (old.consent.is_some() && consent != old.consent)
}

/// Whether anyone could do something within the `new` bounds that the `old` did not let them.
pub fn widens((new, new_options, new_ips): Bounds, (old, old_options, old_ips): Bounds) -> bool {
    let in_old = |network: &IpNet| old_ips.iter().any(|old| old.contains(network));
    let open = |terms: &LinkTerms, minute| terms.hours.is_none_or(|hours| hours.contains(minute));
    // Each field is named, so that a new one cannot be forgotten here. File rules are the policy's.
    let LinkTerms {
        resources,
        access,
        starts_at,
        expires_at,
        max_downloads,
        allow_preview: _,
        allow_download,
        hours,
        require_otp,
        watermark,
        files: _,
    } = new;
    resources.iter().any(|resource| !old.resources.contains(resource))
        || *access < old.access
        || *starts_at < old.starts_at
        || expires_at.unwrap_or(Time::MAX) > old.expires_at.unwrap_or(Time::MAX)
        || max_downloads.unwrap_or(u32::MAX) > old.max_downloads.unwrap_or(u32::MAX)
        || (new.previews_allowed(new_options.preview_mode)
            && !old.previews_allowed(old_options.preview_mode))
        || options_widen(new_options, old_options)
        || (*allow_download && !old.allow_download)
        || (!require_otp && old.require_otp)
        || (!watermark && old.watermark)
        || (!old_ips.is_empty() && (new_ips.is_empty() || !new_ips.iter().all(in_old)))
        || (*hours != old.hours
            && (0..24 * 60).any(|minute| open(new, minute) && !open(old, minute)))
}

impl LinkVersion {
    pub(crate) fn bounds(&self) -> Bounds<'_> {
        (
            &self.terms,
            self.options(),
            self.secrets.as_ref().map_or(&[], |secrets| &secrets.allowed_ips),
        )
    }
}

impl Loan<'_> {
    /// Whether the resource needs an approval that it has not had: it is sensitive, or the policy
    /// held the link, and the last reviewer did not see it as it is now.
    pub fn awaits_review(&self, resource: ResourceId) -> bool {
        let (state, now) = (self.state, self.at.position);
        let mut marks = state
            .lineage(resource, now)
            .filter(|(_, it)| it.sensitive)
            .map(|(id, _)| id)
            .peekable();
        if marks.peek().is_none() && !self.version.held_by_policy {
            return false;
        }
        let Some(then) = self.version.approved_at else { return true };
        let roots = &self.version.terms.resources;
        let was_within = |inner, outer| state.lineage(inner, then).any(|(id, _)| id == outer);
        let mark_was_seen = |marked: ResourceId| {
            state.resources[marked].placement.at(then).is_some_and(|it| it.sensitive)
                && roots.iter().any(|root| was_within(*root, marked) || was_within(marked, *root))
        };
        let was_seen = || {
            roots.iter().any(|root| was_within(resource, *root))
                && state.resources[resource].existed_at(then)
                && self.version_was_seen(resource, then)
                && state.blocks.last_write(resource, now) <= Some(then)
        };
        !marks.all(mark_was_seen) || (state.approvals_are_narrow(self.at) && !was_seen())
    }

    /// A reviewer sees a file as it is then, whichever version the link is pinned to.
    fn version_was_seen(&self, file: ResourceId, last_approval: Position) -> bool {
        let Some(served) = self.version_served(file) else { return true };
        let was_latest = |at| {
            self.state.resources[file].version_at(at).is_some_and(|it| it.number == served.number)
        };
        if !self.version.options().pinned {
            return was_latest(last_approval);
        }
        let pinned = self.version_position(file);
        let since =
            self.link.versions.back_from(self.at.position).take_while(|(at, _)| *at >= pinned);
        since.filter_map(|(_, it)| it.approved_at).any(|at| at >= pinned && was_latest(at))
    }

    /// Whether an approval would add to what it serves of the resource and all below it.
    pub fn awaits_review_below(&self, top: ResourceId) -> bool {
        self.state.subtree(top).any(|(resource, _)| self.awaits_review(resource))
    }
}

/// The change from approvals of marks to approvals of files.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Narrowing {
    any_approval: bool,
    at: Option<Position>,
}

impl State {
    /// Whether the resource, or anything above or below it, is marked sensitive.
    pub fn is_sensitive_anywhere(&self, top: ResourceId) -> bool {
        self.is_marked(top, |it| it.sensitive)
            || self.subtree(top).any(|(id, _)| self.resources[id].placement.latest().sensitive)
    }

    /// The two rules agree until the first approval, so only then does the log say which it is under.
    pub fn owes_narrowing(&self) -> bool {
        self.narrowing.any_approval && self.narrowing.at.is_none()
    }

    pub(crate) fn narrowed(&self) -> Option<Position> {
        self.narrowing.at
    }

    /// The first instant after the last event under the earlier rule.
    pub(crate) fn narrowing_time(&self) -> Option<Time> {
        let last = self.narrowing.at.map_or(self.position, Position::previous);
        self.audit.time_of(last).filter(|_| self.narrowing.any_approval).map(|it| Time(it.0 + 1))
    }

    /// The earlier rule ends with the last event that was written under it.
    fn approvals_are_narrow(&self, at: Moment) -> bool {
        let last = self.narrowing.at.map_or(self.position, Position::previous);
        (at.position, Some(at.time)) > (last, self.audit.time_of(last))
    }

    pub(crate) fn approvals_narrowed(&mut self, cx: &Context) -> Folded {
        self.narrowing.at.get_or_insert(cx.position);
        Ok(())
    }

    pub(crate) fn approval_set(&mut self, e: &ApprovalSet, cx: &Context) -> Folded {
        let by_policy = self.policy(cx.tenant).require_approval;
        self.change_link(e.link, |link| {
            link.review_asked = false;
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
                self.narrowing.any_approval = true;
                Ok(())
            }
            Approval::Pending => self.note_widening(e.link, cx),
            Approval::NotAsked | Approval::Rejected => Ok(()),
        }
    }

    pub(crate) fn link_grew(&mut self, e: &LinkGrew, cx: &Context) -> Folded {
        self.resources.require(e.resource)?;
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
