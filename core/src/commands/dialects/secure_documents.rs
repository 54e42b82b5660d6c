//! Registering secure documents' headers, and the vault data that their rules read.

use crate::caller::Caller;
use crate::commands::files::resources::{self, Draft, Site};
use crate::commands::people::users;
use crate::input::{SecureModeName, Text};
use crate::openapi::ToSchema;
use crate::{Outcome, Refusal, Tx};
use serde::Deserialize;
use shareledger_events::{
    ResourceId, Rights, Role, SecureHeader, SecureHeaderSet, VaultCategorySet, VaultKeySet,
    VaultUser, VaultUserSet,
};
use shareledger_projections::{Alias, Kind};
use std::collections::BTreeMap;

const MOST_ENTRIES: usize = 1000;

/// The vendor's ids come as text or as numbers.
#[derive(Clone, Deserialize, ToSchema)]
#[serde(untagged, expecting = "an id is text or a whole number")]
pub enum VaultId {
    Text(Text),
    Number(i64),
}

impl VaultId {
    fn text(self) -> Text {
        match self {
            Self::Text(text) => text,
            Self::Number(number) => Text::new(&number.to_string()).unwrap_or_default(),
        }
    }
}

fn texts(ids: Option<Vec<VaultId>>) -> Outcome<Vec<String>> {
    bounded(ids.unwrap_or_default())?.into_iter().map(|id| id.text().required("id")).collect()
}

fn bounded<T>(entries: Vec<T>) -> Outcome<Vec<T>> {
    if entries.len() > MOST_ENTRIES {
        return Err(Refusal::invalid(format!("a list may have {MOST_ENTRIES} entries")));
    }
    Ok(entries)
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SecureDocumentInput {
    /// Only a key; it is never opened.
    pub src_file_path: Text,
    pub mode: SecureModeName,
    pub dac: Option<Vec<DacEntry>>,
    pub mac_category: Option<VaultId>,
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DacEntry {
    /// 0 for a user, 1 for a group, 2 for a grade key.
    #[serde(rename = "type")]
    pub kind: u8,
    pub id: VaultId,
    pub read: Option<u8>,
    pub edit: Option<u8>,
    pub decrypt: Option<u8>,
    pub class_ids: Option<Vec<VaultId>>,
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct VaultUserInput {
    /// The first that a header lists decides.
    pub group_path: Option<Vec<VaultId>>,
    pub classification: Option<VaultId>,
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct VaultCategoryInput {
    /// By classification: digits for read, edit and decrypt, then anything.
    pub online_grade_auth: BTreeMap<String, Text>,
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct VaultKeyInput {
    /// Digits for read, edit and decrypt, then anything.
    pub online_grade_auth: Text,
}

fn rights(flags: [Option<u8>; 3]) -> Outcome<Rights> {
    if flags.iter().flatten().any(|flag| *flag > 1) {
        return Err(Refusal::invalid("the flags for read, edit and decrypt are each 0 or 1"));
    }
    let [read, edit, decrypt] = flags.map(|flag| flag == Some(1));
    Ok(Rights { read, edit, decrypt })
}

fn online_rights(digits: &str) -> Outcome<Rights> {
    rights(
        [0, 1, 2].map(|index| digits.as_bytes().get(index).map(|digit| digit.wrapping_sub(b'0'))),
    )
    .map_err(|refusal| refusal.at("`onlineGradeAuth`"))
}

/// Makes the document, or replaces its header.
pub fn register(tx: &mut Tx, caller: Caller, input: SecureDocumentInput) -> Outcome<ResourceId> {
    caller.require(Role::Admin)?;
    let path = input.src_file_path.required("srcFilePath")?;
    let known = tx.state().aliased(
        caller.tenant,
        Alias::SecureDocument { path: &path },
        tx.state().position,
    );
    let mac_category = input.mac_category.and_then(|id| id.text().non_empty());
    let mut header = SecureHeader {
        mode: input.mode.0,
        users: Vec::new(),
        groups: Vec::new(),
        grades: Vec::new(),
        mac_category,
    };
    for entry in bounded(input.dac.unwrap_or_default())? {
        let id = entry.id.text().into_id()?;
        let rights = rights([entry.read, entry.edit, entry.decrypt])?;
        match entry.kind {
            0 => header.users.push((users::present_or_future(tx, id), rights)),
            1 => header.groups.push((id, rights)),
            2 => header.grades.push((id, texts(entry.class_ids)?)),
            other => {
                return Err(Refusal::invalid(format!(
                    "a `dac` entry's `type` is 0, 1 or 2, not {other}"
                )));
            }
        }
    }
    let site = Site::choose(&tx.viewer(caller), None, None)?;
    let draft = Draft { type_name: Kind::SecureDocument.name(), id: None, name: path, file: None };
    let resource = known.map_or_else(|| resources::add(tx, caller, site, draft), Ok)?;
    tx.emit(SecureHeaderSet { resource, header });
    Ok(resource)
}

pub fn set_user(tx: &mut Tx, caller: Caller, id: &str, input: VaultUserInput) -> Outcome {
    caller.require(Role::Admin)?;
    let entry = VaultUser {
        group_path: texts(input.group_path)?,
        classification: input.classification.and_then(|id| id.text().non_empty()),
    };
    let user = users::present_or_future(tx, Text::new(id)?.into_id()?);
    tx.emit(VaultUserSet { user, entry });
    Ok(())
}

pub fn set_category(
    tx: &mut Tx,
    caller: Caller,
    category: &str,
    input: VaultCategoryInput,
) -> Outcome {
    caller.require(Role::Admin)?;
    let entries = bounded(input.online_grade_auth.into_iter().collect())?.into_iter();
    let rights = entries.map(|(class, digits)| {
        Ok((Text::new(&class)?.required("classification")?, online_rights(&digits)?))
    });
    tx.emit(VaultCategorySet {
        category: Text::new(category)?.into_id()?,
        rights: rights.collect::<Outcome<_>>()?,
    });
    Ok(())
}

pub fn set_key(tx: &mut Tx, caller: Caller, key: &str, input: VaultKeyInput) -> Outcome {
    caller.require(Role::Admin)?;
    tx.emit(VaultKeySet {
        key: Text::new(key)?.into_id()?,
        rights: online_rights(&input.online_grade_auth)?,
    });
    Ok(())
}
