//! The workload as PostgreSQL tables, and the statements that are measured on them.

use super::Postgres;
use crate::report::Sample;
use crate::workload::{Drive, Grantee};
use anyhow::{Result, ensure};

const CHECK: &str = include_str!("check.sql");

/// Users count up from 0 and groups down from -1, so that one column holds either.
fn subject(grantee: Grantee) -> i64 {
    match grantee {
        Grantee::User(user) => user as i64,
        Grantee::Group(group) => -1 - group as i64,
    }
}

fn copy(table: &str, rows: impl Iterator<Item = String>) -> String {
    format!("COPY {table} FROM STDIN (FORMAT csv);\n{}\n\\.\n", Vec::from_iter(rows).join("\n"))
}

pub fn load(postgres: &Postgres, drive: &Drive) -> Result<()> {
    let member = |member, group| format!("{},{}", subject(member), subject(Grantee::Group(group)));
    let users = drive.users.iter().enumerate().flat_map(|(user, groups)| {
        groups.iter().map(move |group| member(Grantee::User(user), *group))
    });
    let groups = drive.groups.iter().enumerate();
    let groups = groups.filter_map(|(group, outer)| Some(member(Grantee::Group(group), (*outer)?)));
    let resources = drive.resources.iter().enumerate().map(|(id, it)| {
        format!("{id},{},{}", it.parent.map(|it| it.to_string()).unwrap_or_default(), it.owner)
    });
    let grants =
        drive.grants.iter().map(|((on, to), level)| format!("{on},{},{level}", subject(*to)));
    let checks = drive.checks.iter().enumerate();
    let checks = checks
        .map(|(id, it)| format!("{id},{},{},{},{}", it.user, it.level, it.resource, it.allowed));
    let script = [
        include_str!("schema.sql"),
        &copy("members", users.chain(groups)),
        &copy("resources", resources),
        &copy("grants", grants),
        &copy("checks", checks),
        "VACUUM (FREEZE, ANALYZE); CHECKPOINT;",
    ];
    postgres.run(&script.concat()).map(drop)
}

/// Every answer of the measured query must be the workload's.
pub fn agree(postgres: &Postgres, drive: &Drive) -> Result<()> {
    let query = CHECK.replace(":check", "expected.id");
    let right =
        postgres.run(&format!("SELECT count(*) FROM checks expected WHERE allowed = ({query})"))?;
    let right = right.trim().parse::<usize>()?;
    let all = drive.checks.len();
    ensure!(right == all, "PostgreSQL agrees on only {right} of {all} checks");
    Ok(())
}

pub fn check(
    postgres: &Postgres,
    drive: &Drive,
    connections: usize,
    seconds: u64,
) -> Result<Sample> {
    let script = format!("\\set check random(0, {})\n{CHECK};", drive.checks.len() - 1);
    postgres.bench(&script, connections, seconds)
}

pub fn create_log(postgres: &Postgres) -> Result<()> {
    postgres.run(include_str!("log.sql")).map(drop)
}

pub fn insert(
    postgres: &Postgres,
    drive: &Drive,
    connections: usize,
    seconds: u64,
) -> Result<Sample> {
    let script = format!(
        "\\set resource random(0, {})\n\\set subject random(0, {})\n\
         INSERT INTO peer.grant_log (resource, subject, level) VALUES (:resource, :subject, 0);",
        drive.resources.len() - 1,
        drive.users.len() - 1,
    );
    postgres.bench(&script, connections, seconds)
}
