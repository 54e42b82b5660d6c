//! Users' TOTP secrets and recovery codes.

use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Digest, RecoveryCodeUsed, TotpEnabled, TotpOffered, TotpRemoved, TotpUsed, UserId,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SecondFactor {
    pub secret: Vec<u8>,
    /// False while it is only offered.
    pub enabled: bool,
    pub last_step: u64,
    /// `None` for each that has been used.
    pub recovery_codes: Vec<Option<Digest>>,
}

impl State {
    /// The one that a sign-in asks for.
    pub fn second_factor(&self, user: UserId) -> Option<&SecondFactor> {
        self.second_factors.get(&user).filter(|it| it.enabled)
    }

    pub fn offered_second_factor(&self, user: UserId) -> Option<&SecondFactor> {
        self.second_factors.get(&user).filter(|it| !it.enabled)
    }

    /// Whether the policy wants one beside the user's password, and there is none.
    pub fn owes_second_factor(&self, id: UserId) -> bool {
        let user = &self.users[id];
        self.tenants[user.tenant].settings.require_second_factor
            && user.account.password.is_some()
            && self.second_factor(id).is_none()
    }

    fn change_factor(&mut self, user: UserId, change: impl FnOnce(&mut SecondFactor)) -> Folded {
        // An erased user's is not there.
        if let Some(factor) = self.second_factors.get_mut(&user) {
            change(factor);
        }
        Ok(self.users.require(user)?)
    }

    pub(crate) fn totp_offered(&mut self, e: &TotpOffered, cx: &Context) -> Folded {
        if let Some(secret) = cx.open(&e.secret)? {
            let (enabled, last_step, recovery_codes) = Default::default();
            let factor = SecondFactor { secret, enabled, last_step, recovery_codes };
            self.second_factors.insert(e.user, factor);
        }
        Ok(self.users.require(e.user)?)
    }

    pub(crate) fn totp_enabled(&mut self, e: &TotpEnabled, cx: &Context) -> Folded {
        let codes = cx.open(&e.recovery_codes)?.unwrap_or_default();
        self.account_mut(e.user)?.end_logins(cx.position, e.kept_login);
        self.change_factor(e.user, |factor| {
            (factor.enabled, factor.last_step) = (true, e.step);
            factor.recovery_codes = codes.into_iter().map(Some).collect();
        })
    }

    pub(crate) fn totp_used(&mut self, e: &TotpUsed) -> Folded {
        self.change_factor(e.user, |factor| factor.last_step = e.step)
    }

    pub(crate) fn recovery_code_used(&mut self, e: &RecoveryCodeUsed) -> Folded {
        self.change_factor(e.user, |factor| {
            factor.recovery_codes.get_mut(e.index as usize).and_then(Option::take);
        })
    }

    pub(crate) fn totp_removed(&mut self, e: &TotpRemoved) -> Folded {
        self.second_factors.remove(&e.user);
        Ok(self.users.require(e.user)?)
    }
}
