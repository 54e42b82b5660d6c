//! Answers in three values, so that a failure is never mistaken for a no.

use super::doubt::Doubt;
use super::proof::Proof;

#[derive(Clone, Copy, Debug)]
pub enum Truth {
    Yes(Proof),
    /// Has a proof only where an exclusion decided.
    No(Proof),
    Unknown(Doubt),
}

impl Truth {
    pub const NO: Self = Self::No(Proof::NONE);

    /// Whether no further alternative can change a union.
    #[inline]
    pub fn ends_union(self) -> bool {
        matches!(self, Self::Yes(_) | Self::Unknown(Doubt::OutOfSteps))
    }

    #[inline]
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::No(proof), Self::No(_)) if proof != Proof::NONE => self,
            (Self::No(_), _) => other,
            (Self::Unknown(a), Self::Unknown(b)) => Self::Unknown(a.max(b)),
            (Self::Unknown(_), Self::Yes(_)) => other,
            _ => self,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Yes(proof) => Self::No(proof),
            Self::No(proof) => Self::Yes(proof),
            unknown => unknown,
        }
    }
}
