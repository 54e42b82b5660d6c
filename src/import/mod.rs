//! Reading CSV as spreadsheets really save it. Where a file could mean two things, the error names
//! the row and the parameter that settles it.

mod dates;
mod encoding;
mod table;

use crate::commands::batch::Operation;
use crate::commands::import::Row;
use crate::commands::input::Text;
use crate::commands::{Outcome, Refusal};
use chrono_tz::Tz;
use dates::DateOrder;
use serde::Deserialize;
use serde_json::{Map, Value};
use utoipa::IntoParams;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Users,
    Guests,
    Grants,
}

impl Kind {
    /// The columns, and how many of them, from the front, are required.
    fn columns(self) -> (&'static [&'static str], usize) {
        match self {
            Self::Users => (&["id", "name", "email", "password", "roles", "language"], 0),
            Self::Guests => (&["email", "name", "phone", "company", "password", "language"], 2),
            Self::Grants => {
                (&["resource", "subject", "level", "startsAt", "expiresAt", "viewWindowSeconds"], 3)
            }
        }
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct Options {
    /// Change nothing, and return the rows as they were read.
    pub dry_run: Option<bool>,
    /// Such as `utf-8`, `cp949` or `windows-1252`. Detected if omitted.
    #[param(value_type = Option<String>)]
    pub encoding: Option<Text>,
    /// `dmy`, `mdy` or `ymd`, for dates such as 03/01/2031.
    #[param(value_type = Option<String>)]
    pub date_order: Option<Text>,
}

/// Calls `take` with each row's number in the file, and its fields as the JSON API would take them.
pub fn read(
    kind: Kind,
    bytes: &[u8],
    options: &Options,
    zone: Tz,
    mut take: impl FnMut(usize, Map<String, Value>) -> Outcome,
) -> Outcome {
    let text = encoding::decode(bytes, options.encoding.as_deref())?;
    let table = table::Table::find(&text, kind.columns())?;
    let is_date = |column: &str| column.ends_with("At");
    let mut order = options.date_order.as_deref().map(DateOrder::parse).transpose()?;
    if order.is_none() && kind == Kind::Grants {
        let mut shown = Vec::new();
        table.each_row(|_, cells| {
            shown.extend(
                cells
                    .iter()
                    .filter(|(column, _)| is_date(column))
                    .filter_map(|(_, cell)| dates::evidence(cell)),
            );
            shown.dedup();
            Ok(())
        })?;
        order = shown.first().copied().filter(|_| shown.len() == 1);
    }
    table.each_row(|number, cells| {
        let field = |(column, cell): &(&str, &str)| {
            let value = if is_date(column) {
                dates::read(cell, order, zone).map(Value::from)
            } else {
                value(column, cell)
            };
            Ok(((*column).to_owned(), value.map_err(|refusal| refusal.at(format!("`{column}`")))?))
        };
        take(number, cells.iter().map(field).collect::<Outcome<_>>()?)
    })
}

fn value(column: &str, cell: &str) -> Outcome<Value> {
    // A spreadsheet turns a long number into 1.23E+11, and its digits are then gone.
    if matches!(column, "id" | "phone" | "password")
        && cell.contains("E+")
        && cell.replace(',', ".").parse::<f64>().is_ok()
    {
        return Err(Refusal::invalid(
            "a spreadsheet has rounded this number; format the column as text",
        ));
    }
    Ok(match column {
        "roles" => cell
            .split(|c: char| c.is_whitespace() || ",;|/".contains(c))
            .filter(|role| !role.is_empty())
            .collect(),
        "viewWindowSeconds" => cell
            .strip_suffix(".0")
            .unwrap_or(cell)
            .parse::<u32>()
            .map_err(|_| Refusal::invalid(format!("`{cell}` is not a whole number")))?
            .into(),
        "password" => cell.into(),
        _ => Text::new(cell)?.to_string().into(),
    })
}

/// The command that the fields ask for, read by the same rules as JSON.
pub fn row(kind: Kind, mut fields: Map<String, Value>) -> Outcome<Row> {
    let parsed = match kind {
        Kind::Guests => serde_json::from_value(fields.into()).map(Row::Guest),
        Kind::Users => serde_json::from_value(fields.into()).map(Operation::User).map(Row::Other),
        Kind::Grants => {
            fields.insert("op".into(), "grant".into());
            serde_json::from_value(fields.into()).map(Row::Other)
        }
    };
    parsed.map_err(|error| Refusal::invalid(error.to_string()))
}
