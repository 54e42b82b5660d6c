//! `pull`: copies a folder from a server to a directory, and writes its sharing as the CSV file that the grants
//! import takes.

mod remote;

use super::print;
use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use remote::{Entry, FileFacts, GRANT_FIELDS, Remote, encoded};
use sha2::{Digest, Sha256};
use shareledger_core::public_url::PublicUrl;
use shareledger_core::queries::webdav::entries::etag_of;
use shareledger_core::queries::webdav::spelling::{self, Spelling};
use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

const SHARING_FILE: &str = "sharing.csv";
const DOWNLOADS_AT_ONCE: usize = 4;
const MOST_NAMED: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// The server's address
    #[arg(long, value_parser = PublicUrl::parse)]
    url: PublicUrl,
    /// A token that may read the folder; its sharing needs level ADMIN
    #[arg(long, env = "SHARELEDGER_TOKEN", hide_env_values = true)]
    token: String,
    /// folder:ID or file:ID
    #[arg(long)]
    resource: String,
    /// The directory that gets the folder and sharing.csv; a file there that differs from the server's is replaced
    #[arg(long, value_name = "DIRECTORY")]
    output: PathBuf,
    /// The folder as it was at an instant, the end of a date or a position; needs level WRITE
    #[arg(long, value_name = "MOMENT")]
    as_of: Option<String>,
}

/// What a walk through the tree has found. Each path starts with `/`, and is below the output directory.
#[derive(Default)]
struct Survey {
    files: Vec<(String, Entry)>,
    folders: usize,
    grants: Vec<(String, [String; 5])>,
    /// The CSV file cannot say these two things.
    not_inheriting: Vec<String>,
    with_hidden_sharing: Vec<String>,
}

fn local(output: &Path, path: &str) -> PathBuf {
    output.join(path.trim_start_matches('/'))
}

/// It makes the directories as it goes.
fn survey(remote: &Remote, url: &str, output: &Path) -> Result<Survey> {
    let progress = ProgressBar::new_spinner()
        .with_style(ProgressStyle::with_template("{spinner} listing: {pos} found")?);
    let (mut top, inside) = remote.list(url)?;
    // The server spells only the names inside a folder for a file system.
    if !Spelling::Unix.allows(&top.name) || top.name == SHARING_FILE {
        top.name = spelling::portable_name(&format!("_{}", top.name));
    }
    let mut found = Survey::default();
    let mut waiting = vec![(String::new(), top, Some(inside))];
    while let Some((folder, mut entry, inside)) = waiting.pop() {
        ensure!(
            Spelling::Unix.allows(&entry.name),
            "the server has sent the name {:?}, which no file can have",
            entry.name
        );
        let path = format!("{folder}/{}", entry.name);
        progress.inc(1);
        match entry.sharing.take() {
            None => found.with_hidden_sharing.push(path.clone()),
            Some(sharing) => {
                found
                    .not_inheriting
                    .extend((!sharing.inherits && !folder.is_empty()).then(|| path.clone()));
                found.grants.extend(sharing.grants.into_iter().map(|it| (path.clone(), it)));
            }
        }
        if entry.file.is_some() {
            found.files.push((path, entry));
            continue;
        }
        let directory = local(output, &path);
        fs::create_dir_all(&directory)
            .with_context(|| format!("cannot make {}", directory.display()))?;
        found.folders += 1;
        let inside = inside
            .map_or_else(|| remote.list(&entry.url).map(|it| it.1), Ok)
            .with_context(|| format!("cannot list {path:?}"))?;
        waiting.extend(inside.into_iter().rev().map(|it| (path.clone(), it, None)));
    }
    progress.finish_and_clear();
    Ok(found)
}

fn etag(file: &mut File) -> io::Result<String> {
    let mut hasher = Sha256::new();
    file.rewind()?;
    io::copy(file, &mut hasher)?;
    Ok(etag_of(hasher.finalize().into()))
}

/// Returns whether it had to be fetched. A file gets its name only once it is whole.
fn fetch(
    remote: &Remote,
    entry: &Entry,
    facts: &FileFacts,
    target: &Path,
    progress: &ProgressBar,
) -> Result<bool> {
    if File::open(target).and_then(|mut it| etag(&mut it)).is_ok_and(|it| it == facts.etag) {
        progress.inc(facts.size);
        return Ok(false);
    }
    let directory = target.parent().unwrap_or(Path::new("."));
    let mut partial = tempfile::Builder::new()
        .prefix(".pull-")
        .make_in(directory, |path| File::create_new(path))?;
    io::copy(&mut progress.wrap_read(remote.download(entry)?), &mut partial)?;
    ensure!(etag(partial.as_file_mut())? == facts.etag, "it has changed on the server meanwhile");
    partial.as_file().set_modified(facts.modified)?;
    partial.persist(target)?;
    Ok(true)
}

/// Returns how many were fetched, and how many could not be.
fn fetch_all(remote: &Remote, files: &[(String, Entry)], output: &Path) -> Result<(usize, usize)> {
    let style = ProgressStyle::with_template(
        "{wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left",
    )?;
    let progress =
        ProgressBar::new(files.iter().flat_map(|(_, it)| &it.file).map(|it| it.size).sum())
            .with_style(style);
    let [next, fetched, failed] = [0; 3].map(AtomicUsize::new);
    let work = || {
        while let Some((path, entry @ Entry { file: Some(facts), .. })) =
            files.get(next.fetch_add(1, Ordering::Relaxed))
        {
            match fetch(remote, entry, facts, &local(output, path), &progress) {
                Ok(is_new) => _ = fetched.fetch_add(is_new.into(), Ordering::Relaxed),
                Err(error) => {
                    failed.fetch_add(1, Ordering::Relaxed);
                    progress.suspend(|| eprintln!("warning: {path:?}: {error:#}"));
                }
            }
        }
    };
    std::thread::scope(|scope| (0..DOWNLOADS_AT_ONCE).for_each(|_| _ = scope.spawn(work)));
    progress.finish_and_clear();
    Ok((fetched.into_inner(), failed.into_inner()))
}

/// A path starts with a slash and a subject with its kind, so no cell passes for a formula.
fn write_sharing(file: &Path, grants: &[(String, [String; 5])]) -> Result<()> {
    let mut csv = csv::Writer::from_path(file)?;
    csv.write_record(["path"].iter().chain(&GRANT_FIELDS))?;
    for (path, fields) in grants {
        // The import trims its cells, so a name that ends in a space is closed by a slash.
        let path = if path.ends_with(char::is_whitespace) { &format!("{path}/") } else { path };
        csv.write_record([path].into_iter().chain(fields))?;
    }
    Ok(csv.flush()?)
}

fn warn_of(paths: &[String], what: &str) {
    if !paths.is_empty() {
        let first = Vec::from_iter(paths.iter().take(MOST_NAMED).map(|it| format!("{it:?}")));
        eprintln!("warning: {what} ({} in all): {}", paths.len(), first.join(", "));
    }
}

pub fn run(Arguments { url, token, resource, output, as_of }: Arguments) -> Result<()> {
    ensure!(
        resource.starts_with("folder:") || resource.starts_with("file:"),
        "--resource is folder:ID or file:ID"
    );
    let then = as_of.map(|it| {
        shareledger_core::input::when::AsOf::parse(&it).map(|_| format!("/at/{}", encoded(&it)))
    });
    let then = then.transpose().context("--as-of")?.unwrap_or_default();
    let remote = Remote::new(token)?;
    fs::create_dir_all(&output).with_context(|| format!("cannot make {}", output.display()))?;
    let found = survey(
        &remote,
        &url.url(&format!("/dav{then}/resources/{}", encoded(&resource))),
        &output,
    )?;
    let sharing = output.join(SHARING_FILE);
    let writes_sharing = found.with_hidden_sharing.is_empty() || !sharing.exists();
    if writes_sharing {
        write_sharing(&sharing, &found.grants)
            .with_context(|| format!("cannot write {}", sharing.display()))?;
    } else {
        eprintln!(
            "warning: sharing.csv is left as it was, since this token sees only a part of the sharing"
        );
    }
    let (fetched, failed) = fetch_all(&remote, &found.files, &output)?;

    let hidden = "the token may not see who has access to these";
    let (hidden, grants) = match writes_sharing {
        true => {
            (format!("{hidden}, so sharing.csv lacks their grants"), found.grants.len().to_string())
        }
        false => (hidden.to_owned(), "not written".to_owned()),
    };
    warn_of(&found.with_hidden_sharing, &hidden);
    warn_of(
        &found.not_inheriting,
        "these do not inherit their folder's sharing, which sharing.csv cannot say",
    );
    let files = found.files.len();
    ensure!(
        failed == 0,
        "{failed} of {files} files could not be fetched; run this again to get the rest"
    );
    print(format!(
        "files: {files} ({fetched} fetched, {} there already), folders: {}, grants: {grants}",
        files - fetched,
        found.folders
    ))
}
