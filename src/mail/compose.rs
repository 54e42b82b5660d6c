//! The text of each mail, made from the state at the time of sending.

use crate::commands::sign_in::{CODE_MINUTES, VERIFICATION_DAYS};
use crate::commands::when::local_time;
use crate::config::Config;
use crate::public_url::PublicUrl;
use crate::translations::translate;
use crate::views::names;
use crate::views::notices::{self, NoticeView};
use fluent_bundle::FluentValue;
use lettre::Message;
use lettre::message::{Mailbox, header::ContentType};
use shareledger_events::*;
use shareledger_projections::{Link, LinkStatus, MailKind, State};

pub struct Letter {
    pub message: Message,
    /// The keys of the people and things that it quotes.
    pub quotes: Vec<KeyId>,
}

struct Draft<'a> {
    to: &'a str,
    language: Language,
    /// The message of the body; the subject's has `-subject` added.
    text: &'static str,
    values: Vec<(&'static str, FluentValue<'static>)>,
    postscript: Option<&'static str>,
    quotes: Vec<KeyId>,
}

struct Composer<'a> {
    state: &'a State,
    config: &'a Config,
    base: &'a PublicUrl,
    id: Position,
    now: Time,
}

/// `None` if there is no longer a point in the mail, or nobody to send it to.
pub fn compose(
    state: &State,
    config: &Config,
    base: &PublicUrl,
    id: Position,
    now: Time,
) -> Option<Letter> {
    let composer = Composer { state, config, base, id, now };
    let mut draft = match state.notices.mail(id)?.kind {
        MailKind::Invitation { link, guest } => composer.invitation(link, guest),
        MailKind::Code { link, guest } => composer.code(link, guest),
        MailKind::Notice { user } => composer.notice(user),
    }?;
    draft.values.push(("organization", line(&config.organization)));
    let text = |key: &str| translate(draft.language, key, &draft.values);
    let paragraphs: Vec<_> = [draft.text].into_iter().chain(draft.postscript).map(text).collect();
    let message = Message::builder()
        .from(config.mail_from.clone())
        .to(Mailbox::new(None, draft.to.parse().ok()?))
        .subject(text(&format!("{}-subject", draft.text)))
        .date(now.to_utc().into())
        // The same on a retry, so that a receiver can drop a duplicate.
        .message_id(Some(format!(
            "<{id}.{}@{}>",
            state.audit.time_of(id)?.0,
            config.mail_from.email.domain()
        )))
        .header(ContentType::TEXT_PLAIN)
        .body(paragraphs.join("\n\n") + "\n");
    Some(Letter { message: message.ok()?, quotes: draft.quotes })
}

/// People's text cannot start a header, or a line that looks like ours.
fn line(text: &str) -> FluentValue<'static> {
    text.replace(|c: char| c.is_control() || c == '\u{2028}' || c == '\u{2029}', " ").into()
}

pub fn notice_text(language: Language, notice: &NoticeView) -> String {
    let or = |text: &Option<String>, key| {
        line(&text.clone().unwrap_or_else(|| translate(language, key, &[])))
    };
    let values = [
        ("title", line(notice.title.as_deref().unwrap_or_default())),
        ("who", or(&notice.guest_name, "a-visitor")),
        ("address", or(&notice.ip, "an-erased-address")),
    ];
    translate(language, &format!("notice-{}", notice.kind.0.name()), &values)
}

impl<'a> Composer<'a> {
    fn to_guest(&self, guest: GuestId, text: &'static str) -> Option<Draft<'a>> {
        let guest =
            Some(&self.state.guests[guest]).filter(|guest| !guest.deleted && !guest.suspended)?;
        let profile = guest.profile.as_ref()?;
        Some(Draft {
            to: &profile.email,
            language: profile.language.unwrap_or(self.config.language),
            text,
            values: vec![("guest", line(&profile.name))],
            postscript: None,
            quotes: vec![guest.key],
        })
    }

    fn quote_link(&self, draft: &mut Draft, id: LinkId) {
        let link = &self.state.links[id];
        let expiry = link.terms().expires_at.map(|time| local_time(time, self.config.time_zone));
        draft.values.extend([
            ("title", line(&names::link_title(self.state, id))),
            (
                "expires",
                expiry.unwrap_or_else(|| translate(draft.language, "no-expiry", &[])).into(),
            ),
        ]);
        draft.quotes.push(link.key);
        draft
            .quotes
            .extend(link.terms().resources.first().map(|id| self.state.resources[*id].details.key));
    }

    fn url_of(&self, link: &Link) -> Option<String> {
        let ended = matches!(link.status(self.now), LinkStatus::Deleted | LinkStatus::Expired);
        link.current()
            .secrets
            .as_ref()
            .filter(|_| !ended)
            .map(|secrets| self.base.link(&secrets.code))
    }

    fn invitation(&self, id: LinkId, guest: GuestId) -> Option<Draft<'a>> {
        self.state.invitations.get(id, guest)?;
        let (link, mut draft) = (&self.state.links[id], self.to_guest(guest, "mail-invitation")?);
        self.quote_link(&mut draft, id);
        draft.values.extend([
            ("creator", line(&names::user_for_people(self.state, link.creator))),
            (
                "starts",
                local_time(
                    link.terms().starts_at.unwrap_or(link.created_at),
                    self.config.time_zone,
                )
                .into(),
            ),
            ("url", self.url_of(link)?.into()),
        ]);
        draft.quotes.push(self.state.users[link.creator].account.key);
        draft.postscript =
            (link.terms().access == AccessType::Protected).then_some("mail-invitation-password");
        Some(draft)
    }

    fn code(&self, link: Option<LinkId>, guest: GuestId) -> Option<Draft<'a>> {
        let code = self.state.guests[guest]
            .usable_code(link, self.now)
            .filter(|code| code.issued == self.id)?;
        let CodeSecret { digits, token } = &code.secret;
        let mut draft =
            self.to_guest(guest, if link.is_some() { "mail-code" } else { "mail-verify" })?;
        let url = match link.map(|id| &self.state.links[id]) {
            Some(link) => format!("{}/sign-in/{token}", self.url_of(link)?),
            None => self.base.url(&format!("/s/guests/{token}")),
        };
        draft.values.extend([
            ("code", digits.clone().into()),
            ("url", url.into()),
            ("minutes", CODE_MINUTES.into()),
            ("days", VERIFICATION_DAYS.into()),
        ]);
        Some(draft)
    }

    fn notice(&self, user: UserId) -> Option<Draft<'a>> {
        let (state, account) = (self.state, &self.state.users[user].account);
        let (notice, profile) = (state.notices.get(user, self.id)?, account.profile.as_ref()?);
        let language = profile.language.unwrap_or(self.config.language);
        let page = notice
            .link
            .map_or("/app/notices".into(), |link| format!("/app/links/{}", state.links[link].id));
        let quotes = [
            Some(account.key),
            notice.guest.map(|guest| state.guests[guest].key),
            notice.resource.map(|resource| state.resources[resource].details.key),
            notice.address.and_then(|address| state.addresses.key_of(address)),
        ];
        let mut draft = Draft {
            to: profile.email.as_deref().filter(|_| state.is_active(user))?,
            language,
            text: "mail-notice",
            values: vec![
                ("notice", notice_text(language, &notices::notice(state, self.id, notice)).into()),
                ("url", self.base.url(&page).into()),
            ],
            postscript: None,
            quotes: quotes.into_iter().flatten().collect(),
        };
        let Some(id) = notice.link else { return Some(draft) };
        self.quote_link(&mut draft, id);
        if matches!(notice.kind, NoticeKind::Expiry7Days | NoticeKind::Expiry1Day) {
            let (link, terms) = (&state.links[id], state.links[id].terms());
            let limit = terms
                .max_downloads
                .map_or_else(|| translate(language, "no-limit", &[]), |it| it.to_string());
            draft.text = "mail-expiry";
            draft.values.extend([
                ("days", self.now.seconds_until(terms.expires_at?).div_ceil(86_400).into()),
                ("downloads", link.downloads.into()),
                ("limit", limit.into()),
            ]);
        }
        Some(draft)
    }
}
