//! A head row that is ahead of the events, as when rows were deleted or only one table was restored.

use super::signed;
use crate::logs::Gap;
use anyhow::{Result, ensure};
use shareledger_events::Position;
use tokio_postgres::Client;

pub async fn find(client: &Client) -> Result<Option<Gap>> {
    let row = client.query_one(include_str!("ends.sql"), &[]).await?;
    let [reached, whole_to] = [0, 1].map(|column| Position(row.get::<_, i64>(column) as u64));
    ensure!(
        whole_to <= reached,
        "the database's events go on to position {whole_to}, but its head row says {reached}; to serve \
         them all, run `UPDATE shareledger_head SET position = {whole_to}, position_in_format_2 = {whole_to}`"
    );
    Ok((whole_to < reached).then_some(Gap { whole_to, reached }))
}

/// What is left of the commit after the last whole one must go, or no event could take its place.
pub async fn close(client: &Client) -> Result<()> {
    client.batch_execute("BEGIN; SELECT FROM shareledger_head FOR UPDATE").await?;
    if let Some(gap) = find(client).await? {
        let end = signed(gap.whole_to);
        let statements = format!(
            "ALTER TABLE shareledger_events DISABLE TRIGGER append_only;
             DELETE FROM shareledger_events WHERE position > {end};
             ALTER TABLE shareledger_events ENABLE TRIGGER append_only;
             UPDATE shareledger_head SET position = {end}, position_in_format_2 = {end}"
        );
        client.batch_execute(&statements).await?;
    }
    Ok(client.batch_execute("COMMIT").await?)
}
