//! libpq's password file, whose lines are `host:port:database:user:password`.

use anyhow::{Context, Result, ensure};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The password on the first line that matches the host, port, database and user.
pub fn look_up(path: &Path, wanted: [&str; 4]) -> Result<Option<String>> {
    let unreadable = || format!("cannot read the password file {}", path.display());
    let text = fs::read_to_string(path).with_context(unreadable)?;
    ensure!(
        fs::metadata(path).with_context(unreadable)?.permissions().mode() & 0o077 == 0,
        "the password file {} is open to other users; give it mode 0600",
        path.display()
    );
    let mut entries = text.lines().filter(|line| !line.starts_with('#')).map(fields);
    Ok(entries.find_map(|entry| {
        let matches = entry.iter().zip(wanted).all(|(field, value)| field == "*" || field == value);
        entry.into_iter().nth(wanted.len()).filter(|_| matches)
    }))
}

fn fields(line: &str) -> Vec<String> {
    let mut fields = Vec::new();
    let mut field = String::new();
    let mut letters = line.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => field.push(letters.next().unwrap_or(letter)),
            ':' => fields.push(std::mem::take(&mut field)),
            _ => field.push(letter),
        }
    }
    fields.push(field);
    fields
}
