//! API tokens, and what bounds those that users make for themselves.

use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Digest, Position, Roles, Time, TokenIssued, TokenIssuedV2, TokenRevoked, TokenUsed, UserId,
};
use std::collections::BTreeSet;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Token {
    pub id: Uuid,
    pub created_at: Time,
    /// Only a token that its user made has one.
    pub name: Option<String>,
    pub parent: Option<Uuid>,
    /// The start of the UTC day.
    pub last_used_at: Option<Time>,
    pub bearer: Bearer,
    pub(super) digest: Digest,
}

/// What a request needs to know of its token.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bearer {
    pub user: UserId,
    /// Whoever else issued it.
    pub issuer: Option<UserId>,
    pub issued: Position,
    pub roles: Option<Roles>,
    pub expires_at: Option<Time>,
    /// From when a use is news.
    pub unnoted_from: Time,
}

impl State {
    pub fn bearer(&self, digest: &Digest) -> Option<Bearer> {
        self.token_digests.get(digest).copied()
    }

    pub fn token_issued_at(&self, user: UserId, issued: Position) -> Option<&Token> {
        self.users[user].account.tokens.iter().find(|token| token.bearer.issued == issued)
    }

    /// A token's issuer, and everyone who could have been acting as them through other tokens.
    pub fn issuers_from(&self, issuer: Option<UserId>) -> BTreeSet<UserId> {
        let mut found = BTreeSet::new();
        let mut waiting = Vec::from_iter(issuer);
        while let Some(user) = waiting.pop() {
            if found.insert(user) {
                waiting.extend(self.users.get(user).into_iter().flat_map(|it| &it.account.issuers));
            }
        }
        found
    }

    pub(crate) fn token_issued(
        &mut self,
        e: &TokenIssued,
        own: Option<&TokenIssuedV2>,
        cx: &Context,
    ) -> Folded {
        let issuers = &mut self.account_mut(e.user)?.issuers;
        issuers.extend(e.issuer.filter(|issuer| !issuers.contains(issuer)));
        let Some(digest) = cx.open(&e.digest)? else { return Ok(()) };
        let bearer = Bearer {
            user: e.user,
            issuer: e.issuer,
            issued: cx.position,
            roles: own.and_then(|own| own.roles),
            expires_at: own.and_then(|own| own.expires_at),
            unnoted_from: if own.is_some() { Time::MIN } else { Time::MAX },
        };
        let token = Token {
            id: e.token,
            created_at: cx.time,
            name: own.map_or(Ok(None), |own| cx.open(&own.name))?,
            parent: own.and_then(|own| own.parent),
            last_used_at: None,
            bearer,
            digest,
        };
        self.account_mut(e.user)?.tokens.push(token);
        self.token_digests.insert(digest, bearer);
        Ok(())
    }

    pub(crate) fn token_used(&mut self, e: &TokenUsed, cx: &Context) -> Folded {
        let tokens = &mut self.account_mut(e.user)?.tokens;
        let day = cx.time.start_of_utc_day();
        if let Some(token) = tokens.iter_mut().find(|token| token.id == e.token) {
            (token.last_used_at, token.bearer.unnoted_from) = (Some(day), day.plus_days(1));
            let digest = token.digest;
            let bearer = token.bearer;
            self.token_digests.insert(digest, bearer);
        }
        Ok(())
    }

    pub(crate) fn token_revoked(&mut self, e: &TokenRevoked) -> Folded {
        let tokens = &mut self.account_mut(e.user)?.tokens;
        if let Some(index) = tokens.iter().position(|token| token.id == e.token) {
            let token = tokens.remove(index);
            self.token_digests.remove(&token.digest);
        }
        Ok(())
    }
}
