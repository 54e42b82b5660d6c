//! What an identity provider has said of a person, in the shapes that providers use.

use crate::input::{Email, Text, folded};
use serde_json::{Map, Value};
use shareledger_events::{Identity, Language, Named};

pub(super) const SUBJECT: &str = "sub";
pub(super) const EMAIL: &str = "email";

const MOST_GROUPS: usize = 1000;

#[derive(Clone)]
pub struct Claims {
    pub identity: Identity,
    /// Chooses among the tenants that the issuer is bound to.
    pub(super) tenant: Option<String>,
    mailbox: Mailbox,
    others: Map<String, Value>,
}

/// Kept together, so that one source's verdict never vouches for another's address.
#[derive(Clone)]
struct Mailbox {
    address: Option<String>,
    verified: Option<bool>,
}

pub(super) enum Groups {
    Listed(Vec<String>),
    Absent,
    /// There are some, but the provider has not said which.
    Unknown,
}

impl Mailbox {
    fn of(claims: &Map<String, Value>) -> Self {
        // Entra ID has no `email_verified`, but can say that the domain's owner is verified.
        let verdict = find(claims, "email_verified").or_else(|| find(claims, "xms_edov"));
        Self { address: find(claims, EMAIL).and_then(text), verified: verdict.map(is_true) }
    }
}

impl Claims {
    pub fn new(identity: Identity, tenant: Option<String>, others: Map<String, Value>) -> Self {
        Self { identity, tenant, mailbox: Mailbox::of(&others), others }
    }

    /// Fills in what the token left out.
    pub fn add_user_info(&mut self, info: Map<String, Value>) {
        let own = self.mailbox.address.clone();
        let Mailbox { address, verified } = Mailbox::of(&info);
        if !self.settles_email() && (verified.is_some() || own.is_none()) {
            self.mailbox = Mailbox { address: address.or(own), verified };
        }
        for (name, value) in info {
            if self.others.get(&name).is_none_or(Value::is_null) {
                self.others.insert(name, value);
            }
        }
    }

    /// Whether there is an email, and a word on whether it is verified.
    pub fn settles_email(&self) -> bool {
        self.mailbox.address.is_some() && self.mailbox.verified.is_some()
    }

    /// As the provider spelled it.
    pub fn verified_email(&self) -> Option<&str> {
        self.mailbox.address.as_deref().filter(|_| self.mailbox.verified == Some(true))
    }

    /// Whether `value` is an email that the provider says it has not verified.
    pub(super) fn disowns(&self, value: &str) -> bool {
        self.mailbox.verified == Some(false) && self.email().is_some_and(|it| it == folded(value))
    }

    /// In lower case. Not mended as typed addresses are, which could make it someone else's.
    pub(super) fn email(&self) -> Option<String> {
        let sent = self.mailbox.address.as_deref()?;
        Email::new(sent).ok().map(|it| it.0).filter(|email| *email == folded(sent))
    }

    pub fn value(&self, claim: &str) -> Option<String> {
        match claim {
            SUBJECT => Text::new(&self.identity.subject).ok()?.non_empty(),
            EMAIL => self.mailbox.address.clone(),
            _ => find(&self.others, claim).and_then(text),
        }
    }

    pub(super) fn name(&self) -> Option<String> {
        self.value("name").or_else(|| {
            let parts = ["given_name", "family_name"].into_iter().filter_map(|it| self.value(it));
            parts.reduce(|given, family| format!("{given} {family}"))
        })
    }

    pub(super) fn language(&self) -> Option<Language> {
        Language::parse(self.value("locale")?.split(['-', '_']).next()?)
    }

    pub(super) fn groups(&self, claim: &str) -> Groups {
        match find(&self.others, claim) {
            Some(Value::Array(values)) => {
                let is_plain = values.iter().all(|it| it.is_string() || it.is_number());
                match is_plain && values.len() <= MOST_GROUPS {
                    true => Groups::Listed(values.iter().filter_map(text).collect()),
                    false => Groups::Unknown,
                }
            }
            Some(Value::Object(_) | Value::Bool(_)) => Groups::Unknown,
            Some(single) => Groups::Listed(Vec::from_iter(text(single))),
            None if self.has_overage(claim) => Groups::Unknown,
            None => Groups::Absent,
        }
    }

    /// Past 200 groups, Entra ID sends only a pointer to them.
    fn has_overage(&self, claim: &str) -> bool {
        let elsewhere =
            |name| self.others.get("_claim_names").and_then(|it| it.get(name)).is_some();
        elsewhere(claim) || elsewhere("groups") || self.others.get("hasgroups").is_some_and(is_true)
    }
}

/// The exact name comes first, since claims named by a URL have dots too.
fn find<'a>(claims: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
    let nested = || {
        let mut dots = name.match_indices('.');
        dots.find_map(|(at, _)| find(claims.get(&name[..at])?.as_object()?, &name[at + 1..]))
    };
    claims.get(name).filter(|it| !it.is_null()).or_else(nested)
}

fn text(claim: &Value) -> Option<String> {
    match claim {
        Value::String(text) => Text::new(text).ok()?.non_empty(),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

/// Some providers send booleans as text.
fn is_true(claim: &Value) -> bool {
    *claim == true || claim.as_str().is_some_and(|it| it.eq_ignore_ascii_case("true") || it == "1")
}
