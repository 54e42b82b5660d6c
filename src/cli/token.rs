//! `shareledger token`: the way back in for whoever holds the data.

use anyhow::Result;
use shareledger_core::Origin;
use shareledger_core::commands::people::{tenants, tokens};
use shareledger_runtime::config::storage::Storage;
use shareledger_runtime::ledger::Ledger;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    storage: Storage,
    /// The user's tenant
    #[arg(long, default_value = tenants::DEFAULT_TENANT)]
    tenant: String,
    /// Whose token it is
    #[arg(long, default_value = "admin")]
    user: String,
    /// Also revoke the user's other tokens
    #[arg(long)]
    revoke_others: bool,
}

pub fn run(Arguments { storage, tenant, user, revoke_others }: Arguments) -> Result<()> {
    let (directory, ledger) = Ledger::open_offline(storage.open()?)?;
    directory.upgrade()?;
    let issued = ledger.execute(Origin::default(), move |tx| {
        tokens::issue_offline(tx, &tenant, &user, revoke_others)
    });
    super::print(tokio::runtime::Runtime::new()?.block_on(issued)?.secret)
}
