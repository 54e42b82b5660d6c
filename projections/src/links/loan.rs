//! The access rule's lines for links. A link lends its creator's access, so each answer asks the
//! rule about the creator.

use crate::Kind;
use crate::files::media;
use crate::{Checker, Link, LinkStatus, LinkVersion, Moment, Principal, Reason, State, Version};
use shareledger_events::{GuestId, Level, LinkId, Permission, Position, PreviewMode, ResourceId};

/// Why a link does not give something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Withheld {
    NotShared,
    Deleted,
    Disabled,
    Expired,
    PendingApproval,
    DownloadLimit,
    NotStarted,
    GuestsOnly,
    NoGuests,
    NotInvited,
    GuestSuspended,
    InvitationExpired,
    ResourceDeleted,
    CreatorDisabled,
    Stopped,
    CreatorLacksAccess,
    FileRules,
    NothingAllowed,
    UploadOnly,
    UploadLimit,
    Unreviewed,
    Embargo,
}

impl Withheld {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotShared => "not_shared",
            Self::Deleted => "deleted",
            Self::Disabled => "disabled",
            Self::Expired => "expired",
            Self::PendingApproval => "pending_approval",
            Self::DownloadLimit => "download_limit",
            Self::NotStarted => "not_started",
            Self::GuestsOnly => "guests_only",
            Self::NoGuests => "no_guests",
            Self::NotInvited => "not_invited",
            Self::GuestSuspended => "guest_suspended",
            Self::InvitationExpired => "invitation_expired",
            Self::ResourceDeleted => "resource_deleted",
            Self::CreatorDisabled => "creator_disabled",
            Self::Stopped => "stopped_by_owner",
            Self::CreatorLacksAccess => "creator_lacks_access",
            Self::FileRules => "file_not_allowed",
            Self::NothingAllowed => "no_download_or_preview",
            Self::UploadOnly => "upload_only",
            Self::UploadLimit => "upload_limit",
            Self::Unreviewed => "awaiting_approval",
            Self::Embargo => "embargo",
        }
    }
}

/// A visitor whom a link lets in. Only [`Loan::admit`] makes one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct VisitorRights {
    pub link: LinkId,
    pub guest: Option<GuestId>,
    pub may_download: bool,
    pub may_preview: bool,
    pub preview_mode: PreviewMode,
}

/// What one link lends at one moment.
pub struct Loan<'a> {
    pub state: &'a State,
    pub id: LinkId,
    pub link: &'a Link,
    pub version: &'a LinkVersion,
    pub at: Moment,
    pub(crate) lender: Checker<'a>,
}

impl State {
    pub fn loan(&self, id: LinkId, at: Moment) -> Loan<'_> {
        let link = &self.links[id];
        let version = link.versions.at(at.position).unwrap_or(link.current());
        let lender = self.checker(link.tenant, Principal::User(version.creator), at);
        Loan { state: self, id, link, version, at, lender }
    }
}

impl Checker<'_> {
    /// Access that is only public, or held to a view window, is not the user's to lend.
    pub fn may_lend(&self, level: Level, resource: ResourceId) -> bool {
        let decision = self.check(level, resource);
        matches!(decision.reason, Reason::Owner | Reason::Grant) && decision.windowed.is_none()
    }
}

impl Loan<'_> {
    /// Whether the link is in force, but for its download limit.
    pub fn standing(&self) -> Result<(), Withheld> {
        let not_started = self.version.terms.starts_at.is_some_and(|start| self.at.time < start);
        match self.version.status(self.at.time) {
            _ if self.at.position < self.link.created => Err(Withheld::NotShared),
            LinkStatus::Deleted => Err(Withheld::Deleted),
            LinkStatus::Disabled => Err(Withheld::Disabled),
            LinkStatus::Expired => Err(Withheld::Expired),
            LinkStatus::PendingApproval => Err(Withheld::PendingApproval),
            LinkStatus::Active | LinkStatus::Exhausted if not_started => Err(Withheld::NotStarted),
            LinkStatus::Active | LinkStatus::Exhausted => Ok(()),
        }
    }

    pub fn within_limit(&self) -> Result<(), Withheld> {
        if self.version.exhausted { Err(Withheld::DownloadLimit) } else { Ok(()) }
    }

    /// Lets in a guest, or without one whoever holds the link, once they have proved who they are.
    pub fn admit(&self, guest: Option<GuestId>) -> Result<VisitorRights, Withheld> {
        self.standing()?;
        self.within_limit()?;
        self.admit_to_finish(guest)
    }

    /// The same for a download that has been counted already.
    pub fn admit_to_finish(&self, guest: Option<GuestId>) -> Result<VisitorRights, Withheld> {
        self.standing()?;
        let terms = &self.version.terms;
        let permission = match guest {
            Some(guest) => self.permission_of(guest)?,
            None if terms.needs_guest() => return Err(Withheld::GuestsOnly),
            None => Permission::Download,
        };
        let (sends, preview_mode) =
            (!self.version.options().upload_only, self.version.options().preview_mode);
        let may_download = sends && terms.allow_download && permission == Permission::Download;
        Ok(VisitorRights {
            link: self.id,
            guest,
            may_download,
            may_preview: sends && terms.previews_allowed(preview_mode),
            preview_mode,
        })
    }

    /// What the guest's invitation gives, whatever state the link is in.
    pub fn permission_of(&self, guest: GuestId) -> Result<Permission, Withheld> {
        let Moment { position, time } = self.at;
        let invitation =
            self.state.invitations.at(self.id, guest, position).ok_or(Withheld::NotInvited)?;
        if self.state.guests[guest].suspended.at(position) != Some(&false) {
            Err(Withheld::GuestSuspended)
        } else if invitation.expires_at.is_some_and(|expiry| expiry <= time) {
            Err(Withheld::InvitationExpired)
        } else {
            Ok(invitation.permission)
        }
    }

    /// If not, the reason is the one that is likeliest to pass.
    pub fn lends_anything(&self) -> Result<(), Withheld> {
        if self.version.options().upload_only {
            return self.receives().map(drop);
        }
        let mut reason = Withheld::NotShared;
        for root in &self.version.terms.resources {
            let Err(withheld) = self.lends(*root) else { return Ok(()) };
            reason = reason.max(withheld);
        }
        Err(reason)
    }

    /// The folder that it takes files for. It lends its creator's `WRITE` as it lends their `READ`.
    pub fn receives(&self) -> Result<ResourceId, Withheld> {
        let (true, &[folder]) =
            (self.version.options().allow_upload, &self.version.terms.resources[..])
        else {
            return Err(Withheld::NothingAllowed);
        };
        self.lends(folder)?;
        self.lender
            .may_lend(Level::Write, folder)
            .then_some(folder)
            .ok_or(Withheld::CreatorLacksAccess)
    }

    /// It serves the version that was the latest then. For a pinned link that is when it was pinned,
    /// or when the file came into it: a version from before is for writers only.
    pub(crate) fn version_position(&self, file: ResourceId) -> Position {
        let (state, now) = (self.state, self.at.position);
        let Some(root) = self.version.options().pinned.then(|| self.root_above(file)).flatten()
        else {
            return now;
        };
        let pins = |it: &LinkVersion| it.options().pinned && it.terms.resources.contains(&root);
        let pinned = self.link.versions.unchanged_since(now, pins).unwrap_or(now);
        // Back over the moves that kept it inside.
        let mut inside = now;
        loop {
            let below = state.lineage(file, inside).take_while(|(id, _)| *id != root);
            let moves = below.filter_map(|(id, _)| {
                state.resources[id].placement.unchanged_since(inside, |it| it.parent)
            });
            let Some(moved) = moves.max().filter(|moved| *moved > pinned) else { return pinned };
            inside = moved.previous();
            if !state.lineage(file, inside).any(|(id, _)| id == root) {
                return moved;
            }
        }
    }

    pub fn version_served(&self, file: ResourceId) -> Option<&Version> {
        self.state.resources[file].version_at(self.version_position(file))
    }

    /// An earlier version is the creator's to lend if they may write, or could read it when it was pinned.
    fn pins_too_far_back(&self, file: ResourceId) -> bool {
        let (state, position) = (self.state, self.version_position(file));
        let number_at = |at| state.resources[file].version_at(at).map(|it| it.number);
        let could_read = |at| state.loan(self.id, at).lender.may_lend(Level::Read, file);
        number_at(position) != number_at(self.at.position)
            && !self.lender.may_lend(Level::Write, file)
            && !state.audit.moment_of(position).is_some_and(could_read)
    }

    pub(super) fn lends(&self, resource: ResourceId) -> Result<(), Withheld> {
        let (state, position, rules) = (self.state, self.at.position, &self.version.terms.files);
        if !state.resources[resource].existed_at(position) {
            Err(Withheld::ResourceDeleted)
        } else if self.lender.disqualification().is_some() {
            Err(Withheld::CreatorDisabled)
        } else if self.is_stopped_at(resource) {
            Err(Withheld::Stopped)
        // An embargo binds visitors even where it does not bind the creator.
        } else if state.embargoes_over(resource, self.at).next().is_some() {
            Err(Withheld::Embargo)
        } else if self.awaits_review(resource) {
            Err(Withheld::Unreviewed)
        } else if !self.lender.may_lend(rules.required_level, resource)
            || self.pins_too_far_back(resource)
        {
            Err(Withheld::CreatorLacksAccess)
        } else if state
            .version_misfit(rules, resource, position, self.version_position(resource))
            .is_some()
        {
            Err(Withheld::FileRules)
        } else {
            Ok(())
        }
    }

    pub fn is_stopped_at(&self, resource: ResourceId) -> bool {
        let stops = &self.version.stopped_at;
        !stops.is_empty()
            && self.state.lineage(resource, self.at.position).any(|(id, _)| {
                crate::meter::charge(stops.len() / 32);
                stops.contains(&id)
            })
    }

    pub(super) fn kind(&self, resource: ResourceId) -> Kind {
        self.state.resources[resource].kind()
    }

    /// The link's own resource through which it covers `resource`, whether or not it lends it.
    pub fn root_above(&self, resource: ResourceId) -> Option<ResourceId> {
        let lineage = self.state.lineage(resource, self.at.position).map(|(id, _)| id);
        let mut path = lineage.take_while(|id| self.kind(*id).can_be_linked());
        path.find(|id| self.version.terms.resources.contains(id))
    }

    /// Whether it lends the resource and every folder on the way. Agrees with [`Self::items`],
    /// without walking the link's folders. Returns the link's own resource above it.
    pub fn lists(&self, resource: ResourceId) -> Result<ResourceId, Withheld> {
        let root = self.root_above(resource).ok_or(Withheld::NotShared)?;
        if self.version.options().upload_only {
            return Err(Withheld::UploadOnly);
        }
        let lineage = self.state.lineage(resource, self.at.position).map(|(id, _)| id);
        lineage.take_while(|id| *id != root).chain([root]).try_for_each(|id| self.lends(id))?;
        Ok(root)
    }

    /// Whether this visitor gets the content of something listed, by download or preview. The log
    /// does not say which nodes had LibreOffice, so an office document counts as having a preview.
    pub fn delivers(&self, rights: VisitorRights, resource: ResourceId) -> Result<(), Withheld> {
        let marks = self.version.terms.watermark;
        let file = self.version_served(resource).and_then(|version| version.file.as_ref());
        let delivered = match (self.kind(resource), file) {
            // Text cannot be marked, and otherwise it is on the link's own page.
            (Kind::Block, _) => !marks,
            (_, Some(file)) if rights.preview_mode == PreviewMode::Pages => {
                let (media_type, size) = (&file.content_type, file.size);
                (rights.may_download && (!marks || media::can_mark(media_type, size)))
                    || (rights.may_preview && media::can_draw(media_type, size))
            }
            (_, Some(file)) => {
                let (media_type, size) = (&file.content_type, file.size);
                let as_it_is = rights.may_download
                    || (rights.may_preview && media::preview_kind(media_type).is_some());
                (as_it_is && (!marks || media::can_mark(media_type, size)))
                    || (rights.may_preview && media::office_extension(media_type, size).is_some())
            }
            (_, None) => rights.may_download || rights.may_preview,
        };
        if delivered { Ok(()) } else { Err(Withheld::NothingAllowed) }
    }

    /// The whole rule for one visitor and one resource. Returns the link's own resource above it.
    pub fn gives(
        &self,
        guest: Option<GuestId>,
        resource: ResourceId,
    ) -> Result<ResourceId, Withheld> {
        self.root_above(resource).ok_or(Withheld::NotShared)?;
        let (rights, root) = (self.admit(guest)?, self.lists(resource)?);
        self.delivers(rights, resource).map(|()| root)
    }

    /// How many more bytes it takes; `None` once it has had its number of files.
    pub fn upload_room(&self) -> Option<u64> {
        let (options, received) =
            (self.version.options(), self.state.received(self.id, self.at.position));
        (received.files < options.max_uploads)
            .then(|| options.max_upload_bytes.saturating_sub(received.bytes))
    }

    /// Whether it is limited to some addresses or hours, which deny nothing in a check.
    pub fn has_conditions(&self) -> bool {
        self.version.terms.hours.is_some()
            || self.version.secrets.as_ref().is_some_and(|it| !it.allowed_ips.is_empty())
    }
}
