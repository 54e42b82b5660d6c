//! The sharing policy: changing it, and the one place where links are held to it.

use super::authority::Caller;
use super::input::{LevelName, Patch, Text, present};
use super::{Outcome, Refusal, Tx, gate};
use serde::Deserialize;
use shareledger_events::*;
use shareledger_projections::{LinkStatus, Resource};
use utoipa::ToSchema;

const MAX_DAYS: u32 = 36_500;
const MOST_FILE_TYPES: usize = 200;
const MAX_FILE_TYPE_BYTES: usize = 128;

/// An omitted field stays. `null` removes a limit, and resets a switch to its default.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct PolicyChange {
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    pub default_expiry_days: Patch<u32>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    pub max_expiry_days: Patch<u32>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    pub default_max_downloads: Patch<u32>,
    /// In bytes.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u64>)]
    pub max_file_size: Patch<u64>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    pub max_shares_per_user: Patch<u32>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    pub max_guests_per_share: Patch<u32>,
    /// Extensions such as `pdf`, or media types such as `image/*`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Vec<Text>>)]
    pub allowed_file_types: Patch<Vec<Text>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Vec<Text>>)]
    pub blocked_file_types: Patch<Vec<Text>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub allow_public: Patch<bool>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub require_password: Patch<bool>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub require_guest_verification: Patch<bool>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<bool>)]
    pub require_approval: Patch<bool>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    pub delete_expired_after_days: Patch<u32>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    pub visitor_address_retention_days: Patch<u32>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<LevelName>)]
    pub link_requires_level: Patch<LevelName>,
}

pub fn update(tx: &mut Tx, caller: Caller, change: PolicyChange) -> Outcome {
    caller.require(Role::Admin)?;
    let (old, default) = (tx.state().policy(caller.tenant), Policy::default());
    let number =
        |field: &str, change: Patch<u32>, old: Option<u32>, least: u32, most: u32| match change {
            Some(Some(value)) if !(least..=most).contains(&value) => Err(Refusal::invalid(
                format!("`{field}` must be between {least} and {most}, or null"),
            )),
            change => Ok(change.unwrap_or(old)),
        };
    let switch =
        |change: Patch<bool>, old, default| change.map_or(old, |value| value.unwrap_or(default));
    let max_expiry_days =
        number("maxExpiryDays", change.max_expiry_days, old.max_expiry_days, 1, MAX_DAYS)?;
    let most_days = max_expiry_days.unwrap_or(MAX_DAYS);
    let old_default_days = old.default_expiry_days.map(|days| days.min(most_days));
    let policy = Policy {
        default_expiry_days: number(
            "defaultExpiryDays",
            change.default_expiry_days,
            old_default_days,
            1,
            most_days,
        )?,
        max_expiry_days,
        default_max_downloads: number(
            "defaultMaxDownloads",
            change.default_max_downloads,
            old.default_max_downloads,
            1,
            u32::MAX,
        )?,
        max_shares_per_user: change.max_shares_per_user.unwrap_or(old.max_shares_per_user),
        max_guests_per_share: change.max_guests_per_share.unwrap_or(old.max_guests_per_share),
        allow_public: switch(change.allow_public, old.allow_public, default.allow_public),
        require_password: switch(change.require_password, old.require_password, false),
        require_guest_verification: switch(
            change.require_guest_verification,
            old.require_guest_verification,
            false,
        ),
        require_approval: switch(change.require_approval, old.require_approval, false),
        delete_expired_after_days: number(
            "deleteExpiredAfterDays",
            change.delete_expired_after_days,
            old.delete_expired_after_days,
            0,
            MAX_DAYS,
        )?,
        visitor_address_retention_days: number(
            "visitorAddressRetentionDays",
            change.visitor_address_retention_days,
            old.visitor_address_retention_days,
            1,
            MAX_DAYS,
        )?,
        files: FileRules {
            required_level: change
                .link_requires_level
                .map_or(old.files.required_level, |name| name.map_or(Level::Read, |name| name.0)),
            max_size: change.max_file_size.unwrap_or(old.files.max_size),
            allowed_types: file_types(change.allowed_file_types, &old.files.allowed_types)?,
            blocked_types: file_types(change.blocked_file_types, &old.files.blocked_types)?,
        },
    };
    if policy != *old {
        tx.emit(PolicySet { policy });
    }
    Ok(())
}

fn file_types(change: Patch<Vec<Text>>, old: &[String]) -> Outcome<Vec<String>> {
    let Some(types) = change.map(Option::unwrap_or_default) else { return Ok(old.to_vec()) };
    if types.len() > MOST_FILE_TYPES {
        return Err(Refusal::invalid(format!(
            "a list of file types may have {MOST_FILE_TYPES} entries"
        )));
    }
    let normalise = |text: &Text| {
        let bare = text.strip_prefix("*.").unwrap_or(text).trim_start_matches('.').to_lowercase();
        let fits =
            (1..=MAX_FILE_TYPE_BYTES).contains(&bare.len()) && !bare.contains([' ', ',', ';']);
        fits.then_some(bare).ok_or_else(|| {
            Refusal::invalid(format!(
                "`{}` is neither an extension like pdf nor a media type like image/*",
                &**text
            ))
        })
    };
    types.iter().map(normalise).collect()
}

pub(super) fn default_expiry(policy: &Policy, starts_at: Option<Time>, now: Time) -> Option<Time> {
    let days = policy.default_expiry_days.or(policy.max_expiry_days)?;
    Some(period_start(starts_at, now).plus_days(days.into()))
}

fn period_start(starts_at: Option<Time>, now: Time) -> Time {
    starts_at.map_or(now, |start| start.max(now))
}

/// Holds a new link, or a widened `existing` one, to the policy as it is now.
pub(super) fn enforce(
    tx: &Tx,
    creator: UserId,
    terms: &LinkTerms,
    existing: Option<LinkId>,
) -> Outcome {
    let (state, policy) = (tx.state(), tx.state().policy(tx.tenant()));
    if terms.access == AccessType::Public && (!policy.allow_public || policy.require_password) {
        let cause = if policy.allow_public {
            "`requirePassword` is true"
        } else {
            "`allowPublic` is false"
        };
        return Err(Refusal::against_policy(format!(
            "the policy allows PROTECTED and PRIVATE links, not PUBLIC ones: {cause}"
        )));
    }
    if let Some(days) = policy.max_expiry_days {
        let latest = period_start(terms.starts_at, tx.now).plus_days(days.into());
        if terms.expires_at.is_none_or(|expiry| expiry > latest) {
            let detail = format!(
                "`expiresAt` must be within {days} days (`maxExpiryDays`): no later than {latest}"
            );
            return Err(Refusal::against_policy(detail)
                .with("maxExpiryDays", days)
                .with("maxExpiresAt", latest.to_string()));
        }
    }
    if let Some(most) = policy.max_shares_per_user {
        let others = state.link_index.made_by(creator).filter(|link| Some(*link) != existing);
        if others
            .filter(|link| {
                matches!(
                    state.links[*link].status(tx.now),
                    LinkStatus::Active | LinkStatus::PendingApproval
                )
            })
            .count()
            >= most as usize
        {
            let detail =
                format!("a user may have at most {most} active links (`maxSharesPerUser`)");
            return Err(Refusal::against_policy(detail).with("maxSharesPerUser", most));
        }
    }
    let lender = state.asker(tx.tenant(), Some(Subject::User(creator)), tx.moment());
    for id in terms.resources.iter().copied().filter(|id| state.exists(*id)) {
        let (resource, level) = (&state.resources[id], policy.files.required_level);
        if !gate::may_lend(&lender, level, id) {
            return Err(Refusal::forbidden(format!(
                "sharing {} by link needs level {} by ownership or grant (`linkRequiresLevel`)",
                resource.reference,
                level.name()
            )));
        }
        check_file(&policy.files, resource).map_err(|refusal| refusal.at(&resource.reference))?;
    }
    Ok(())
}

/// Whether a file's size and type fit. Anything else passes.
pub(super) fn check_file(rules: &FileRules, resource: &Resource) -> Outcome {
    let Some(file) = resource.file() else { return Ok(()) };
    if let Some(most) = rules.max_size.filter(|most| file.size > *most) {
        let detail =
            format!("it has {} bytes; at most {most} may be shared (`maxFileSize`)", file.size);
        return Err(Refusal::against_policy(detail).with("maxFileSize", most));
    }
    if rules.allowed_types.is_empty() && rules.blocked_types.is_empty() {
        return Ok(());
    }
    // Windows drops these when it saves the file.
    let name = resource.name().trim_end_matches(['.', ' ']).to_lowercase();
    let by_name = mime_guess::from_path(&name).first_or_octet_stream();
    let named = |rule: &String| {
        name.ends_with(&format!(".{rule}")) || is_media_type(by_name.essence_str(), rule)
    };
    // The uploader chose the stored type, so it can block a file but never let one through.
    if rules.blocked_types.iter().any(|rule| named(rule) || is_media_type(&file.content_type, rule))
    {
        let detail = format!(
            "these types may not be shared (`blockedFileTypes`): {}",
            rules.blocked_types.join(", ")
        );
        return Err(
            Refusal::against_policy(detail).with("blockedFileTypes", rules.blocked_types.clone())
        );
    }
    if !rules.allowed_types.is_empty() && !rules.allowed_types.iter().any(named) {
        let detail = format!(
            "only these types may be shared (`allowedFileTypes`): {}",
            rules.allowed_types.join(", ")
        );
        return Err(
            Refusal::against_policy(detail).with("allowedFileTypes", rules.allowed_types.clone())
        );
    }
    Ok(())
}

fn is_media_type(media_type: &str, rule: &str) -> bool {
    rule.strip_suffix('*').map_or(media_type == rule, |prefix| media_type.starts_with(prefix))
}
