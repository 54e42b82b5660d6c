//! API tokens, and what bounds them.

use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Digest, Position, Roles, Time, TokenFault, TokenIssued, TokenIssuedV3, TokenRevoked,
    TokenScope, TokenUsed, UserId,
};
use std::collections::BTreeSet;
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Token {
    pub id: Uuid,
    pub created_at: Time,
    pub name: Option<String>,
    /// Whether it was given a name or any bound. Only such a token's use is noted.
    pub has_terms: bool,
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
    /// Whether [`State::token_scope`] has a scope for it.
    pub is_scoped: bool,
    /// From when a use is news.
    pub unnoted_from: Time,
}

impl State {
    pub fn bearer(&self, digest: &Digest) -> Option<Bearer> {
        self.token_digests.get(digest).copied()
    }

    /// Whose token this is, its id, and why it no longer works. `None` if it works, or never did.
    pub fn token_fault(&self, digest: &Digest, now: Time) -> Option<(UserId, Uuid, TokenFault)> {
        let Some(bearer) = self.bearer(digest) else {
            return self
                .ended_tokens
                .get(digest)
                .map(|(user, id)| (*user, *id, TokenFault::Revoked));
        };
        let has_expired = bearer.expires_at.is_some_and(|end| end <= now);
        let fault = has_expired
            .then_some(TokenFault::Expired)
            .or((!self.is_active(bearer.user)).then_some(TokenFault::UserDisabled))?;
        Some((bearer.user, self.token_issued_at(bearer.user, bearer.issued)?.id, fault))
    }

    pub fn token_issued_at(&self, user: UserId, issued: Position) -> Option<&Token> {
        self.users[user].account.tokens.iter().find(|token| token.bearer.issued == issued)
    }

    /// The scope of the token that was issued at this position, if it has one.
    pub fn token_scope(&self, issued: Position) -> Option<&TokenScope> {
        self.token_scopes.get(&issued).map(Arc::as_ref)
    }

    /// The token with this id, and then all that were made with it, however indirectly.
    pub fn token_family(&self, user: UserId, id: Uuid) -> Vec<&Token> {
        let mut family: Vec<&Token> = Vec::new();
        for token in &self.users[user].account.tokens {
            if token.id == id || family.iter().any(|member| token.parent == Some(member.id)) {
                family.push(token);
            }
        }
        family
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
        terms: Option<&TokenIssuedV3>,
        cx: &Context,
    ) -> Folded {
        let issuers = &mut self.account_mut(e.user)?.issuers;
        issuers.extend(e.issuer.filter(|issuer| !issuers.contains(issuer)));
        self.note_way_in(e.user)?;
        let scope = terms.and_then(|terms| terms.scope.as_ref());
        if let Some(scope) = scope {
            scope.within.iter().flatten().try_for_each(|id| self.resources.require(*id))?;
            self.token_scopes.insert(cx.position, Arc::new(scope.clone()));
        }
        let Some(digest) = cx.open(&e.digest)? else { return Ok(()) };
        let bearer = Bearer {
            user: e.user,
            issuer: e.issuer,
            issued: cx.position,
            roles: terms.and_then(|terms| terms.roles),
            expires_at: terms.and_then(|terms| terms.expires_at),
            is_scoped: scope.is_some(),
            unnoted_from: if terms.is_some() { Time::MIN } else { Time::MAX },
        };
        let token = Token {
            id: e.token,
            created_at: cx.time,
            name: terms.map_or(Ok(None), |terms| cx.open_optional(&terms.name))?,
            has_terms: terms.is_some(),
            parent: terms.and_then(|terms| terms.parent),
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
            self.ended_tokens.insert(token.digest, (e.user, token.id));
        }
        Ok(())
    }
}
