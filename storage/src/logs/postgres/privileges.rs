//! Keeping the tables to their owner. A schema's default grants would hand the keys to other roles.

use anyhow::{Context, Result};
use tokio_postgres::Client;

/// Writes nothing unless there is something to revoke, so that a start does not wait for a standby.
pub async fn keep_to_owner(client: &Client) -> Result<()> {
    for grant in client.query(include_str!("grants.sql"), &[]).await? {
        // PostgreSQL has quoted both.
        let table: &str = grant.get("name");
        let role: &str = grant.get("role");
        if grant.get("is_ours") {
            client
                .batch_execute(&format!("REVOKE ALL ON {table} FROM {role} CASCADE"))
                .await
                .with_context(|| format!("cannot revoke the privileges of {role} on {table}"))?;
            tracing::warn!("revoking the privileges of {role} on {table}");
        } else {
            tracing::warn!("{role} has privileges on {table}, which only its owner can revoke");
        }
    }
    Ok(())
}
